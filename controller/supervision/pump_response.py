"""The heat that a pump on its own controls gives under a command, be it a signal or temperatures."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from controller.plant.component import PUMP
from controller.plant.model import PlantModel
from controller.plant.own_controls import KEEP_ABOVE_K, calls_for_heat
from controller.plant.situation import Heat, Situation
from controller.plant.thermostat import flat_out_kw, left_for_cylinder_kw
from controller.plant.watched.heater import heater_kw
from controller.supervision.valve import Valve
from controller.supervision.watches import is_delivering

_SETTLING = timedelta(minutes=10)  # a pump may take this long to show a new command on its meter
_OVERDUE_K = 1.0  # below its switch-on point, a tank should have started the pump on any sensor


class Targets(NamedTuple):
    """Where a command leaves the pump's own controls."""

    tank_c: tuple[float, float] | None  # where it switches on, and off
    cylinder_c: tuple[float, float] | None
    rooms_kw: Callable[[bool], float]  # that it gives the rooms directly, by whether it was heating them
    is_blocked: bool = False


class PumpResponse:
    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._valve = Valve(model, model.cylinder) if model.cylinder else None
        self._calls: bool | None = None  # the tank's or the room's thermostat

    def called_for(self, targets: Targets, s: Situation) -> Heat:
        """By its thermostats alone. A tank that cannot be seen is taken to call."""
        return self._shared(s, self._circuit_kw(targets, s), cylinder_calls(targets, s))

    def heat(self, targets: Targets, s: Situation, since: datetime | None) -> Heat:
        """Once a cycle. A meter knows better than the thermostats, unless the pump is plainly failing."""
        model, fills = self._model, False
        if targets.cylinder_c and self._valve:
            cylinder_c, heater_ran = s.readings.get("cylinder_c"), heater_kw(s.last, s.readings) > 0
            fills = self._valve.is_turned(s.now, cylinder_c, *targets.cylinder_c, heater_ran)
        if s.pump_faulted or s.is_too_cold_for_pump(model):
            self._calls = False
            return Heat()
        metered_kw = None if fills or s.last.cylinder_kw else _settled_meter_kw(s, since)
        runs = metered_kw is not None and is_delivering(model, metered_kw)
        if metered_kw is not None:
            self._calls = runs
        circuit_kw = self._circuit_kw(targets, s)
        self._calls = circuit_kw > 0
        heat = self._shared(s, circuit_kw, fills)
        if model.tank and "tank_c" not in s.readings:  # on average, it makes what the house takes
            return self._shared(s, min(circuit_kw, s.demand_kw), fills)
        if metered_kw is None or not (model.tank or model.building):
            return heat
        if targets.tank_c:
            return heat if runs or s.readings["tank_c"] < targets.tank_c[0] - _OVERDUE_K else Heat()
        if runs:
            return Heat(min(metered_kw, model.max_with_backup_kw))
        return heat if s.below_band_k > 0 else Heat()

    def with_boiler(self, heat: Heat, s: Situation, asked: Heat, spared_c: float | None = None) -> Heat:
        """Fits the boiler to the pump's `heat`. It keeps a tank above `spared_c` in a planned rest."""
        model, boiler_kw, space_kw = self._model, asked.boiler_kw, asked.space_kw or 0.0
        if not (model.tank or model.building):
            boiler_kw = max(space_kw - heat.circuit_kw, 0.0)
        elif spared_c is not None and s.planned.get(PUMP) == 0 and not heat.pump_kw:
            is_near_start = s.readings.get("tank_c", math.inf) < spared_c + KEEP_ABOVE_K
            if is_near_start and not s.is_too_cold_for_pump(model):
                boiler_kw = max(boiler_kw, space_kw)
        return replace(heat, boiler_kw=boiler_kw)

    def _circuit_kw(self, targets: Targets, s: Situation) -> float:
        """What the tank or the house gets while the valve is turned to it."""
        model, full_kw = self._model, self._flat_out_kw(s, s.demand_kw)
        is_calling = s.pump.running if self._calls is None else self._calls
        if targets.tank_c and (tank_c := s.readings.get("tank_c")) is not None:
            return full_kw if calls_for_heat(tank_c, is_calling, *targets.tank_c) else 0.0
        if model.building and not model.tank:
            heat_kw = targets.rooms_kw(is_calling)
            return min(heat_kw, self._flat_out_kw(s, heat_kw))
        if targets.is_blocked:
            return 0.0
        if model.tank:
            return full_kw
        return min(s.demand_kw, full_kw) if s.demand_kw >= min(model.min_heat_kw, full_kw) else 0.0

    def _flat_out_kw(self, s: Situation, load_kw: float, fills: bool = False) -> float:
        model = self._model
        full = s.given(model, Heat(model.max_heat_kw, cylinder_kw=fills * model.max_heat_kw))
        return flat_out_kw(model, s.outdoor_c, load_kw, s.sink_c(model, full))

    def _shared(self, s: Situation, circuit_kw: float, fills: bool) -> Heat:
        if not fills:
            return Heat(circuit_kw)
        full_kw = self._flat_out_kw(s, s.demand_kw, fills=True)
        return Heat(full_kw, cylinder_kw=float(left_for_cylinder_kw(self._model, full_kw, circuit_kw)))


def cylinder_calls(targets: Targets, s: Situation) -> bool:
    if targets.cylinder_c is None or (cylinder_c := s.readings.get("cylinder_c")) is None:
        return False
    return bool(calls_for_heat(cylinder_c, s.last.cylinder_kw > 0, *targets.cylinder_c))


def _settled_meter_kw(s: Situation, since: datetime | None) -> float | None:
    """None until the meter has had time to show the command. A defrost, which takes heat back, is a run."""
    meter = s.heat_meter
    return None if meter is None or (since and meter.at - since < _SETTLING) else abs(meter.value)
