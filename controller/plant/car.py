"""When the car is at home, and what it must hold when it leaves."""

from zoneinfo import ZoneInfo

import numpy as np

from controller.core.values import DAY_S, HOUR_S, Floats, floats
from controller.home.values import CarForecast
from controller.settings.daily_hours import is_within, share_within, utc_offsets_s
from controller.settings.household import Car

_LATER_SHARE = 0.5  # of the charger's power beyond the horizon, that the plan counts on


def is_due_home(car: Car, zone: ZoneInfo, times_s: Floats) -> bool:
    local_s = (times_s + utc_offsets_s(times_s, zone)) % DAY_S
    return bool(is_within(f"{car.arrival}-{car.departure}", local_s)[0])


def seconds_to_departure(car: Car, zone: ZoneInfo, times_s: Floats) -> Floats:
    """To the next one after each moment, by the local clock."""
    hour, minute = map(int, car.departure.split(":"))
    return floats(DAY_S - (times_s + utc_offsets_s(times_s, zone) - hour * HOUR_S - minute * 60) % DAY_S)


def is_plugged_in(car: Car, zone: ZoneInfo, now_s: float, connected: float | None) -> bool:
    """By its sensor, or else by the schedule."""
    return is_due_home(car, zone, floats([now_s])) if connected is None else bool(connected)


def car_outlook(
    car: Car, zone: ZoneInfo, edges_s: Floats, connected: float | None, percent: float | None
) -> tuple[CarForecast, float | None]:
    """The forecast, and the charge that it starts from. A car that is in stays until the next departure."""
    present, lengths_s = share_within(f"{car.arrival}-{car.departure}", edges_s, zone), np.diff(edges_s)
    left_s = seconds_to_departure(car, zone, edges_s)
    leaves = left_s[1:] > left_s[:-1] + HOUR_S  # a change of the clocks is no departure
    this_stay = leaves.cumsum() - leaves == 0
    kwh = None if percent is None else car.capacity_kwh * percent / 100
    if is_plugged_in(car, zone, edges_s[0], connected):
        present = np.where(this_stay, np.minimum(left_s[:-1] / lengths_s, 1.0), present)
    else:
        kwh = min(car.target_kwh - car.trip_kwh, np.inf if kwh is None else kwh)
        if is_due_home(car, zone, edges_s[:1]):  # it is late, and its arrival will call for a new plan
            present, leaves = present * ~this_stay, leaves & ~this_stay
    needed_kwh = leaves * car.target_kwh
    if present[-1] and not leaves[-1]:
        later_kwh = _LATER_SHARE * car.efficiency * car.max_charge_kw * left_s[-1] / HOUR_S
        needed_kwh[-1] = max(car.target_kwh - later_kwh, 0.0)
    return CarForecast(floats(present), floats(needed_kwh), floats(leaves * car.trip_kwh)), kwh
