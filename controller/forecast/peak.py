"""The rules of a charge on the month's peak: its windows, the days that count, and what they cost."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from controller.core import floats
from controller.forecast.calendar import Calendar
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.peak import Peak
from controller.settings.site import Site


@dataclass(frozen=True)
class DayPeak:
    day: date
    kw: float  # the mean import in its highest window


Peaks = tuple[DayPeak, ...]  # of each month, only the days that are billed


class Window(NamedTuple):
    start_s: float
    end_s: float
    day: date
    counts: bool  # it begins within the stated hours, days and season


def month_of(day: date) -> date:
    return day.replace(day=1)


class PeakTariff:
    def __init__(self, site: Site, settings: Peak) -> None:
        self._site, self._settings = site, settings
        self.per_kw = settings.per_kw * site.tariff.with_vat
        self.window_s, self.days, self.min_kw = (
            60.0 * settings.minutes,
            settings.mean_of_days,
            settings.min_kw,
        )
        self._last: Window | None = None

    def windows(self, start_s: float, end_s: float) -> list[Window]:
        """Those that reach into this time. They begin on the local clock's hours or quarters."""
        site, length_s = self._site, self.window_s
        first_s = start_s - (start_s + utc_offsets_s(floats([start_s]), site.zone).item()) % length_s
        starts_s = floats(first_s + length_s * np.arange(max(math.ceil((end_s - first_s) / length_s), 1)))
        counts = Calendar(site, starts_s).within(self._settings)
        return [
            Window(each_s, each_s + length_s, datetime.fromtimestamp(each_s, site.zone).date(), is_counted)
            for each_s, is_counted in zip(starts_s.tolist(), counts.tolist(), strict=True)
        ]

    def window_at(self, time_s: float) -> Window:
        window = self._last
        if window is None or not window.start_s <= time_s < window.end_s:
            self._last = window = self.windows(time_s, time_s)[0]
        return window

    def entered(self, peaks: Peaks, found: Iterable[DayPeak]) -> Peaks:
        """The same object if nothing has changed."""
        for new in found:
            month = _in_month(peaks, new.day)
            own = [each for each in month if each.day == new.day]
            rivals = own or month[self.days - 1 :]
            if not rivals or new.kw > rivals[0].kw:
                kept = [each for each in month if each not in own][: self.days - 1]
                peaks = (*(each for each in peaks if each not in month), *kept, new)
        return peaks

    def peak_kw(self, peaks: Peaks, day: date) -> float:
        """Of this day's month. Days that it has not had yet count as zero."""
        return sum(each.kw for each in _in_month(peaks, day)[: self.days]) / self.days

    def billed_kw(self, peaks: Peaks, day: date) -> float:
        return max(self.peak_kw(peaks, day), self.min_kw)

    def charge(self, peaks: Peaks, day: date) -> float:
        """For this day's month: nothing until a window has counted in it."""
        return self.per_kw * self.billed_kw(peaks, day) if _in_month(peaks, day) else 0.0

    def free_kw(self, peaks: Peaks, day: date) -> float:
        """The mean import that a window of this day may have without raising the charge."""
        own_kw = max((each.kw for each in peaks if each.day == day), default=0.0)
        others_kw = [each.kw for each in _in_month(peaks, day) if each.day != day] + [0.0] * self.days
        below_least_kw = self.days * self.min_kw - sum(others_kw[: self.days - 1])
        return max(own_kw, others_kw[self.days - 1], min(below_least_kw, self.min_kw))


def _in_month(peaks: Peaks, day: date) -> list[DayPeak]:
    """The highest first."""
    return sorted((each for each in peaks if month_of(each.day) == month_of(day)), key=lambda each: -each.kw)


def peak_tariff(site: Site) -> PeakTariff | None:
    return PeakTariff(site, site.tariff.peak) if site.tariff.peak else None
