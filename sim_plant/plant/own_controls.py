"""The controls of a pump that takes signals, as the planner assumes them. They hear only the signal."""

from controller.plant.heating_curve import curve_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import STOPPED_K, own_thermostat
from controller.plant.thermostat import cylinder_points_c, flat_out_kw
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from sim_plant.plant.cylinder import HotWaterCylinder
from sim_plant.plant.devices import SimulatedDevice
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import House, Rooms
from sim_plant.plant.water_stores import WaterStore

_BELOW_MAX_K = 1.0


class AssumedControls:
    may_back_up = True

    def __init__(
        self,
        model: PlantModel,
        device: HeatPumpDeviceSettings,
        told: SimulatedDevice,
        house: House,
        tank: WaterStore | None,
        cylinder: HotWaterCylinder | None,
    ) -> None:
        self._model = model
        self._device = device
        self._told = told
        self._house, self._tank, self._cylinder = house, tank, cylinder
        self._thermostat = own_thermostat(model)
        self._heating = self._filling = False

    def called_kw(self, at: Timestep, wanted_kw: float) -> tuple[float, float]:
        """In all, and of that for the cylinder."""
        model, signal, shift_k = self._model, self._told.shown_at(at.start), self._told.shift_k
        is_stopped = signal == "block" and self._device.capabilities.block_k is None
        if is_stopped or shift_k <= STOPPED_K or not model.pump_can_run(at.outdoor_c):
            self._heating = self._filling = False
            return 0.0, 0.0
        circuit_kw = self._circuit_kw(at, signal, shift_k)
        full_kw = flat_out_kw(model, at.outdoor_c, wanted_kw if model.tank else circuit_kw)
        circuit_kw = min(circuit_kw, full_kw)
        self._heating = circuit_kw > 0
        self._filling = self._cylinder_calls(signal)
        if not self._filling:
            return circuit_kw, 0.0
        if model.tank or model.building or model.boiler_max_kw:
            return full_kw, full_kw
        return full_kw, full_kw - circuit_kw  # nothing else would carry the house

    def follow(self, at: Timestep, running: bool, house_kw: float) -> None:
        """They keep no time, and watch no flow."""

    def _circuit_kw(self, at: Timestep, signal: Signal, shift_k: float) -> float:
        model, device, house = self._model, self._device, self._house
        if self._thermostat and self._tank:
            on_c, off_c = self._thermostat.points_c(shift_k or self._thermostat.shift_k(signal))
            return (
                model.max_with_backup_kw if self._tank.probe_c < (off_c if self._heating else on_c) else 0.0
            )
        if isinstance(house, Rooms):
            set_c = device.room_c or house.usual_set_c
            if device.follows_schedule:
                set_c += house.scheduled_set_c(at) - house.usual_set_c
            set_c += {"boost": device.boost_room_k, "block": -device.block_room_k}.get(signal, 0.0)
            return curve_kw(model, set_c, house.room_c, at.outdoor_c, self._heating)
        load_kw = house.wanted_kw(at)
        return load_kw if signal != "block" and load_kw >= model.heat_range(at.outdoor_c).least_kw else 0.0

    def _cylinder_calls(self, signal: Signal) -> bool:
        if self._cylinder is None:
            return False
        cylinder, cylinder_c, device = self._cylinder.store.model, self._cylinder.store.probe_c, self._device
        on_c, off_c = cylinder_points_c(cylinder)
        on_c, off_c = device.cylinder_on_c or on_c, device.cylinder_off_c or off_c
        raised_k = 0.0
        if signal == "boost":
            raised_k = max(cylinder.max_c - _BELOW_MAX_K - off_c, 0.0)
            if device.boost_cylinder_k is not None or device.capabilities.boost_k:
                raised_k = min(raised_k, device.boost_cylinder_k or 0.0)
        return cylinder_c < (off_c if self._filling else on_c) + raised_k
