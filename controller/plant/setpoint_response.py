"""How a pump that takes temperatures is assumed to answer them. Planner, guard and estimator share it."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from controller.core import Value
from controller.plant.building import DESIGN_ROOM_C, BuildingModel
from controller.plant.command_history import SetpointState
from controller.plant.component import Values
from controller.plant.heating_curve import holding_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import OwnThermostat, cylinder_thermostat, own_thermostat, usual_room_c
from controller.plant.physics import positive
from controller.plant.thermostat import BELOW_MAX_K
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.settings.heat_stores import Mass


def usual_setpoints(model: PlantModel) -> dict[SetpointName, float]:
    """The owner's, by the site file: for a pump that cannot show them, and for a simulated one."""
    device, site = cast(HeatPumpDeviceSettings, model.setpoint_pump), model.site
    tank, cylinder = own_thermostat(model), cylinder_thermostat(model)
    flow_c = model.building.design_flow_c if model.building else model.pump.direct_supply_c
    usual: dict[SetpointName, float] = {
        "curve_shift_k": 0.0,
        "room_c": usual_room_c(device, site.building.mass) if site.building.mass else DESIGN_ROOM_C,
        "flow_c": tank.off_c if tank else flow_c,
        "hot_water_c": cylinder.off_c if cylinder else 50.0,
    }
    ranges = device.capabilities.setpoints.items()
    return {name: device.own_setpoints.get(name, each.nearest(usual[name])) for name, each in ranges}


class SetpointResponse:
    """A `value` is that of the setpoint concerned, or None where the pump has none that is known."""

    def __init__(self, model: PlantModel, states: Mapping[SetpointName, SetpointState]) -> None:
        self._model, self._device = model, cast(HeatPumpDeviceSettings, model.setpoint_pump)
        heating = self._device.capabilities.heating_setpoint
        self.heating = None if model.tank and heating == "room_c" else heating  # which does not move a tank
        self._states, shift = states, states.get("curve_shift_k")
        self._own_shift_k = shift.own if shift else 0.0
        self._tank = own_thermostat(model), own_thermostat(model.stated)
        self._cylinder = cylinder_thermostat(model), cylinder_thermostat(model.stated)

    @property
    def flow_offset_k(self) -> float:
        """Until it is stated or learned, the owner's shift is taken to make the curve match the house."""
        offset_k = self._device.flow_offset_k
        return -self._device.strength * self._own_shift_k if offset_k is None else offset_k

    def values(self, name: SetpointName) -> tuple[float, ...]:
        """Those of the device that overheat no store and exceed no `max_flow_c`, from the lowest up.

        No learned value raises the highest.
        """
        model, values = self._model, self._device.capabilities.setpoints[name].values
        highest = values[-1]
        if name == "hot_water_c" and model.cylinder:
            highest = model.cylinder.max_c - max(self.cylinder_points_c(0.0)[1], 0.0)
        elif name == self.heating and model.tank:
            top_c = model.tank.max_c - BELOW_MAX_K
            by_site_file = self if model is model.stated else SetpointResponse(model.stated, self._states)
            fits = (v for v in values if all(r.tank_points_c(v)[1] <= top_c for r in (self, by_site_file)))
            highest = max(fits, default=values[0])
        elif name == "flow_c" and model.building:
            highest = model.building.max_flow_c
        return tuple(value for value in values if value <= highest) or values[:1]

    def flow_c(self, value: Value, room_c: Value, outdoor_c: Value) -> Value:
        """The flow that it holds for the rooms."""
        device, mass = self._device, cast(Mass, self._model.site.building.mass)
        own_room_c = usual_room_c(device, mass)
        curve_c = self._matched_c(own_room_c, outdoor_c)
        shift_k: Value = 0.0 if value is None else value
        if value is not None and self.heating == "flow_c":
            shift_k = value - curve_c
        elif value is not None and self.heating == "room_c":
            shift_k = self._matched_c(value, outdoor_c) - curve_c + device.room_influence * (value - room_c)
        return curve_c + self.flow_offset_k + device.strength * shift_k

    def _matched_c(self, room_c: Value, outdoor_c: Value) -> Value:
        """The flow that holds that room."""
        building = cast(BuildingModel, self._model.building)
        return building.flow_c(positive(holding_kw(building, room_c, outdoor_c))) + room_c - DESIGN_ROOM_C

    def circuit_kw(self, value: Value, house: Values, outdoor_c: Value) -> Value:
        """The mean heat that the rooms take at that flow, whether or not the pump can give so much."""
        building = cast(BuildingModel, self._model.building)
        heat_kw = building.taken_kw(self.flow_c(value, house["room_c"], outdoor_c), house)
        return np.minimum(heat_kw, self._model.most_space_kw)

    def tank_points_c(self, value: Value) -> tuple[Value, Value]:
        """Where it starts to fill the tank, and where it stops."""
        own, stated = (cast(OwnThermostat, each) for each in self._tank)
        shift_k: Value = 0.0
        if value is not None and self.heating == "flow_c":
            shift_k = value - stated.off_c
        elif value is not None and self.heating == "curve_shift_k":
            shift_k = self._device.strength * (value - self._own_shift_k)
        return own.on_c + shift_k, own.off_c + shift_k

    def cylinder_points_c(self, value: Value) -> tuple[Value, Value]:
        """Likewise for the cylinder. Until more is learned, it stops at the setpoint."""
        own, stated = (cast(OwnThermostat, each) for each in self._cylinder)
        shift_k = 0.0 if value is None else value - stated.off_c
        return own.on_c + shift_k, own.off_c + shift_k
