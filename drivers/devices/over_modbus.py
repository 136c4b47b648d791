"""A profile's values and steps as Modbus registers."""

from drivers.devices.last_values import LastValues
from drivers.devices.profile import ModbusTransport, Point, Step
from drivers.modbus.client import ModbusClient, RefusedError, UnreachableError, decode


class OverModbus:
    def __init__(self, last_values: LastValues, settings: ModbusTransport) -> None:
        self._last_values, self._settings = last_values, settings
        self._client = ModbusClient(
            settings.host, settings.port, settings.unit, settings.timeout_seconds, settings.gap_seconds
        )
        self.problem: str | None = None

    def poll(self, may_ask: bool) -> None:
        """A read moves nothing, so it needs no leave."""
        for name, point in self._last_values.points.items():
            try:
                self._last_values.hear(name, self._read(point))
            except RefusedError as error:
                self._last_values.refuse(name, f"the device refuses to show it ({error})")
            except UnreachableError as error:
                self._last_values.marked = str(error)
                break

    def _read(self, point: Point) -> int:
        count = 2 if point.type.endswith("32") else 1
        if point.input is not None:
            words = self._client.read("input", point.input, count)
        else:
            words = self._client.read("holding", point.holding or 0, count)
        return decode(words, point.type.startswith("s"), self._settings.word_order == "high_first")

    def write(self, step: Step) -> bool:
        """A write without an answer may have been carried out, so it counts as having gone out."""
        if self._last_values.down or step.holding is None or step.value is None:
            return False
        try:
            self._client.write(step.holding, step.value, self._settings.write_function)
            self.problem = None
        except RefusedError as error:
            self.problem = f"refuses a write to register {step.holding} ({error})"
        except UnreachableError as error:
            self._last_values.marked = str(error)
        return True

    def close(self) -> None:
        self._client.close()
