"""The car: when it is at home, and what it must hold when it leaves."""

import math
from collections.abc import Iterator
from typing import ClassVar
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Forecast, Inputs, Quantity, Value, floats
from controller.plant.component import ELECTRIC, Appliance, Limit, Prices, Values
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.settings.car import Car
from controller.settings.daily_hours import is_within, share_within, utc_offsets_s

_LATER_SHARE = 0.5  # of the charger's power beyond the horizon, that the plan counts on
_LACKING = 10.0  # for each kWh missing at a departure


def seconds_to_departure(car: Car, zone: ZoneInfo, times_s: Floats) -> Floats:
    """To the next one after each moment, by the local clock."""
    hour, minute = map(int, car.departure.split(":"))
    return floats(DAY_S - (times_s + utc_offsets_s(times_s, zone) - hour * HOUR_S - minute * 60) % DAY_S)


class CarComponent(Appliance):
    section = "car"
    quantities = (  # a car says nothing while it stands
        Quantity("car_percent", "level", "Car", (0.0, 100.0), tile="Car", max_age_s=DAY_S),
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
        self._returns_with = self.settings.target_percent - self.settings.trip_kwh / self._kwh_per_percent
        self._hours_at_home = f"{self.settings.arrival}-{self.settings.departure}"
        self.least_running_kw = {"car_kw": self.settings.min_charge_kw}

    def _is_due_home(self, time_s: float) -> bool:
        times_s = floats([time_s])
        local_s = (times_s + utc_offsets_s(times_s, self.model.site.zone)) % DAY_S
        return bool(is_within(self._hours_at_home, local_s)[0])

    def _is_plugged_in(self, time_s: float, connected: float | None) -> bool:
        """By its sensor, or else by the schedule."""
        return self._is_due_home(time_s) if connected is None else bool(connected)

    def start(self, inputs: Inputs, forecast: Forecast) -> dict[str, float | None]:
        percent = inputs.value("car_percent")
        if self._is_plugged_in(forecast.edges_s[0], inputs.value("car_connected")):
            return {"car_percent": percent}
        return {"car_percent": min(self._returns_with, math.inf if percent is None else percent)}

    def usual_levels(self) -> dict[str, float]:
        return {"car_percent": round(self._returns_with, 1)}

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """A car that is in stays until the next departure."""
        car, zone, edges_s = self.settings, self.model.site.zone, forecast.edges_s
        present = share_within(self._hours_at_home, edges_s, zone)
        left_s = seconds_to_departure(car, zone, edges_s)
        leaves = left_s[1:] > left_s[:-1] + HOUR_S  # a change of the clocks is no departure
        this_stay = leaves.cumsum() - leaves == 0
        if self._is_plugged_in(edges_s[0], inputs.value("car_connected")):
            present = np.where(this_stay, np.minimum(left_s[:-1] / np.diff(edges_s), 1.0), present)
        elif self._is_due_home(edges_s[0]):  # it is late, and its arrival will call for a new plan
            present = np.where(this_stay, 0.0, present)
            leaves &= ~this_stay
        needed_kwh = np.where(leaves, car.target_kwh, 0.0)
        if present[-1] and not leaves[-1]:
            later_kwh = _LATER_SHARE * car.efficiency * car.max_charge_kw * left_s[-1] / HOUR_S
            needed_kwh[-1] = max(car.target_kwh - later_kwh, 0.0)
        driven_kwh = np.append(0.0, np.where(leaves[:-1], car.trip_kwh, 0.0))  # in the step after it leaves
        return forecast.adding(car_present=present, car_needed_kwh=needed_kwh, car_driven_kwh=driven_kwh)

    def step(self, state: Values, now: Values) -> dict[str, Value]:
        stored_kwh = self.settings.efficiency * now["car_kw"] * now["hours"] - now["car_driven_kwh"]
        return {"car_percent": state["car_percent"] + stored_kwh / self._kwh_per_percent}

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        needed = forecast.columns["car_needed_kwh"] / self._kwh_per_percent
        yield Limit("car_kw", upper=self.most_kw * forecast.columns["car_present"])
        yield Limit("car_percent", upper=max(self.settings.target_percent, start["car_percent"]) + 1e-3)
        floor = np.where(needed > 0, needed, -np.inf)
        yield Limit("car_percent", lower=floor, weight=_LACKING * self._kwh_per_percent)

    def terminal_value(self, forecast: Forecast, prices: Prices) -> dict[str, float]:
        return {"car_percent": prices.electricity / self.settings.efficiency * self._kwh_per_percent}

    def outputs(self, course: Values) -> dict[str, Floats]:
        needed_kwh, held_kwh = course["car_needed_kwh"], course["car_percent"] * self._kwh_per_percent
        return {"car_lacking_kwh": np.where(needed_kwh > 0, np.maximum(needed_kwh - held_kwh, 0.0), 0.0)}

    def wanted_kw(self, s: Situation, others_kw: float) -> float | None:
        if not (self.is_steered(s) and self.unsteered_kw(s)):
            return None
        present = s.planned["car_present"]
        return s.sliced_kw(s.planned["car_kw"] / present, self.settings.min_charge_kw) if present else 0.0

    def unsteered_kw(self, s: Situation) -> float:
        is_in = self._is_plugged_in(s.now.timestamp(), s.readings.get("car_connected"))
        return self.most_kw if is_in else 0.0
