"""Stiebel Eltron's ISG, NIBE's S-series and a generic pump. What is written stays until it is overwritten."""

from controller.settings.devices import Signal
from sim_plant.devices.gateway import Bench
from sim_plant.devices.modbus_server import ModbusGateway
from sim_plant.devices.setpoint_pumps import dials

_SENSORS = ("outdoor", "flow", "room", "cylinder", "tank")
_ISG_STATES = {(0, 1): 1, (0, 0): 2, (1, 0): 3, (1, 1): 4}
_ISG_SIGNALS: dict[int, Signal] = {1: "block", 2: "normal", 3: "boost", 4: "boost"}
_NIBE_STATES = {0: 20, 1: 10, 2: 30, 3: 40}
_NIBE_SIGNALS: dict[int, Signal] = {10: "normal", 20: "block", 30: "boost", 40: "boost"}


def _on_the_wire(by_manual: dict[int, int]) -> dict[int, int]:
    return {number - 1: value for number, value in by_manual.items()}


class StiebelIsg(ModbusGateway):
    measures = frozenset({"tank_c", "outdoor_c", "heat_pump_fault"})

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.holding = _on_the_wire(
            {1501: 2, 1502: 210, 1503: 180, 1520: 0, 1521: 0, 4001: 1, 4002: 0, 4003: 0}
        )
        self.were_both_closed = False

    def _state(self) -> int:
        enabled, first, second = (self.holding[number - 1] for number in (4001, 4002, 4003))
        return _ISG_STATES.get((first, second), 2) if enabled else 2

    def on_write(self) -> None:
        self.were_both_closed |= self._state() == 4
        self.bench.plant.heat_pump.hold(_ISG_SIGNALS[self._state()])

    def inputs(self) -> dict[int, int]:
        fault = int(self.readings.get("heat_pump_fault", 0))
        runs = self.readings.get("electric_kw", 0) > 0
        absent = dict.fromkeys((515, 516, 519, 522, 523), 0x8000)
        shown = {507: self.tenths("outdoor_c"), 518: self.tenths("tank_c"), 2501: runs << 6, 2504: fault}
        return _on_the_wire(absent | shown | {2507: 30007 * fault, 5001: self._state(), 5002: 449})


class NibeSSeries(ModbusGateway):
    measures = frozenset({"tank_c", "outdoor_c", "electric_kw", "heat_pump_fault"})

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self.holding = {26: 7, 30: 0, 56: 1, 760: 1, 762: 1, 3032: 0, 6008: 1}
        self.low_word_first = bench.settings.get("word_order") != "high_first"
        if bench.settings.get("has_power") is False:
            self.measures -= {"electric_kw"}

    def _state(self) -> int:
        return _NIBE_STATES.get(self.holding[6008], 10) if self.holding[3032] == 1 else 10

    def on_write(self) -> None:
        self.bench.plant.heat_pump.hold(_NIBE_SIGNALS[self._state()] if self.holding[760] else "normal")

    def inputs(self) -> dict[int, int]:
        watts = round(1000 * self.readings.get("electric_kw", 0))
        high, low = divmod(watts, 0x10000)
        shown = {1: self.tenths("outdoor_c"), 39: self.tenths("tank_c"), 1028: 30 if watts else 10}
        shown |= {1911: self._state(), 1975: 163 * int(self.readings.get("heat_pump_fault", 0))}
        if "electric_kw" in self.measures:
            shown[2166], shown[2167] = (low, high) if self.low_word_first else (high, low)
        return dict.fromkeys((5, 7, 8, 9, 26), 0x8000) | shown


class ModbusPump(ModbusGateway):
    """A pump whose temperatures can be set, with the registers that the site names."""

    def __init__(self, bench: Bench) -> None:
        super().__init__(bench)
        self._dials = {dial.settings["register"]: dial for dial in dials(bench, "register")}
        registers = {f"{name}_c": bench.settings.get(f"{name}_register") for name in _SENSORS}
        self._sensors = {name: address for name, address in registers.items() if address is not None}
        self.measures = frozenset(self._sensors)
        self.tick()

    def tick(self) -> None:
        self.holding |= {address: round(dial.count) & 0xFFFF for address, dial in self._dials.items()}

    def on_write(self) -> None:
        address = int(self.commands[-1][0])
        self._dials[address].turn(int.from_bytes(self.holding[address].to_bytes(2), signed=True))
        self.tick()

    def inputs(self) -> dict[int, int]:
        scale, readings = self.bench.settings.get("sensor_scale", 0.1), self.readings
        return {
            address: round(readings[name] / scale) if name in readings else 0x8000
            for name, address in self._sensors.items()
        }
