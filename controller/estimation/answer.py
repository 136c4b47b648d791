"""Learns how a pump on its own controls answers its commands, by the responses that plans assume."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

from controller.core import Estimates, Inputs, floats
from controller.estimation import priors
from controller.estimation.room_answer import MODEL_ERRORS, RoomAnswer
from controller.estimation.store_answer import StoreAnswer
from controller.estimation.unknowns import Unknown, Unknowns
from controller.plant.component import Values
from controller.plant.heating_curve import mean_curve_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import (
    OwnThermostat,
    cylinder_thermostat,
    own_thermostat,
    room_set_c,
    room_shift_k,
)
from controller.plant.setpoint_response import SetpointResponse
from controller.plant.situation import Elapsed, Heat, Situation
from controller.plant.watched.device import values_of
from controller.plant.watched.heater import heater_kw
from controller.settings.devices import HeatPumpDeviceSettings

_LOADED = 0.75  # of the pump's full heat: under a greater load, a tank's course does not show whether it runs


class AnswerLearner:
    def __init__(self, model: PlantModel, stored: Estimates) -> None:
        self._model, self._stored = model, stored
        self._device = device = cast(HeatPumpDeviceSettings, model.autonomous_pump)
        self._stores: dict[str, StoreAnswer] = {}
        if model.tank and (own := own_thermostat(model.stated)):
            unknowns = self._unknowns("tank_c", priors.of_tank(device, own))
            self._stores["tank_c"] = StoreAnswer(
                unknowns, _tank_points_c, model.tank.supply_c, has_coil=False
            )
        if model.cylinder and (own := cylinder_thermostat(model.stated)):
            unknowns = self._unknowns("cylinder_c", priors.of_cylinder(device, own))
            self._stores["cylinder_c"] = StoreAnswer(
                unknowns, _cylinder_points_c, model.cylinder.supply_c, has_coil=True
            )
        self.rooms: RoomAnswer | None = None
        if (mass := model.site.building.mass) and not model.tank:
            unknowns = self._unknowns("room_c", (*priors.of_rooms(device, mass), *MODEL_ERRORS))
            self.rooms = RoomAnswer(model, unknowns, _rooms_kw)

    def _unknowns(self, reading: str, unknowns: Iterable[Unknown]) -> Unknowns:
        unknowns = tuple(unknowns)
        basis = priors.basis(self._model, self._device, reading, unknowns)
        return Unknowns(self._model, reading, unknowns, basis, self._stored)

    def hear(self, inputs: Inputs, elapsed: Elapsed) -> None:
        """Before the building's filter runs, which tells `rooms` the rest."""
        before, heat = elapsed.situation, elapsed.commanded or Heat()
        obeys = before is not None and self._obeys(before) and not inputs.value("heat_pump_fault")
        is_silent = before is not None and before.pump_silent
        cylinder = self._stores.get("cylinder_c")
        fills = bool(heat.cylinder_kw or (cylinder and cylinder.is_filling))
        heater_ran = heater_kw(heat, values_of(inputs)) > 0
        for reading, store in self._stores.items():
            is_disturbed = heater_ran if store is cylinder else fills or self._is_loaded(elapsed)
            store_c = inputs.value(reading)
            # A pump that gives no heat to a store that is warm enough has not failed: it was not calling.
            if store_c is None or is_disturbed or not obeys or (is_silent and store_c < store.least_c):
                store.interrupt()
            else:
                store.hear(store_c, elapsed)
            if store.unknowns.run_on(elapsed.seconds):
                store.unknowns.conclude()
        if self.rooms:
            boiler_kw = heat.boiler_kw if elapsed.commanded else self._model.boiler_max_kw
            self.rooms.fills_cylinder = fills
            self.rooms.is_plain = obeys and not (fills or boiler_kw or is_silent)
            if before and before.history.setpoints:
                offset_k = SetpointResponse(self._model, before.history.setpoints).flow_offset_k
                self.rooms.unknowns.assume("flow_offset_k", offset_k)

    def noted_in(self, estimates: Estimates) -> Estimates:
        groups = [each.unknowns for each in (self.rooms, *self._stores.values()) if each]
        answer = {key: value for group in groups for key, value in group.answer.items()}
        return replace(estimates, answer=answer, beliefs={group.reading: group.belief for group in groups})

    def _obeys(self, s: Situation) -> bool:
        history = s.history
        is_known = history.setpoints.keys() == self._device.capabilities.setpoints.keys()
        works = not (s.pump_faulted or s.is_too_cold_for_pump(self._model))
        return is_known and works and history.reachable and history.obedient and s.outdoor_c is not None

    def _is_loaded(self, elapsed: Elapsed) -> bool:
        load_kw = elapsed.demand_kw - (elapsed.commanded.boiler_kw if elapsed.commanded else 0.0)
        before = elapsed.situation
        return before is not None and load_kw > _LOADED * before.heat_range(self._model).full_kw


def _rooms_kw(model: PlantModel, elapsed: Elapsed, house: Values) -> float:
    s = cast(Situation, elapsed.situation)
    if device := model.signalled_pump:
        set_c = room_set_c(model.site, device, floats([s.now.timestamp()])).item()
        set_c += room_shift_k(device, elapsed.signal)
        return float(mean_curve_kw(model, set_c, house["room_c"], s.assumed_outdoor_c(model)))
    response, value = _heating(model, elapsed)
    return float(response.circuit_kw(value, house, s.assumed_outdoor_c(model)))


def _tank_points_c(model: PlantModel, elapsed: Elapsed) -> tuple[float, float]:
    if model.signalled_pump:
        return cast(OwnThermostat, own_thermostat(model)).points_under(elapsed.signal)
    response, value = _heating(model, elapsed)
    return response.tank_points_c(value)


def _cylinder_points_c(model: PlantModel, elapsed: Elapsed) -> tuple[float, float]:
    if model.signalled_pump:
        return cast(OwnThermostat, cylinder_thermostat(model)).points_under(elapsed.signal)
    return _heating(model, elapsed)[0].cylinder_points_c(elapsed.temperatures.get("hot_water_c"))


def _heating(model: PlantModel, elapsed: Elapsed) -> tuple[SetpointResponse, float | None]:
    """The response, and the value of the setpoint that steers the heating."""
    response = SetpointResponse(model, cast(Situation, elapsed.situation).history.setpoints)
    return response, elapsed.temperatures.get(response.heating) if response.heating else None
