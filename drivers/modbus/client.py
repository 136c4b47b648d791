"""Registers over Modbus TCP, by their 0-based address on the wire. Every call blocks."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import Literal

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it would log every failed poll

_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "busy"}


class UnreachableError(Exception):
    pass


class RefusedError(Exception):
    pass


class ModbusClient:
    """A request is made once: a write that is repeated by itself could arrive when it is no longer wanted."""

    def __init__(self, host: str, port: int, unit: int, timeout_s: float, gap_s: float = 0.0) -> None:
        self._client = ModbusTcpClient(host, port=port, timeout=timeout_s, retries=0)
        self._address, self._unit, self._gap_s = f"{host}:{port}", unit, gap_s

    def read(self, space: Literal["input", "holding"], address: int, count: int) -> list[int]:
        client = self._client
        read = client.read_input_registers if space == "input" else client.read_holding_registers
        words = self._ask(lambda: read(address, count=count, device_id=self._unit)).registers
        if len(words) != count:
            raise RefusedError("an answer of the wrong length")
        return list(words)

    def write(self, address: int, value: int, function: Literal[6, 16]) -> None:
        word = value & 0xFFFF  # registers are unsigned on the wire
        if function == 6:
            self._ask(lambda: self._client.write_register(address, word, device_id=self._unit))
        else:
            self._ask(lambda: self._client.write_registers(address, [word], device_id=self._unit))

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def _ask(self, request: Callable[[], ModbusPDU]) -> ModbusPDU:
        time.sleep(self._gap_s)
        try:
            answer = request()
        except (ModbusException, OSError, UnicodeError):
            self.close()  # or a late answer could be taken for the next one's
            raise UnreachableError(f"does not answer at {self._address}") from None
        if answer.isError():
            raise RefusedError(_REFUSALS.get(answer.exception_code, f"code {answer.exception_code}"))
        return answer


def decode(words: Sequence[int], signed: bool, high_first: bool) -> int:
    data = b"".join(word.to_bytes(2) for word in (words if high_first else reversed(words)))
    return int.from_bytes(data, signed=signed)
