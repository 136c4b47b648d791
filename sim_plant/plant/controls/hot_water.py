"""The cylinder's thermostat, and its turns with the heating."""

from controller.plant.thermostat import cylinder_points_c
from controller.settings.devices import HeatPumpDeviceSettings
from sim_plant.plant.controls.makes import Make
from sim_plant.plant.cylinder import HotWaterCylinder
from sim_plant.plant.flows import Timestep

_ABOVE_MIN_K = 1.0  # the installer lets it reheat before the taps run cold


class HotWaterPriority:
    """`set_c` is the owner's setpoint, if the pump takes one."""

    def __init__(
        self, cylinder: HotWaterCylinder, settings: HeatPumpDeviceSettings, make: Make, set_c: float | None
    ) -> None:
        self._cylinder, self._make = cylinder, make
        store = cylinder.store.model
        self._set_c = set_c or settings.cylinder_off_c or cylinder_points_c(store)[1]
        self._highest_c = max(store.max_c, settings.cylinder_off_c or 0.0)
        self._reheat_k = max(min(make.reheat_k, self._set_c - store.supply_c - _ABOVE_MIN_K), 1.0)
        if settings.cylinder_on_c and settings.cylinder_off_c:
            self._reheat_k = settings.cylinder_off_c - settings.cylinder_on_c
        self._calls = False
        self._shared_minutes = 0.0  # since both began to call

    def has_turn(self, at: Timestep, raised_k: float, heating_calls: bool, is_free: bool) -> bool:
        """The turns pass only while the compressor `is_free` to run."""
        make, probe_c = self._make, self._cylinder.store.probe_c
        off_c = min(self._set_c + raised_k, self._highest_c)
        self._calls = probe_c < (off_c if self._calls else off_c - self._reheat_k)
        calls = self._calls or self._cylinder.timer_calls_for_pump()
        if not (calls and heating_calls and is_free):
            self._shared_minutes = 0.0
            return calls
        middle = self._shared_minutes + at.hours * 30
        self._shared_minutes += at.hours * 60
        return middle % (make.hot_water_minutes + make.heating_minutes) < make.hot_water_minutes
