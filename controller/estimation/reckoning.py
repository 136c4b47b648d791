"""Carries a store's reading on by the model while its sensor rests, unless it rests too long."""

from dataclasses import replace
from datetime import datetime

from controller.core import Inputs, Reading
from controller.estimation.sensors import max_age_s
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.plant.watched.device import values_of
from controller.plant.watched.heater import heater_kw
from controller.solvers.dynamic.tank_steps import deliver, tank_step

_REPORTED = {"tank_c": 3.0, "cylinder_c": 3.0, "battery_percent": 5.0}  # a change that any sensor reports


class Reckoning:
    def __init__(self, model: PlantModel) -> None:
        site = model.site
        stores = {"tank_c": site.tank, "cylinder_c": site.cylinder, "battery_percent": site.battery}
        self._model = model
        self._max_age_s = {key: max_age_s(site, key) for key, store in stores.items() if store}
        self._expected: dict[str, tuple[Reading, float]] = {}  # since each reading

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        for key, usual_s in self._max_age_s.items():
            if not (reading := inputs.readings.get(key)):
                continue
            since, expected = self._expected.get(key, (None, reading.value))
            expected = self._after(key, expected, inputs, elapsed) if reading == since else reading.value
            self._expected[key] = reading, expected
            if (age_s := (now - reading.at).total_seconds()) <= usual_s:
                continue
            is_overdue = age_s > 60 * self._model.site.safety.max_blind_minutes
            if is_overdue and abs(expected - reading.value) > _REPORTED[key]:
                inputs = inputs.without(key, f"is stale (it should have left {reading.value:g} by now)")
                inputs = replace(inputs, stuck=inputs.stuck | {key})
            else:
                inputs = inputs.with_modelled(key, Reading(expected, now, now))
        return inputs

    def _after(self, key: str, level: float, inputs: Inputs, elapsed: Elapsed) -> float:
        """Without draws of hot water, which a sensor would have reported."""
        model, hours = self._model, elapsed.hours
        if key == "battery_percent" and (battery := model.site.battery):
            power_kw = elapsed.drawn_kw("battery_kw", inputs)
            stored_kw = power_kw * battery.efficiency if power_kw > 0 else power_kw / battery.efficiency
            return min(max(level + 100 * stored_kw * hours / battery.capacity_kwh, 0.0), 100.0)
        if not (hours and (heat := elapsed.commanded)):
            return level
        if key == "cylinder_c" and model.cylinder:
            water_kw = heat.cylinder_kw + heater_kw(heat, values_of(inputs))
            return float(model.cylinder.after(level, water_kw, hours))
        if model.tank:
            wanted_kw = max(elapsed.demand_kw - heat.boiler_kw, 0.0)
            return float(deliver(tank_step(model.tank, hours), level, heat.circuit_kw, wanted_kw)[1])
        return level
