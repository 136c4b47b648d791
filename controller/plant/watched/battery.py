"""A battery on its own controls. It keeps the meter at zero, and so answers to what the others draw."""

import numpy as np

from controller.core import Floats, Forecast, Inputs, Value, floats
from controller.plant.battery import BatteryComponent
from controller.plant.component import Prices, Values
from controller.plant.inverter import DC_CHARGE, battery_reach_kw, dc_spare_kw, is_hybrid
from controller.plant.model import PlantModel
from controller.plant.physics import positive
from controller.plant.situation import Situation
from controller.plant.watched.device import Readings, Watched, values_of, without_setpoints
from controller.settings.household import Battery
from controller.settings.site import Site

AC_POWER = "battery_ac_kw"  # less its charge from PV above a hybrid inverter's AC limit
SEEN_POWER = "battery_sees_kw"  # the import that it tries to make zero

_FORCED_KW = 0.5  # charging with this much more than the PV has to spare, it follows a programme of its own
_EMPTY_PERCENT = 1.0  # above its minimum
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
        return {"battery_percent": values_of(inputs).get("battery_percent", self.settings.min_percent)}

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return self._battery.terminal_value(forecast, prices)

    def response(self, start: Values, course: Values, net_kw: Floats) -> dict[str, Floats]:
        """Where the meter would import `net_kw` without it: one course, or many with the steps last."""
        site, battery, pv_kw = self.model.site, self.settings, course.get("available_pv_kw", 0.0)
        given_kw, taken_kw = battery_reach_kw(site, pv_kw)
        clipped_kw, seen_kw = dc_spare_kw(site, pv_kw), net_kw
        if not battery.feeds_car:
            seen_kw = np.minimum(net_kw, positive(net_kw - course.get("car_kw", 0.0)))
        wanted_kw = np.clip(-seen_kw, -given_kw, taken_kw) + clipped_kw
        power_kw, percent = self._within_its_charge(start["battery_percent"], wanted_kw, course["hours"])
        ac_kw = power_kw - np.clip(power_kw, 0.0, clipped_kw)
        return {"battery_kw": power_kw, "battery_percent": percent, AC_POWER: ac_kw, SEEN_POWER: seen_kw}

    def _within_its_charge(self, first: float, wanted_kw: Floats, hours: Value) -> tuple[Floats, Floats]:
        """Its power, and its charge at the steps' ends. Outside its range, it only moves towards that."""
        battery, percent = self.settings, first
        efficiency, percent_per_kw = battery.efficiency, 100 * hours / battery.capacity_kwh
        wanted = percent_per_kw * np.where(wanted_kw > 0, wanted_kw * efficiency, wanted_kw / efficiency)
        ends = np.empty_like(wanted)
        for step in range(wanted.shape[-1]):
            moved = np.maximum(percent + wanted[..., step], np.minimum(percent, battery.min_percent))
            ends[..., step] = percent = np.minimum(moved, np.maximum(percent, battery.max_percent))
        stored_kw = np.diff(ends, prepend=first) / percent_per_kw
        return np.where(stored_kw > 0, stored_kw / efficiency, stored_kw * efficiency), ends

    def wear_per_h(self, now: Values) -> Value:
        """A solver's program holds no such battery."""
        return self.settings.wear_per_kwh * positive(-now.get("battery_kw", 0.0))

    def outputs(self, course: Values) -> dict[str, Floats]:
        found = {key: course[key] for key in ("battery_kw", "battery_percent", SEEN_POWER)}
        if not is_hybrid(self.model.site):
            return found
        dc_kw = course["battery_kw"] - course[AC_POWER]
        return found | {DC_CHARGE: dc_kw, "pv_kw": dc_kw, "curtailed_kw": -dc_kw}

    def load_kw(self, time_s: float, readings: Readings, surplus_kw: float) -> float:
        """It gives up the PV as soon as others want it. What it gives may end at any moment."""
        power_kw = self._metered_ac_kw(readings)
        return power_kw if power_kw > max(surplus_kw, 0.0) + _FORCED_KW else 0.0

    def billed_kw(self, time_s: float, readings: Readings, net_kw: float) -> float:
        if "battery_kw" in readings:
            return self._metered_ac_kw(readings)
        if "grid_kw" in readings:
            battery = self.settings
            return min(max(readings["grid_kw"] - net_kw, -battery.max_discharge_kw), battery.max_charge_kw)
        if "battery_percent" not in readings:
            return 0.0
        now = {**readings, "hours": _MINUTE_H, "available_pv_kw": readings.get("pv_kw", 0.0)}
        return self.response(readings, now, floats([net_kw]))[AC_POWER].item()

    def given_kw(self, s: Situation) -> float:
        has_charge = s.readings.get("battery_percent", 0.0) > self.settings.min_percent + _EMPTY_PERCENT
        planned_kw = s.planned.get("battery_kw", 0.0) if has_charge else 0.0
        return -min(planned_kw, s.readings.get("battery_kw", 0.0), 0.0)

    def is_running(self, readings: Readings) -> bool:
        """It starts and stops with every kettle."""
        return False

    def _metered_ac_kw(self, readings: Readings) -> float:
        power_kw, clipped_kw = (
            readings.get("battery_kw", 0.0),
            dc_spare_kw(self.model.site, readings.get("pv_kw", 0.0)),
        )
        return power_kw - min(max(power_kw, 0.0), float(clipped_kw))


def with_battery_at_best(site: Site) -> Site:
    """For a program over many days: a watched battery as one that may hold back, which bounds its cost."""
    if site.battery is None or site.battery.steered:
        return site
    changes = {"steered": True, "exports": False, "charges_from_grid": False}
    return site.model_copy(update={"battery": site.battery.model_copy(update=changes)})
