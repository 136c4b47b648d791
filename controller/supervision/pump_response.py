"""The heat that a pump on its own controls gives under a signal."""

import math
from dataclasses import replace
from datetime import timedelta

from controller.core import floats
from controller.plant.command_history import CommandHistory
from controller.plant.component import PUMP
from controller.plant.heating_curve import curve_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import (
    KEEP_ABOVE_K,
    calls_for_heat,
    cylinder_thermostat,
    own_thermostat,
    room_set_c,
    room_shift_k,
)
from controller.plant.situation import Heat, Situation
from controller.plant.thermostat import flat_out_kw, left_for_cylinder_kw
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.supervision.valve import Valve
from controller.supervision.watches import is_delivering

_SETTLING = timedelta(minutes=10)  # a pump may take this long to show a new signal on its meter
_OVERDUE_K = 1.0  # below its switch-on point, a tank should have started the pump on any sensor


class PumpResponse:
    def __init__(self, model: PlantModel, device: HeatPumpDeviceSettings) -> None:
        self._model, self._device = model, device
        self._tank, self._cylinder = own_thermostat(model), cylinder_thermostat(model)
        self._valve = Valve(model, model.cylinder) if model.cylinder else None
        self._calls: bool | None = None  # the tank's or the room's thermostat

    def called_for(self, signal: Signal, s: Situation) -> Heat:
        """By its thermostats alone. A tank that cannot be seen is taken to call."""
        return self._shared(s, self._circuit_kw(signal, s), self._cylinder_calls(signal, s))

    def boost_fills_cylinder(self, s: Situation) -> bool:
        return bool(self._cylinder and self._cylinder.boost_k and self._cylinder_calls("boost", s))

    def heat(
        self, signal: Signal, s: Situation, history: CommandHistory, space_kw: float, boiler_kw: float
    ) -> Heat:
        """Once a cycle. The boiler's `boiler_kw` is fitted to it, while the house takes `space_kw`."""
        model, heat = self._model, self._pump_heat(signal, s, history)
        if not (model.tank or model.building):
            boiler_kw = max(space_kw - heat.circuit_kw, 0.0)
        elif self._tank and signal == "normal" and s.planned.get(PUMP) == 0 and not heat.pump_kw:
            is_near_start = s.readings.get("tank_c", math.inf) < self._tank.on_c + KEEP_ABOVE_K
            if is_near_start and not s.is_too_cold_for_pump(model):
                boiler_kw = max(boiler_kw, space_kw)  # spares the tank, so that the pump rests on as planned
        return replace(heat, boiler_kw=boiler_kw)

    def _pump_heat(self, signal: Signal, s: Situation, history: CommandHistory) -> Heat:
        """A meter knows better than the thermostats, unless the pump is plainly failing to heat."""
        model, fills = self._model, False
        if self._cylinder and self._valve:
            on_c, off_c = self._cylinder.points_under(signal)
            cylinder_c, heater_ran = s.readings.get("cylinder_c"), s.last.immersion_kw > 0
            fills = self._valve.is_turned(s.now, cylinder_c, on_c, off_c, heater_ran)
        if s.pump_faulted or s.is_too_cold_for_pump(model):
            self._calls = False
            return Heat()
        metered_kw = None if fills or s.last.cylinder_kw else _settled_meter_kw(signal, s, history)
        runs = metered_kw is not None and is_delivering(model, metered_kw)
        if metered_kw is not None:
            self._calls = runs
        circuit_kw = self._circuit_kw(signal, s)
        self._calls = circuit_kw > 0
        heat = self._shared(s, circuit_kw, fills)
        if self._tank and "tank_c" not in s.readings:  # on average, it makes what the house takes
            return self._shared(s, min(circuit_kw, s.demand_kw), fills)
        if metered_kw is None or not (model.tank or model.building):
            return heat
        if self._tank:
            return heat if runs or s.readings["tank_c"] < self._tank.on_c - _OVERDUE_K else Heat()
        if runs:
            return Heat(min(metered_kw, model.max_with_backup_kw))
        return heat if s.below_band_k > 0 else Heat()

    def _circuit_kw(self, signal: Signal, s: Situation) -> float:
        """What the tank or the house gets while the valve is turned to it."""
        model, device = self._model, self._device
        full_kw = self._flat_out_kw(s, s.demand_kw)
        is_calling = s.pump.running if self._calls is None else self._calls
        if self._tank and (tank_c := s.readings.get("tank_c")) is not None:
            calls = calls_for_heat(tank_c, is_calling, *self._tank.points_under(signal))
            return full_kw if calls else 0.0
        if signal == "block" and (device.block_stops or self._tank or not model.building):
            return 0.0
        if self._tank:
            return full_kw
        if not model.building:
            return min(s.demand_kw, full_kw) if s.demand_kw >= min(model.min_heat_kw, full_kw) else 0.0
        set_c = room_set_c(model.site, device, floats([s.now.timestamp()])).item()
        set_c += room_shift_k(device, signal)
        heat_kw = curve_kw(model, set_c, s.readings.get("room_c"), s.assumed_outdoor_c(model), is_calling)
        return min(heat_kw, self._flat_out_kw(s, heat_kw))

    def _flat_out_kw(self, s: Situation, load_kw: float, fills: bool = False) -> float:
        model = self._model
        full = s.given(model, Heat(model.max_heat_kw, cylinder_kw=fills * model.max_heat_kw))
        return flat_out_kw(model, s.outdoor_c, load_kw, s.sink_c(model, full))

    def _cylinder_calls(self, signal: Signal, s: Situation) -> bool:
        if self._cylinder is None or (cylinder_c := s.readings.get("cylinder_c")) is None:
            return False
        return bool(calls_for_heat(cylinder_c, s.last.cylinder_kw > 0, *self._cylinder.points_under(signal)))

    def _shared(self, s: Situation, circuit_kw: float, fills: bool) -> Heat:
        if not fills:
            return Heat(circuit_kw)
        full_kw = self._flat_out_kw(s, s.demand_kw, fills=True)
        return Heat(full_kw, cylinder_kw=float(left_for_cylinder_kw(self._model, full_kw, circuit_kw)))


def _settled_meter_kw(signal: Signal, s: Situation, history: CommandHistory) -> float | None:
    """None until the meter has had time to show this signal. A defrost, which takes heat back, is a run."""
    meter, log = s.heat_meter, history.log
    if meter is None or signal != log.signal or (log.since and meter.at - log.since < _SETTLING):
        return None
    return abs(meter.value)
