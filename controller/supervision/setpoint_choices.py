"""The values that a pump's setpoints can take at this moment, and what each would lead to."""

from functools import cached_property
from typing import cast

from controller.core import Value, floats
from controller.plant.building import DESIGN_ROOM_C
from controller.plant.model import PlantModel, TankModel
from controller.plant.setpoint_response import SetpointResponse
from controller.plant.situation import Situation
from controller.plant.tank import COLD_TANK_K
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.supervision.pump_response import Targets

Temperatures = dict[SetpointName, float]
HOT_WATER: SetpointName = "hot_water_c"


class SetpointChoices:
    def __init__(self, model: PlantModel, s: Situation) -> None:
        self._model, self._s, self._response = model, s, SetpointResponse(model, s.history.setpoints)
        self._strength = max(cast(HeatPumpDeviceSettings, model.setpoint_pump).strength, 1.0)
        self.own: Temperatures = {name: state.own for name, state in s.history.setpoints.items()}
        self.heating = self._response.heating if self._response.heating in self.own else None

    @cached_property
    def by_site_file(self) -> "SetpointChoices":
        """Without any learned value."""
        return SetpointChoices(self._model.stated, self._s)

    def values(self, name: SetpointName) -> tuple[float, ...]:
        """From the lowest up."""
        return self._response.values(name)

    def follows_room(self, name: SetpointName) -> bool:
        return name == self.heating and bool(self._model.building) and not self._model.tank

    def targets(self, values: Temperatures) -> Targets:
        model, response = self._model, self._response
        heating = values[self.heating] if self.heating else None
        return Targets(
            tank_c=response.tank_points_c(heating) if model.tank else None,
            cylinder_c=response.cylinder_points_c(values.get(HOT_WATER)) if model.cylinder else None,
            rooms_kw=lambda _: float(self._rooms_kw(heating)),
        )

    def giving(self, heat_kw: float) -> float:
        """The lowest heating setpoint at which the rooms get that heat, or else the highest."""
        values = self.values(cast(SetpointName, self.heating))
        is_enough = self._rooms_kw(floats(values)) >= min(heat_kw, self._model.most_space_kw)
        return values[int(is_enough.argmax()) if is_enough.any() else -1]

    def starting(self, name: SetpointName) -> float:
        """The lowest at which the pump keeps a store above its minimum, and no lower than the owner's."""
        store = self._store(name)
        points_c = self._response.cylinder_points_c if name == HOT_WATER else self._response.tank_points_c
        values = self.values(name)
        least = next((each for each in values if store and points_c(each)[0] >= store.supply_c), values[-1])
        return max(least, self.own[name])

    @property
    def least_tank_c(self) -> float:
        """Below it, a tank needs the pump. A boiler that can carry the house leaves it only the frost."""
        model, s = self._model, self._s
        is_needed = s.rescue_kw > model.boiler_max_kw or (model.tapped is model.tank and s.at_home)
        return model.tank.supply_c - COLD_TANK_K if model.tank and is_needed else model.site.safety.frost_c

    def boosted(self, name: SetpointName) -> float:
        """A store is filled, and the rooms get what the boosted thermostat asks for."""
        if self.follows_room(name):
            return self.giving(self._s.demand_kw)
        return self.values(name)[-1] if self._store(name) else self.own[name]

    def urged(self, name: SetpointName, planned: float, urge: float) -> float:
        """To keep a promise, a store is filled or left to fall to its minimum. The rooms stay as planned."""
        if not (urge and self._store(name)):
            return planned
        return self.values(name)[-1] if urge > 0 else min(planned, self.starting(name))

    def set_back(self, name: SetpointName, room_c: float) -> float:
        """For an empty or switched-off house. A flow that is some kelvin lower cools unseen rooms by less."""
        if self.follows_room(name):
            return self.giving(self._s.demand_kw)
        if name == HOT_WATER or (self._store(name) and not self._s.demand_kw):
            return self.values(name)[0]
        if self._store(name):
            return self.own[name]
        least = room_c if name == "room_c" else self.own[name] - (DESIGN_ROOM_C - room_c) / self._strength
        return next((value for value in self.values(name) if value >= least), self.own[name])

    def _store(self, name: SetpointName) -> TankModel | None:
        """That it moves the thermostat of."""
        return (
            self._model.cylinder if name == HOT_WATER else self._model.tank if name == self.heating else None
        )

    def _rooms_kw(self, value: Value) -> Value:
        s = self._s
        house = s.house | {"room_c": s.readings.get("room_c", s.room_min_c)}
        if "mass_c" in house:  # the plan's slab lies as far above the room as it was to
            house["mass_c"] += house["room_c"] - s.house["room_c"]
        return self._response.circuit_kw(value, house, s.assumed_outdoor_c(self._model))
