"""The car's power between two plans: what was planned on the sun follows the sun."""

from datetime import datetime, timedelta

import numpy as np

from controller.core import Floats
from controller.plant.component import ELECTRIC, METERED, Values
from controller.plant.situation import Situation
from controller.settings.car import Car
from controller.settings.household import Battery

_CLOUD = timedelta(minutes=5)  # a shorter cloud ends no session, and a shorter gap in the clouds begins none
_REST = timedelta(minutes=15)  # so long after a stop, a planned session begins with the first sun
_NEARLY_FULL_PERCENT = 1.0
_ROUNDING = 1e-3
_BOUGHT_SHARE = 0.25  # of the car's power: a plan that imports more means to buy
_LATER_SHARE = 0.5  # of the room in later steps, that a cloud may use up


def leeway(car: Car, course: Values) -> dict[str, Floats]:
    """How far the car may part from a plan: in the first step alone, as only a new plan makes up for it."""
    power_kw, hours = course["car_kw"], course["hours"]
    stay = course["car_leaves"].cumsum() - course["car_leaves"] == 0
    allowed_kw = course.get("max_electric_kw", np.inf) - course[ELECTRIC] + power_kw
    most_kw = np.minimum(car.max_charge_kw * course["car_present"], allowed_kw)
    room_kwh = np.where(stay & (most_kw >= car.min_charge_kw), most_kw - power_kw, 0.0)[1:] @ hours[1:]

    grid_kw = course[METERED][0] - course["surplus_kw"][0]
    means_to_buy, means_to_export = grid_kw > _BOUGHT_SHARE * power_kw[0], -grid_kw >= car.least_kw
    sun_pays = power_kw[0] > 0 or course["paid_for_export"][0] < course["price"][stay].min()
    owes_an_offer = np.any(stay * course.get("is_promised", 0.0))
    is_first = np.arange(len(hours)) == 0
    return {
        "car_deferrable_kw": is_first
        * (0.0 if means_to_buy else _LATER_SHARE * max(room_kwh, 0.0) / hours[0]),
        "car_takes_sun": is_first * float(sun_pays and not (means_to_export or owes_an_offer)),
    }


class SolarCharging:
    """For one cycle, in which the heating draws `heating_kw`."""

    def __init__(self, car: Car, battery: Battery | None, s: Situation, heating_kw: float) -> None:
        self._car, self._battery, self._s, planned = car, battery, s, s.planned
        self._is_charging = s.charger.is_charging(s.readings)
        present = planned["car_present"]
        self._battery_kw = battery_kw = planned.get("battery_kw", 0.0) - planned.get("dc_charge_kw", 0.0)
        self._planned_kw = s.sliced_kw(planned["car_kw"] / present, car.min_charge_kw) if present else 0.0
        planned_sun_kw = max(planned["car_kw"] + min(battery_kw, 0.0) - planned["grid_kw"], 0.0)
        self._firm_kw = max(self._planned_kw - planned_sun_kw, 0.0)  # from the grid or the battery
        self._spare_kw = s.spare_pv_kw(heating_kw)
        self._mean_spare_kw = s.spare_pv_kw(planned[ELECTRIC] - planned["car_kw"] - battery_kw)

    @property
    def power_kw(self) -> float:
        if self._s.is_promised:
            return self._planned_kw
        if self._is_done:
            return 0.0
        if self._runs_without_sun:
            return max(self._offered_kw, self._car.min_charge_kw)
        if self._is_charging:
            is_bridged = self._planned_kw or self._takes_more_sun
            runs = self.sun_suffices or (is_bridged and self._cloud_is_new)
        else:
            has_rested = self._planned_kw and not self._is_within(_REST, self._s.charger.stopped)
            runs = self.sun_suffices and (has_rested or self._sun_has_lasted)
        return max(self._offered_kw, self._car.least_kw) if runs else 0.0

    @property
    def least_battery_kw(self) -> float:
        """It gives what the house lacks and what was planned, but does not stand in for the sun."""
        return min(min(self._spare_kw, 0.0) - self._firm_kw, self._battery_kw)

    @property
    def sun_suffices(self) -> bool:
        """A planned session outlasts the heating's bursts, and takes its minimum before the battery does."""
        if self._runs_without_sun:
            return False
        planned_kw = (
            self._firm_kw + max(self._spare_kw, self._mean_spare_kw, 0.0) if self._planned_kw else 0.0
        )
        return max(self._offered_kw, planned_kw) >= self._car.least_kw - _ROUNDING

    @property
    def _offered_kw(self) -> float:
        free_kw = max(self._spare_kw - self._for_the_battery_kw, 0.0)
        most_kw = self._car.max_charge_kw if self._takes_more_sun else self._planned_kw
        return max(min(self._firm_kw + free_kw, self._planned_kw), min(free_kw, most_kw), self._due_kw)

    @property
    def _for_the_battery_kw(self) -> float:
        """A session that no plan has foreseen begins only on what the battery cannot take."""
        battery, percent = self._battery, self._s.readings.get("battery_percent", 0.0)
        is_unforeseen = not (self._planned_kw or self._is_charging)
        if battery and is_unforeseen and percent < battery.max_percent - _NEARLY_FULL_PERCENT:
            return battery.max_charge_kw
        return max(self._battery_kw, 0.0)

    @property
    def _due_kw(self) -> float:
        """What cannot be put off to later steps."""
        return self._planned_kw - self._s.planned.get("car_deferrable_kw", 0.0)

    @property
    def _runs_without_sun(self) -> bool:
        return self._due_kw > 0 or self._firm_kw >= self._car.least_kw - _ROUNDING

    @property
    def _takes_more_sun(self) -> bool:
        planned = self._s.planned
        return bool(planned.get("car_takes_sun")) and not (planned.get("pv_is_off") or self._is_at_target)

    @property
    def _is_at_target(self) -> bool:
        return self._s.readings["car_percent"] >= self._s.planned.get("car_target_percent", 100.0)

    @property
    def _is_done(self) -> bool:
        """A step that ends at the target runs on, as the reading may be rounded up."""
        planned = self._s.planned
        lands_there = abs(planned["car_percent"] - planned.get("car_target_percent", 100.0)) < 10 * _ROUNDING
        return self._is_at_target and not (lands_there and self._runs_without_sun)

    @property
    def _cloud_is_new(self) -> bool:
        return self._s.charger.sun_suffices or self._is_within(_CLOUD, self._s.charger.sun_changed)

    @property
    def _sun_has_lasted(self) -> bool:
        return self._s.charger.sun_suffices and not self._is_within(_CLOUD, self._s.charger.sun_changed)

    def _is_within(self, span: timedelta, since: datetime | None) -> bool:
        return since is not None and timedelta(0) <= self._s.now - since < span
