"""The controls inside a pump that takes signals. Of the controller they hear only the signal."""

from controller.plant.heating_curve import curve_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import STOPPED_K, own_thermostat
from controller.plant.thermostat import cylinder_points_c, flat_out_kw
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import House, Rooms

_BELOW_MAX_K = 1.0


class PumpControls:
    def __init__(self, model: PlantModel, device: HeatPumpDeviceSettings, house: House) -> None:
        self._model = model
        self._device = device
        self._house = house
        self._thermostat = own_thermostat(model)
        self._heating = self._filling = False

    def called_kw(
        self,
        at: Timestep,
        signal: Signal,
        shift_k: float,
        tank_c: float | None,
        cylinder_c: float | None,
        wanted_kw: float,
    ) -> tuple[float, float]:
        """In all, and of that for the cylinder. `shift_k` is a target moved through a gateway."""
        model = self._model
        is_stopped = signal == "block" and self._device.capabilities.block_k is None
        if is_stopped or shift_k <= STOPPED_K or not model.pump_can_run(at.outdoor_c):
            self._heating = self._filling = False
            return 0.0, 0.0
        circuit_kw = self._circuit_kw(at, signal, shift_k, tank_c)
        full_kw = flat_out_kw(model, at.outdoor_c, wanted_kw if model.tank else circuit_kw)
        circuit_kw = min(circuit_kw, full_kw)
        self._heating = circuit_kw > 0
        self._filling = self._cylinder_calls(signal, cylinder_c)
        if not self._filling:
            return circuit_kw, 0.0
        if model.tank or model.building or model.boiler_max_kw:
            return full_kw, full_kw
        return full_kw, full_kw - circuit_kw  # nothing else would carry the house

    def _circuit_kw(self, at: Timestep, signal: Signal, shift_k: float, tank_c: float | None) -> float:
        model, device, house = self._model, self._device, self._house
        if self._thermostat and tank_c is not None:
            on_c, off_c = self._thermostat.points_c(shift_k or self._thermostat.shift_k(signal))
            return model.max_with_backup_kw if tank_c < (off_c if self._heating else on_c) else 0.0
        if isinstance(house, Rooms) and (mass := model.site.building.mass):
            usual_c = mass.comfort.min_c + mass.thermostat.offset_k
            set_c = device.room_c or usual_c
            if device.follows_schedule:
                set_c += house.scheduled_set_c(at) - usual_c
            set_c += {"boost": device.boost_room_k, "block": -device.block_room_k}.get(signal, 0.0)
            return curve_kw(model, set_c, house.room_c, at.outdoor_c, self._heating)
        load_kw = house.wanted_kw(at)
        return load_kw if signal != "block" and load_kw >= model.heat_range(at.outdoor_c).least_kw else 0.0

    def _cylinder_calls(self, signal: Signal, cylinder_c: float | None) -> bool:
        cylinder, device = self._model.cylinder, self._device
        if cylinder is None or cylinder_c is None:
            return False
        on_c, off_c = cylinder_points_c(cylinder)
        on_c, off_c = device.cylinder_on_c or on_c, device.cylinder_off_c or off_c
        raised_k = 0.0
        if signal == "boost":
            raised_k = max(cylinder.max_c - _BELOW_MAX_K - off_c, 0.0)
            if device.boost_cylinder_k is not None or device.capabilities.boost_k:
                raised_k = min(raised_k, device.boost_cylinder_k or 0.0)
        return cylinder_c < (off_c if self._filling else on_c) + raised_k
