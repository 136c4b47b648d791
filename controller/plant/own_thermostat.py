"""The thermostat that a pump keeps for itself, and what each signal does to it."""

from __future__ import annotations

from dataclasses import dataclass

from controller.plant.model import PlantModel, TankModel
from controller.plant.physics import Value
from controller.plant.thermostat import BELOW_MAX_K, switching_points_c
from controller.settings.devices import HeatPumpDeviceSettings, Signal

STOPPED_K = -150.0  # a shift that no tank is cold enough to undo
KEEP_ABOVE_K = 0.5  # a tank that is to let the pump rest stays this far above its switch-on point


@dataclass(frozen=True)
class OwnThermostat:
    on_c: float
    off_c: float
    highest_c: float  # that `off_c` can be raised to
    boost_k: float
    block_k: float

    @classmethod
    def of(cls, tank: TankModel, device: HeatPumpDeviceSettings) -> OwnThermostat:
        on_c, off_c = switching_points_c(tank)
        on_c, off_c, can = device.switch_on_c or on_c, device.switch_off_c or off_c, device.capabilities
        highest_c = max(tank.max_c - BELOW_MAX_K, off_c)
        boost_k = device.boost_k or can.boost_k or highest_c - off_c
        return cls(on_c, off_c, highest_c, boost_k, can.block_k or -STOPPED_K)

    def shift_k(self, signal: Signal) -> float:
        return self.boost_k if signal == "boost" else -self.block_k if signal == "block" else 0.0

    def points_c(self, shift_k: float) -> tuple[float, float]:
        """Where it switches on, and off."""
        shift_k = min(shift_k, self.highest_c - self.off_c)
        return self.on_c + shift_k, self.off_c + shift_k


def calls_for_heat(tank_c: Value, running: Value, on_c: Value, off_c: Value) -> Value:
    return (tank_c < on_c) | (running & (tank_c < off_c))


def own_thermostat(model: PlantModel) -> OwnThermostat | None:
    """None for a pump that takes a power, or that has no tank and so follows the load."""
    return OwnThermostat.of(model.tank, model.signalled_pump) if model.tank and model.signalled_pump else None
