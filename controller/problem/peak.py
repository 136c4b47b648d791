"""What a plan adds to the charge on the month's peak."""

from dataclasses import dataclass

import numpy as np

from controller.core import Floats, Value, floats
from controller.forecast.peak import DayPeak, Peaks, PeakTariff, month_of
from controller.plant.physics import positive


@dataclass(frozen=True)
class PeakSoFar:
    peaks: Peaks = ()
    mean_kw: float = 0.0  # of the present window, so far
    margin_kw: float = 0.0  # that the solvers keep below the peak; if negative, they may pass it freely


@dataclass(frozen=True, eq=False)
class PlannedPeak:
    kw: float  # the month's, with the plan; of two months, the higher
    charge: float  # what the plan adds to the charge that is due already
    margin_charge: float  # what the margin would add to that
    import_kw: Floats
    free_kw: Floats  # by step: the mean import that a window may have at no more than that


@dataclass(frozen=True, eq=False)
class PeakCap:
    """A level that the windows should keep, by step. Each window pays for its own excess."""

    import_kw: Floats  # keeps the level, if every step of the window does so; infinite outside the windows
    share: Floats  # of a window, that the step fills
    per_kw: float

    def cost(self, step: int | slice, import_kw: Value) -> Value:
        return self.per_kw * self.share[step] * positive(import_kw - self.import_kw[step])


class PeakCharge:
    """Over one horizon. A last window that outlasts it is taken to import nothing more."""

    def __init__(self, tariff: PeakTariff, edges_s: Floats, so_far: PeakSoFar) -> None:
        self.tariff, self.so_far = tariff, so_far
        windows = tariff.windows(edges_s[0], edges_s[-1])
        starts_s = floats([window.start_s for window in windows])
        self.days = sorted({window.day for window in windows})
        self.months = sorted(set(map(month_of, self.days)))
        # By window.
        self.day = np.array([self.days.index(window.day) for window in windows])
        self.counts = np.array([window.counts for window in windows])
        self.spent_kw = so_far.mean_kw * positive(edges_s[0] - starts_s) / tariff.window_s
        # By overlap of a window and a step, in order of time.
        cuts_s = np.union1d(edges_s, starts_s[1:])
        self.window, self.step = (each.searchsorted(cuts_s[:-1], "right") - 1 for each in (starts_s, edges_s))
        self.share = np.diff(cuts_s) / tariff.window_s
        # By step.
        self.first_window = self.window[self.step.searchsorted(np.arange(len(edges_s) - 1))]

    def day_kw(self, import_kw: Floats) -> Floats:
        """The highest window that counts, on each of `days`."""
        means_kw = self.spent_kw + np.bincount(self.window, self.share * import_kw[self.step])
        highest_kw = np.full(len(self.days), -np.inf)
        np.maximum.at(highest_kw, self.day[self.counts], means_kw[self.counts])
        return highest_kw

    def peaks_with(self, day_kw: Floats) -> Peaks:
        found = (DayPeak(day, kw) for day, kw in zip(self.days, day_kw.tolist(), strict=True) if kw >= 0)
        return self.tariff.entered(self.so_far.peaks, found)

    def free_kw(self, peaks: Peaks) -> Floats:
        """On each of `days`."""
        return floats([self.tariff.free_kw(peaks, day) for day in self.days])

    def planned(self, import_kw: Floats) -> PlannedPeak:
        day_kw = self.day_kw(import_kw)
        peaks, with_margin = self.peaks_with(day_kw), self.peaks_with(day_kw + self.so_far.margin_kw)
        return PlannedPeak(
            kw=max(self.tariff.peak_kw(peaks, month) for month in self.months),
            charge=self._due(peaks) - self._due(self.so_far.peaks),
            margin_charge=self._due(with_margin) - self._due(peaks),
            import_kw=import_kw,
            free_kw=np.maximum(self.free_kw(peaks), self.free_kw(with_margin))[self.day[self.first_window]],
        )

    def _due(self, peaks: Peaks) -> float:
        return self.tariff.per_kw * sum(self.tariff.billed_kw(peaks, month) for month in self.months)

    def cap(self, level_kw: Floats) -> PeakCap:
        """For a level on each of `days`, which includes the margin."""
        left_kw = level_kw[self.day] - self.so_far.margin_kw - self.spent_kw
        even_kw = np.where(self.counts, positive(left_kw) / np.bincount(self.window, self.share), np.inf)
        import_kw = np.full(len(self.first_window), np.inf)
        np.minimum.at(import_kw, self.step, even_kw[self.window])
        share = np.minimum(np.bincount(self.step, self.share * self.counts[self.window]), 1.0)
        return PeakCap(import_kw, share, self.tariff.per_kw / self.tariff.days)
