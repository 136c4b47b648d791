"""The days of an owner's estimate, and the source that each series takes for them."""

import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from controller.core import DAY_S, HOUR_S, instant
from controller.errors import InputError
from drivers.files.gaps import longest_stretch
from drivers.files.series_file import Window
from heatflex.own_sources import Found, Need
from sim_plant.scenarios.scenario import days_between, local_midnight

YEAR = timedelta(365)

_LONGEST_YEAR_S = 366.5 * DAY_S  # a file of a leap year is used whole
_SHORTEST_DAY_S = 23 * HOUR_S
_ARCHIVE_LAG = timedelta(7)  # a service may lack the latest days


class MissingError(InputError):
    def __init__(self, *needs: Need) -> None:
        lines = (f"the {need.name} are missing: {'; '.join(need.lacks)}. {need.fix}" for need in needs)
        super().__init__("\n".join(lines))


class Period:
    """Begins as the days that the user has named, and narrows to those that each series has."""

    def __init__(self, zone: ZoneInfo, first: date | None, last: date | None, now: datetime) -> None:
        self._zone, self._first, self._last = zone, first, last
        self._today_s = self._midnight_s(now.astimezone(zone).date())
        self.window = self._asked = (
            self._midnight_s(first) if first else -math.inf,
            self._midnight_s(last + timedelta(1)) if last else math.inf,
        )
        self.notes: list[str] = []

    def open(self, needs: Sequence[Need]) -> None:
        """Within the days of every series that has but one source, so that no feed is asked for others."""
        if lacking := [need for need in needs if not need.sources]:
            raise MissingError(*lacking)
        for need in needs:
            source, *others = need.sources
            if source.span and not others:
                if problem := self._shortfall(source.name, source.span):
                    need.lacks.append(problem)
                    raise MissingError(need)
                self.window = max(self.window[0], source.span[0]), min(self.window[1], source.span[1])
        if math.isinf(self.window[1]):
            self.window = self.window[0], max(self._today_s, self.window[0] + DAY_S)
            self._keep(YEAR + _ARCHIVE_LAG)
        else:
            self.close()

    def take(self, need: Need) -> tuple[str, Found]:
        """From the first source that covers the window, or else from the one that covers most of it."""
        candidates, failures = [], []
        for source in need.sources:
            try:
                found = source.read(self.window)
            except InputError as error:
                if source.is_file:
                    raise
                failures.append(f"{source.name} cannot be used: {error}")
                continue
            span = longest_stretch(found.series, self.window)
            span = span if source.is_file or span == self.window else self._whole_days(span)
            if problem := self._shortfall(source.name, span if span[0] < span[1] else source.span):
                need.lacks.append(problem)
                continue
            candidates.append((span, source.name, found))
            if span == self.window:
                break
        if not candidates:
            need.lacks += failures
            raise MissingError(need)
        self.window, name, found = max(candidates, key=lambda each: each[0][1] - each[0][0])
        self.notes += (*failures, *found.notes)
        return name, found

    def close(self) -> None:
        if self.window[1] - self.window[0] > _LONGEST_YEAR_S:
            self._keep(YEAR)

    def _keep(self, length: timedelta) -> None:
        """The latest days, or those from the first that the user has named."""
        start_s, end_s = self.window
        if self._first and not self._last:
            self.window = start_s, min(end_s, self._midnight_s(self._first + length))
        elif not self._first:
            day = instant(end_s).astimezone(self._zone).date()
            self.window = max(start_s, self._midnight_s(day - length)), self._midnight_s(day)

    def _shortfall(self, name: str, span: Window | None) -> str | None:
        """A span must hold a day of the window, and the days that the user has named."""
        if span is None:
            return f"there are none in {name} {self._times(self.window)}"
        start_s, end_s = max(span[0], self.window[0]), min(span[1], self.window[1])
        is_as_asked = self._asked[0] in (-math.inf, start_s) and self._asked[1] in (math.inf, end_s)
        if is_as_asked and end_s - start_s >= _SHORTEST_DAY_S:
            return None
        if self.window == self._asked and (self._first or self._last):
            wanted = "so choose --from and --to within that"
        elif math.isinf(self.window[0]):
            wanted = "which is less than a day"
        else:
            wanted = f"but are needed {self._times(self.window)}"
        return f"in {name} they run {self._times(span)}, {wanted}"

    def _whole_days(self, span: Window) -> Window:
        first, last = days_between(self._zone, instant(span[0]), instant(span[1]))
        return self._midnight_s(first), self._midnight_s(last + timedelta(1))

    def _midnight_s(self, day: date) -> float:
        return local_midnight(day, self._zone).timestamp()

    def _times(self, span: Window) -> str:
        start, end = (instant(seconds).astimezone(self._zone) for seconds in span)
        return f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"
