"""How a pump that takes signals heats a home by itself, and what each signal is assumed to do to that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from controller.core.values import HOUR_S, Floats, floats
from controller.plant.comfort import scheduled_min_c
from controller.plant.heating_curve import CYLINDER_BELOW_MAX_K, cylinder_points_c
from controller.plant.model import PlantModel, TankModel
from controller.plant.own_thermostat import STOPPED_K, OwnThermostat, own_thermostat
from controller.settings.devices import HeatPumpDeviceSettings, Signal


@dataclass(frozen=True)
class OwnControls:
    """A pump with a tank keeps that warm, and one without follows the room or the load."""

    model: PlantModel
    device: HeatPumpDeviceSettings
    tank: OwnThermostat | None
    cylinder: OwnThermostat | None

    @classmethod
    def of(cls, model: PlantModel, device: HeatPumpDeviceSettings) -> OwnControls:
        cylinder = _cylinder_thermostat(model.cylinder, device) if model.cylinder else None
        return cls(model, device, own_thermostat(model), cylinder)

    def room_shift_k(self, signal: Signal) -> float:
        if signal == "block":
            return STOPPED_K if self.device.block_stops else -self.device.block_room_k
        return self.device.boost_room_k * (signal == "boost")

    def room_set_c(self, times_s: Floats) -> Floats:
        """The setpoint of its room thermostat, without a signal. It knows nothing of the owner's wishes."""
        site, device = self.model.site, self.device
        if (mass := site.building.mass) is None:
            return np.zeros(len(times_s))
        set_c = np.full(len(times_s), device.room_c or mass.comfort.min_c + mass.thermostat.offset_k)
        if device.follows_schedule:
            ahead_s = times_s[:, None] + HOUR_S * np.linspace(0.0, mass.thermostat.lead_hours, 13)
            min_c = scheduled_min_c(site, mass.comfort, floats(ahead_s.ravel())).reshape(ahead_s.shape)
            set_c += min_c.max(axis=1) - mass.comfort.min_c
        return set_c


def _cylinder_thermostat(cylinder: TankModel, device: HeatPumpDeviceSettings) -> OwnThermostat:
    """A profile that moves the heating water's target leaves the cylinder alone."""
    on_c, off_c = cylinder_points_c(cylinder)
    on_c, off_c, can = device.cylinder_on_c or on_c, device.cylinder_off_c or off_c, device.capabilities
    highest_c, boost_k = max(cylinder.max_c - CYLINDER_BELOW_MAX_K, off_c), device.boost_cylinder_k
    if boost_k is None:
        boost_k = 0.0 if can.boost_k else highest_c - off_c
    boost_k *= "boost" in can.signals
    return OwnThermostat(on_c, off_c, highest_c, boost_k, 0.0 if can.block_k else -STOPPED_K)
