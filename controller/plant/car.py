"""The car: when it is at home, and what it must hold when it leaves."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Forecast, Inputs, Quantity, Value, floats
from controller.plant.car_schedule import CarSchedule, Trip
from controller.plant.component import ELECTRIC, Appliance, Limit, Prices, Values
from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Commands, Rank
from controller.plant.situation import Situation
from controller.plant.solar_charging import SolarCharging, leeway
from controller.settings.car import Car

_LATER_SHARE = 0.5  # of the charger's power beyond the horizon, that the plan counts on
_LACKING = 10.0  # for each kWh missing at a departure
NEGLIGIBLE_KWH = 0.004  # so little may be missing, as it is not worth a session


def stays(forecast: Forecast) -> list[slice]:
    """The steps up to each departure, and those after the last."""
    ends = np.flatnonzero(forecast.columns["car_leaves"][:-1]) + 1
    return [slice(*span) for span in pairwise([0, *ends.tolist(), len(forecast)])]


class CarComponent(Appliance):
    section = "car"
    quantities = (  # a car says nothing while it stands
        Quantity("car_percent", "level", "Car", (0.0, 100.0), tile="Car", max_age_s=7 * DAY_S),
        Quantity("car_connected", "switch", plausible=(0.0, 1.0), max_age_s=7 * DAY_S),
        Quantity("car_kw", "meter", plausible=(0.0, 1500.0), sleeps=True),
        Quantity("car_kw", "setpoint", "Car setpoint"),
    )
    states = ("car_percent",)
    inputs: ClassVar = {"car_kw": {ELECTRIC: 1}}
    columns = ("car_kw", "car_percent")
    settings: Car

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self.most_kw = self.settings.max_charge_kw
        self._kwh_per_percent = self.settings.capacity_kwh / 100
        self.schedule = CarSchedule(self.settings, model.site.zone)
        self.least_running_kw = {"car_kw": self.settings.min_charge_kw}

    def is_plugged_in(self, time_s: float, connected: float | None) -> bool:
        """By its sensor, or else by the schedule."""
        return self.schedule.is_home(time_s) if connected is None else bool(connected)

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        percent, now_s = inputs.value("car_percent"), forecast.edges_s[0]
        if self.is_plugged_in(now_s, inputs.value("car_connected")):
            return {"car_percent": percent}
        trip = self.schedule.last_trip(now_s)
        returns_with = trip.target_percent - trip.kwh / self._kwh_per_percent
        return {"car_percent": min(returns_with, math.inf if percent is None else percent)}

    def usual_levels(self) -> dict[str, float]:
        car = self.settings
        return {"car_percent": round(car.target_percent - car.trip_kwh / self._kwh_per_percent, 1)}

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        schedule, edges_s = self.schedule, forecast.edges_s
        is_in = self.is_plugged_in(edges_s[0], inputs.value("car_connected"))
        is_late = not is_in and schedule.is_home(edges_s[0])  # its arrival will call for a new plan
        present = schedule.share_at_home(edges_s, is_in)
        trips, later = schedule.trips_between(edges_s[0], edges_s[-1]), schedule.next_trip(edges_s[-1])
        needed_kwh, driven_kwh = np.zeros(len(forecast)), np.zeros(len(forecast) + 1)
        for trip in trips[1:] if is_late else trips:
            step = edges_s.searchsorted(trip.leaves_s) - 1
            needed_kwh[step] = trip.target_percent * self._kwh_per_percent
            driven_kwh[step + 1] = trip.kwh
        if present[-1] and not needed_kwh[-1]:
            needed_kwh[-1] = self._needed_ahead_kwh(later, edges_s[-1])
        begun = np.searchsorted([trip.leaves_s for trip in trips], edges_s, side="right")  # trips, by edge
        return forecast.adding(
            car_present=present,
            car_leaves=floats(np.diff(begun) > 0),
            car_needed_kwh=needed_kwh,
            car_driven_kwh=driven_kwh[:-1],
            car_target_percent=floats([trip.target_percent for trip in (*trips, later)])[begun[:-1]],
        )

    def _needed_ahead_kwh(self, trip: Trip, time_s: float) -> float:
        later_kw = _LATER_SHARE * self.settings.efficiency * self.most_kw
        later_kwh = later_kw * (trip.leaves_s - time_s) / HOUR_S
        return max(trip.target_percent * self._kwh_per_percent - later_kwh, 0.0)

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        stored_kwh = self.settings.efficiency * now["car_kw"] * now["hours"] - now["car_driven_kwh"]
        return {"car_percent": state["car_percent"] + stored_kwh / self._kwh_per_percent}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        needed = forecast.columns["car_needed_kwh"] / self._kwh_per_percent
        yield Limit("car_kw", upper=self.most_kw * forecast.columns["car_present"])
        yield Limit("car_percent", upper=self._fullest_percent(forecast, start["car_percent"]) + 1e-3)
        floor = np.where(needed > 0, needed, -np.inf)
        yield Limit("car_percent", lower=floor, weight=_LACKING * self._kwh_per_percent)

    def _fullest_percent(self, forecast: Forecast, percent: float) -> Floats:
        """The next departure's target, or what is left of a higher charge."""
        fullest, step_h = np.empty(len(forecast)), forecast.hours.max()
        reached = most = percent
        for stay in stays(forecast):
            driven = forecast.columns["car_driven_kwh"][stay.start] / self._kwh_per_percent
            target = forecast.columns["car_target_percent"][stay.start]
            beyond_kwh = self._overshoot_kwh((target - reached + driven) * self._kwh_per_percent, step_h)
            fullest[stay] = most = max(target + beyond_kwh / self._kwh_per_percent, most - driven)
            reached = max(target, reached - driven)
        return fullest

    def _overshoot_kwh(self, missing_kwh: float, step_h: float) -> float:
        """A step at the least power, if no whole steps add up to what is missing."""
        car = self.settings
        least_kwh, most_kwh = (kw * car.efficiency * step_h for kw in (car.least_kw, car.max_charge_kw))
        fits = math.ceil(missing_kwh / most_kwh) * least_kwh < missing_kwh
        return 0.0 if fits or missing_kwh < NEGLIGIBLE_KWH / 2 else least_kwh

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return {"car_percent": prices.electricity / self.settings.efficiency * self._kwh_per_percent}

    def outputs(self, course: Values) -> dict[str, Floats]:
        needed_kwh, held_kwh = course["car_needed_kwh"], course["car_percent"] * self._kwh_per_percent
        return {
            "car_percent": np.minimum(course["car_percent"], 100.0),
            "car_lacking_kwh": np.where(needed_kwh > 0, np.maximum(needed_kwh - held_kwh, 0.0), 0.0),
        } | leeway(self.settings, course)

    def charging(self, s: Situation, heating_kw: float) -> SolarCharging | None:
        """None while it is away or on its own controls."""
        if not (self.is_steered(s) and self.unsteered_kw(s)):
            return None
        return SolarCharging(self.settings, self.model.site.battery, s, heating_kw)

    def wanted_kw(self, s: Situation, others_kw: float) -> float | None:
        charging = self.charging(s, others_kw)
        return charging.power_kw if charging else None

    def unsteered_kw(self, s: Situation) -> float:
        is_in = self.is_plugged_in(s.now.timestamp(), s.readings.get("car_connected"))
        return self.most_kw if is_in else 0.0

    def rules(self, s: Situation, given: Commands) -> Iterator[Bound]:
        if s.is_promised or not (given.get("car_kw") and "battery_kw" in given):
            return
        if charging := self.charging(s, given[ELECTRIC] - s.drawn_kw("car_kw", given["car_kw"])):
            yield Bound("battery_kw", Rank.ROUTINE, low=charging.least_battery_kw)
