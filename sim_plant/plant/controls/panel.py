"""What the pump is told, be it by temperatures or by a signal, as changes from the owner's settings."""

from dataclasses import dataclass
from datetime import datetime

from controller.plant.model import PlantModel
from controller.plant.own_controls import STOPPED_K, cylinder_thermostat, own_thermostat
from controller.settings.devices import HeatPumpDeviceSettings
from sim_plant.plant.devices import SimulatedDevice

_TANK_K_PER_ROOM_K = 2.5  # as one step of NIBE's curve offset, which is to give a room 1 K


@dataclass(frozen=True, slots=True)
class Changes:
    flow_k: float = 0.0
    room_k: float = 0.0
    tank_k: float = 0.0
    hot_water_k: float = 0.0
    is_stopped: bool = False


class Panel:
    """Each change counts `strength` times."""

    def __init__(
        self, model: PlantModel, settings: HeatPumpDeviceSettings, device: SimulatedDevice, strength: float
    ) -> None:
        self.usual = dict(device.panel)
        self._settings, self._device, self._strength = settings, device, strength
        self._tank, self._cylinder = own_thermostat(model), cylinder_thermostat(model)

    def changes(self, now: datetime) -> Changes:
        if self._device.shift_k <= STOPPED_K:
            return Changes(is_stopped=True)
        return self._by_temperatures(now) if self.usual else self._by_signal(now)

    def _by_temperatures(self, now: datetime) -> Changes:
        values = self._device.panel_at(now)
        moved_k = {name: self._strength * (values[name] - usual) for name, usual in self.usual.items()}
        flow_k = moved_k.get("curve_shift_k", 0.0) + moved_k.get("flow_c", 0.0)
        room_k = moved_k.get("room_c", 0.0)
        return Changes(flow_k, room_k, flow_k + _TANK_K_PER_ROOM_K * room_k, moved_k.get("hot_water_c", 0.0))

    def _by_signal(self, now: datetime) -> Changes:
        settings, strength, signal = self._settings, self._strength, self._device.shown_at(now)
        if signal == "block" and settings.capabilities.block_k is None:
            return Changes(is_stopped=True)
        room_k = {"boost": settings.boost_room_k, "block": -settings.block_room_k}.get(signal, 0.0)
        tank_k = self._device.shift_k or (self._tank.shift_k(signal) if self._tank else 0.0)
        hot_water_k = self._cylinder.shift_k(signal) if self._cylinder else 0.0
        return Changes(0.0, strength * room_k, strength * tank_k, strength * hot_water_k)
