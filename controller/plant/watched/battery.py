"""A battery on its own controls. It keeps the meter at zero, and so answers to what the others draw."""

import numpy as np

from controller.core import Floats, Forecast, Inputs, Value, floats
from controller.plant.battery import BatteryComponent
from controller.plant.component import Prices, Values
from controller.plant.model import PlantModel
from controller.plant.physics import positive
from controller.plant.watched.device import Readings, Watched, values_of, without_setpoints
from controller.settings.household import Battery
from controller.settings.site import Site

_FORCED_KW = 0.5  # charging with this much more than the PV has to spare, it follows a programme of its own
_MINUTE_H = 1 / 60


class WatchedBattery(Watched):
    section, power_key = "battery", "battery_kw"
    quantities = without_setpoints(BatteryComponent.quantities)
    columns = BatteryComponent.columns
    settings: Battery

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self._battery = BatteryComponent(model)

    @classmethod
    def is_in(cls, site: Site) -> bool:
        return bool(site.battery and not site.battery.steered)

    def usual_levels(self) -> dict[str, float]:
        return self._battery.usual_levels()

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        return {"battery_percent": self._percent(values_of(inputs))}

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return self._battery.terminal_value(forecast, prices)

    def response(self, start: Values, course: Values, net_kw: Floats) -> dict[str, Floats]:
        """Where the meter would import `net_kw` without it: one course, or many with the steps last."""
        battery, hours, percent = self.settings, course["hours"], start["battery_percent"]
        efficiency, percent_per_kw = battery.efficiency, 100 * hours / battery.capacity_kwh
        wanted_kw = np.clip(-net_kw, -battery.max_discharge_kw, battery.max_charge_kw)
        wanted = percent_per_kw * np.where(wanted_kw > 0, wanted_kw * efficiency, wanted_kw / efficiency)
        ends = np.empty_like(wanted)
        for step in range(wanted.shape[-1]):
            lowest, highest = (
                np.minimum(percent, battery.min_percent),
                np.maximum(percent, battery.max_percent),
            )
            ends[..., step] = percent = np.minimum(np.maximum(percent + wanted[..., step], lowest), highest)
        stored_kw = np.diff(ends, prepend=start["battery_percent"]) / percent_per_kw
        power_kw = np.where(stored_kw > 0, stored_kw / efficiency, stored_kw * efficiency)
        return {"battery_kw": power_kw, "battery_percent": ends}

    def wear_per_h(self, now: Values) -> Value:
        """A solver's program holds no such battery."""
        return self.settings.wear_per_kwh * positive(-now.get("battery_kw", 0.0))

    def outputs(self, course: Values) -> dict[str, Floats]:
        return {key: course[key] for key in self.columns}

    def load_kw(self, time_s: float, readings: Readings, surplus_kw: float) -> float:
        """It gives up the PV as soon as others want it. What it gives may end at any moment."""
        power_kw = readings.get("battery_kw", 0.0)
        return power_kw if power_kw > max(surplus_kw, 0.0) + _FORCED_KW else 0.0

    def billed_kw(self, time_s: float, readings: Readings, net_kw: float) -> float:
        if "battery_kw" in readings:
            return readings["battery_kw"]
        if "grid_kw" in readings:
            battery = self.settings
            return min(max(readings["grid_kw"] - net_kw, -battery.max_discharge_kw), battery.max_charge_kw)
        if "battery_percent" not in readings:
            return 0.0
        return self.response(readings, {"hours": _MINUTE_H}, floats([net_kw]))["battery_kw"].item()

    def is_running(self, readings: Readings) -> bool:
        """It starts and stops with every kettle."""
        return False

    def _percent(self, readings: Readings) -> float:
        return readings.get("battery_percent", self.settings.min_percent)
