"""Measures the month's peak, as the utility's meter does."""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from controller.core import HOUR_S
from controller.forecast.peak import DayPeak, Peaks, PeakTariff, month_of
from controller.problem import PeakSoFar


@dataclass(frozen=True)
class OpenWindow:
    start_s: float
    end_s: float
    day: date
    import_kwh: float = 0.0
    seen_s: float = 0.0


class Closed(NamedTuple):
    """Of the windows that have ended within some time."""

    highest_kw: float = 0.0
    charge: float = 0.0  # that they add

    def followed_by(self, later: "Closed") -> "Closed":
        return Closed(max(self.highest_kw, later.highest_kw), self.charge + later.charge)


class MonthsPeak(NamedTuple):
    kw: float
    charge: float


class PeakMeter:
    """Time that it has not seen counts as no import, since too high a peak would be planned up to."""

    def __init__(self, tariff: PeakTariff, peaks: Peaks = (), window: OpenWindow | None = None) -> None:
        self.tariff, self.peaks, self.window = tariff, peaks, window

    def add(self, start_s: float, end_s: float, import_kw: float) -> Closed:
        closed = Closed()
        while start_s < end_s:
            window = self.tariff.window_at(start_s)
            if self.window and (self.window.start_s, self.window.end_s) != (window.start_s, window.end_s):
                closed = closed.followed_by(self.close())  # left open by a restart or a jump of the clock
            seconds, start_s = min(end_s, window.end_s) - start_s, window.end_s
            if window.counts:
                own = self.window or OpenWindow(window.start_s, window.end_s, window.day)
                import_kwh = own.import_kwh + import_kw * seconds / HOUR_S
                self.window = replace(own, import_kwh=import_kwh, seen_s=own.seen_s + seconds)
            if end_s >= window.end_s:
                closed = closed.followed_by(self.close())
        return closed

    def close(self) -> Closed:
        """Ends the open window."""
        window, self.window, before = self.window, None, self.peaks
        if window is None:
            return Closed()
        day, tariff = window.day, self.tariff
        mean_kw = window.import_kwh * HOUR_S / max(window.end_s - window.start_s, window.seen_s)
        self.peaks = _of_last_two_months(tariff.entered(before, [DayPeak(day, mean_kw)]))
        return Closed(mean_kw, tariff.charge(self.peaks, day) - tariff.charge(before, day))

    def so_far(self, now_s: float) -> PeakSoFar:
        return PeakSoFar(self.peaks, self._mean_kw(now_s))

    def month(self, now_s: float) -> MonthsPeak:
        day = self.tariff.window_at(now_s).day
        return MonthsPeak(self.tariff.peak_kw(self.peaks, day), self.tariff.charge(self.peaks, day))

    def _mean_kw(self, now_s: float) -> float:
        """Of the present window so far. For planning, unseen time counts as being at the peak."""
        window, own = self.tariff.window_at(now_s), self.window
        import_kwh, seen_s = (own.import_kwh, own.seen_s) if own and own.start_s == window.start_s else (0, 0)
        if (unseen_s := max(now_s - window.start_s - seen_s, 0.0)) > 0:
            import_kwh += self.tariff.free_kw(self.peaks, window.day) * unseen_s / HOUR_S
        return import_kwh * HOUR_S / max(seen_s + unseen_s, 1e-6)


def _of_last_two_months(peaks: Peaks) -> Peaks:
    """In the order of their entry, so that a clock that is wrong for a while erases nothing."""
    months = list(dict.fromkeys(month_of(each.day) for each in reversed(peaks)))[:2]
    return tuple(each for each in peaks if month_of(each.day) in months)
