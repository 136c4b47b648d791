"""Lays measurements, whatever their own times, on rows of equal length."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core import HOUR_S, Floats, Series, floats
from controller.learning.history import TEMPERATURES
from drivers.files.history_columns import Recording, Track

_LEAST_COVERED = 0.8


@dataclass(frozen=True, eq=False)
class Grid:
    start_s: Floats
    step_s: float

    @classmethod
    def under(cls, recording: Recording) -> Grid:
        """The rows that some value reaches into."""
        step_s, origin_s, numbers = recording.step_s, recording.origin_s, []
        for track in recording.tracks:
            first, last = ((time_s - origin_s) // step_s for time_s in (track.start_s, track.end_s - 1))
            counts = (last - first + 1).clip(0).astype(np.intp)
            numbers.append((first - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum()))
        return cls(np.unique(np.concatenate(numbers)) * step_s + origin_s, step_s)

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.step_s

    @property
    def edges_s(self) -> Floats:
        return np.union1d(self.start_s, self.end_s)

    def lay(self, track: Track) -> Floats:
        """A store's temperature at each row's end, and the mean of anything else."""
        if track.source.name in TEMPERATURES:
            return self._at(track.read_s, track.values, self.end_s)
        means = self.means(track.series)
        if track.source.name != "outdoor_c":
            return means
        between = self._at((track.start_s + track.end_s) / 2, track.values, self.start_s + self.step_s / 2)
        return np.where(np.isnan(means), between, means)  # weather is often logged less often than the rest

    def means(self, series: Series) -> Floats:
        total, seen_s = series.integrate(self.start_s, self.end_s)
        is_seen = seen_s >= _LEAST_COVERED * self.step_s
        return np.where(is_seen, total / np.maximum(seen_s, 1.0), np.nan).round(6)

    def weighted_means(self, series: Series, weights: Series) -> Floats:
        """Where the weights are unknown or 0, the plain mean."""
        knots_s = np.unique(np.concatenate((series.start_s, series.end_s, self.edges_s)))
        start_s, end_s = knots_s[:-1], knots_s[1:]
        weight = np.nan_to_num(abs(weights.means(start_s, end_s)))
        values = series.means(start_s, end_s)
        known = np.isfinite(values)
        total, whole = (
            self.means(Series(start_s[known], end_s[known], each[known]))
            for each in (values * weight, weight)
        )
        return np.where(whole > 0, total / np.where(whole > 0, whole, 1.0), self.means(series))

    def _at(self, read_s: Floats, values: Floats, times_s: Floats) -> Floats:
        """Interpolated, but not over a gap."""
        if not len(read_s):
            return np.full(len(times_s), np.nan)
        after_s = np.append(read_s, np.inf)[read_s.searchsorted(times_s)]
        before_s = np.append(-np.inf, read_s)[read_s.searchsorted(times_s, side="right")]
        is_bridged = after_s - before_s <= max(1.5 * self.step_s, 1.1 * HOUR_S)
        return np.where(is_bridged, np.interp(times_s, read_s, values), np.nan)


def mean_of(sensors: Sequence[Floats]) -> Floats:
    """While a sensor is out, it keeps its usual distance from the others, so that the mean does not jump."""
    values = floats(sensors)
    known = np.isfinite(values)
    complete = values[:, known.all(axis=0)]
    offsets = (complete - complete.mean(axis=0)).sum(axis=1, keepdims=True) / max(complete.shape[1], 1)
    counts = known.sum(axis=0)
    return np.where(counts > 0, np.nansum(values - offsets, axis=0) / counts.clip(1), np.nan)
