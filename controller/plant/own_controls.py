"""How a pump that takes signals heats by itself, and what each signal is assumed to do to that."""

from dataclasses import dataclass

import numpy as np

from controller.core import HOUR_S, Floats, Value, floats
from controller.plant.comfort import scheduled_min_c
from controller.plant.model import PlantModel
from controller.plant.thermostat import (
    BELOW_MAX_K,
    CYLINDER_BELOW_MAX_K,
    cylinder_points_c,
    switching_points_c,
)
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.settings.heat_stores import Mass
from controller.settings.site import Site

STOPPED_K = -150.0  # a shift that no store is cold enough to undo
_LEAST_HYSTERESIS_K = 1.0
KEEP_ABOVE_K = 0.5  # a tank that is to let the pump rest stays this far above its switch-on point


@dataclass(frozen=True)
class OwnThermostat:
    on_c: float
    off_c: float
    highest_c: float  # that `off_c` can be raised to
    boost_k: float
    block_k: float

    def shift_k(self, signal: Signal) -> float:
        return self.boost_k if signal == "boost" else -self.block_k if signal == "block" else 0.0

    def points_c(self, shift_k: float) -> tuple[float, float]:
        """Where it switches on, and off."""
        shift_k = min(shift_k, self.highest_c - self.off_c)
        return self.on_c + shift_k, self.off_c + shift_k

    def points_under(self, signal: Signal) -> tuple[float, float]:
        return self.points_c(self.shift_k(signal))


def calls_for_heat(store_c: Value, running: Value, on_c: Value, off_c: Value) -> Value:
    return (store_c < on_c) | (running & (store_c < off_c))


def own_thermostat(model: PlantModel) -> OwnThermostat | None:
    """The tank's. None for a pump that takes a power, or that has no tank and so follows the house."""
    if not (model.tank and (device := model.autonomous_pump)):
        return None
    on_c, off_c = switching_points_c(model.tank)
    off_c = device.switch_off_c or off_c
    highest_c = max(model.tank.max_c - BELOW_MAX_K, off_c)
    boost_k = device.boost_k
    if boost_k is None:
        boost_k = device.capabilities.boost_k or highest_c - off_c
    block_k = device.capabilities.block_k or -STOPPED_K
    return OwnThermostat(_below(off_c, device.switch_on_c) or on_c, off_c, highest_c, boost_k, block_k)


def cylinder_thermostat(model: PlantModel) -> OwnThermostat | None:
    """A profile that moves the heating water's target leaves the cylinder alone."""
    if not (model.cylinder and (device := model.autonomous_pump)):
        return None
    on_c, off_c = cylinder_points_c(model.cylinder)
    off_c, can = device.cylinder_off_c or off_c, device.capabilities
    highest_c = max(model.cylinder.max_c - CYLINDER_BELOW_MAX_K, off_c)
    boost_k = device.boost_cylinder_k if "boost" in can.signals else 0.0
    if boost_k is None:
        boost_k = 0.0 if can.boost_k else highest_c - off_c
    block_k = 0.0 if can.block_k else -STOPPED_K
    return OwnThermostat(_below(off_c, device.cylinder_on_c) or on_c, off_c, highest_c, boost_k, block_k)


def _below(off_c: float, on_c: float | None) -> float | None:
    """The two points are learned one by one, and must not cross meanwhile."""
    return on_c and min(on_c, off_c - _LEAST_HYSTERESIS_K)


def room_shift_k(device: HeatPumpDeviceSettings, signal: Signal) -> float:
    if signal == "block":
        return STOPPED_K if device.block_stops else -device.block_room_k
    return device.boost_room_k if signal == "boost" else 0.0


def usual_room_c(device: HeatPumpDeviceSettings, mass: Mass) -> float:
    return device.room_c or mass.comfort.min_c + mass.thermostat.offset_k


def room_set_c(site: Site, device: HeatPumpDeviceSettings, times_s: Floats) -> Floats:
    """The setpoint of its room thermostat, without a signal. It knows nothing of the owner's wishes."""
    if (mass := site.building.mass) is None:
        return np.zeros(len(times_s))
    set_c = np.full(len(times_s), usual_room_c(device, mass))
    if device.follows_schedule:
        ahead_s = times_s[:, None] + HOUR_S * np.linspace(0.0, mass.thermostat.lead_hours, 13)
        min_c = scheduled_min_c(site, mass.comfort, floats(ahead_s.ravel())).reshape(ahead_s.shape)
        set_c += min_c.max(axis=1) - mass.comfort.min_c
    return set_c
