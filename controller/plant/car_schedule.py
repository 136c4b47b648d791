"""When the car is expected to leave and to return, by the local clock."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import count, takewhile
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import Floats, floats
from controller.settings.car import Car


class Trip(NamedTuple):
    leaves_s: float
    returns_s: float
    target_percent: float  # when it leaves
    kwh: float


class CarSchedule:
    def __init__(self, car: Car, zone: ZoneInfo) -> None:
        self._week, self._zone = car.week, zone

    def next_trip(self, time_s: float) -> Trip:
        return next(self.trips_after(time_s))

    def last_trip(self, time_s: float) -> Trip:
        """The latest that has begun."""
        return next(trip for trip in self._trips(time_s, -1) if trip.leaves_s <= time_s)

    def trips_after(self, time_s: float) -> Iterator[Trip]:
        """They never end."""
        return (trip for trip in self._trips(time_s, 1) if trip.leaves_s > time_s)

    def trips_between(self, start_s: float, end_s: float) -> list[Trip]:
        """Those that begin after `start_s`, and no later than `end_s`."""
        return list(takewhile(lambda trip: trip.leaves_s <= end_s, self.trips_after(start_s)))

    def is_home(self, time_s: float) -> bool:
        return self.last_trip(time_s).returns_s <= time_s

    def share_at_home(self, edges_s: Floats, connected: bool) -> Floats:
        """Of each step. A car that is in stays until the next departure, and a late one is not counted on."""
        now_s, trips = edges_s[0], self.trips_between(edges_s[0], edges_s[-1])
        absences = [(trip.leaves_s, trip.returns_s) for trip in trips]
        if not connected:
            is_late = self.is_home(now_s)
            absences.append(
                (now_s, self.next_trip(now_s).leaves_s if is_late else self.last_trip(now_s).returns_s)
            )
        away_s = sum(np.diff(edges_s.clip(*absence)) for absence in absences)
        return floats(np.maximum(1 - away_s / np.diff(edges_s), 0.0))

    def _trips(self, time_s: float, direction: int) -> Iterator[Trip]:
        """From that moment's day, on or back."""
        today = datetime.fromtimestamp(time_s, self._zone).date()
        for day in (today + timedelta(days) for days in count(0, direction)):
            if usual := self._week[day.weekday()]:
                leaves_s = self._moment_s(day, usual.departure)
                returns_s = self._moment_s(day + timedelta(usual.is_overnight), usual.arrival)
                yield Trip(leaves_s, max(returns_s, leaves_s), usual.target_percent, usual.trip_kwh)

    def _moment_s(self, day: date, clock: str) -> float:
        """A time that the clocks skip comes an hour later, and of one that they repeat the first counts."""
        return datetime.combine(day, time.fromisoformat(clock), self._zone).timestamp()
