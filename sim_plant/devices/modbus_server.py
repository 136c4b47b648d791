"""A simulated device as a Modbus TCP server, on loopback only."""

import asyncio
import threading
from abc import abstractmethod

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from controller.errors import InputError
from sim_plant.devices.gateway import Bench, Gateway

_LOOPBACK = "127.0.0.1"
_REGISTERS = 8192
_READ_INPUT, _READ_HOLDING = 4, 3


class ModbusGateway(Gateway):
    """Addresses are those on the wire. One that the device does not have is refused."""

    write_functions = (6, 16)

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        if bench.settings.get("host") not in (_LOOPBACK, "localhost"):
            raise InputError(
                f"heat_pump.device.parameters.host must be {_LOOPBACK} for a simulated plant, "
                "or the daemon would command the real pump; set it for both"
            )
        self.holding: dict[int, int] = {}
        self.overrides: dict[int, int] = {}  # input registers that show this in place of the truth
        self._loop: asyncio.AbstractEventLoop | None = None

    @abstractmethod
    def inputs(self) -> dict[int, int]: ...

    @abstractmethod
    def on_write(self) -> None: ...

    def open(self) -> None:
        self._loop, port = asyncio.new_event_loop(), self.bench.settings.get("port", 502)
        try:
            self._server = self._loop.run_until_complete(self._listen(port))
        except (OSError, RuntimeError):
            self._loop.close()
            self._loop = None
            raise InputError(
                f"cannot serve Modbus on port {port}; "
                "set heat_pump.device.parameters.port to a free one above 1023"
            ) from None
        self._thread = threading.Thread(target=self._loop.run_forever, name="modbus server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if loop := self._loop:
            asyncio.run_coroutine_threadsafe(self._server.shutdown(), loop).result()  # type: ignore[no-untyped-call]
            loop.call_soon_threadsafe(loop.stop)
            self._thread.join()
            loop.close()
            self._loop = None

    async def _listen(self, port: int) -> ModbusTcpServer:
        data = SimData(0, count=_REGISTERS, values=0, datatype=DataType.REGISTERS)
        device = SimDevice(self.bench.settings.get("unit", 1), data, action=self._serve)
        server = ModbusTcpServer(device, address=(_LOOPBACK, port))
        await server.serve_forever(background=True)
        return server

    async def _serve(
        self,
        function: int,
        first: int,
        address: int,
        count: int,
        words: list[int],
        new: list[int] | list[bool] | None,
    ) -> ExcCodes | None:
        if function not in (_READ_INPUT, _READ_HOLDING, *self.write_functions):
            return ExcCodes.ILLEGAL_FUNCTION
        with self.lock:
            table = self.inputs() | self.overrides if function == _READ_INPUT else self.holding
            if any(address + offset not in table for offset in range(count)):
                return ExcCodes.ILLEGAL_ADDRESS
            for offset, value in enumerate(new or ()):
                self.note(str(address + offset), value)
                table[address + offset] = value
                self.on_write()
            for at in range(address, address + count):
                words[at - first] = table[at] & 0xFFFF
        return None

    def tenths(self, name: str) -> int:
        """A temperature; both makes show 0x8000 for a sensor that is not there."""
        return round(10 * self.readings[name]) if name in self.readings else 0x8000
