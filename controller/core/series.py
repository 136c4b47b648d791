"""Values that hold over intervals of time, such as prices and temperatures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from controller.core.values import Floats, floats, instant, iso
from controller.errors import InputError


@dataclass(frozen=True, eq=False)
class Series:
    """Sorted slots that do not overlap; gaps are allowed. Times are Unix seconds."""

    start_s: Floats
    end_s: Floats
    values: Floats

    @classmethod
    def empty(cls) -> Series:
        return cls(floats([]), floats([]), floats([]))

    @classmethod
    def regular(cls, start: datetime, slot_seconds: float, values: Iterable[float]) -> Series:
        array = floats(list(values))
        starts = start.timestamp() + slot_seconds * np.arange(len(array), dtype=np.float64)
        return cls(starts, starts + slot_seconds, array)

    @classmethod
    def from_slots(cls, slots: Iterable[tuple[datetime, datetime, float]]) -> Series:
        """Slots of (start, end, value) in any order. A slot may be repeated, but not contradicted."""
        rows = sorted({(start.timestamp(), end.timestamp(), value) for start, end, value in slots})
        starts, ends, values = floats(rows).reshape(-1, 3).T.copy()
        faults = (
            (~np.isfinite(values), "has no finite value"),
            (ends <= starts, "does not end after it starts"),
            (ends[:-1] > starts[1:], "overlaps the next one"),
        )
        for wrong, fault in faults:
            if wrong.any():
                raise InputError(f"the slot from {iso(instant(starts[wrong.argmax()]))} {fault}")
        return cls(starts, ends, values)

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return other is self or (
            isinstance(other, Series)
            and len(self) == len(other)
            and np.array_equal(self.start_s, other.start_s)
            and np.array_equal(self.end_s, other.end_s)
            and np.array_equal(self.values, other.values)
        )

    def slots(self) -> Iterator[tuple[datetime, datetime, float]]:
        for start, end, value in zip(self.start_s, self.end_s, self.values.tolist(), strict=True):
            yield instant(start), instant(end), value

    def at(self, seconds: float) -> float | None:
        index = int(self.end_s.searchsorted(seconds, side="right"))
        return float(self.values[index]) if index < len(self) and self.start_s[index] <= seconds else None

    def between(self, start_s: float, end_s: float) -> Series:
        """The whole slots that reach into the interval."""
        part = slice(self.end_s.searchsorted(start_s, side="right"), self.start_s.searchsorted(end_s))
        return Series(self.start_s[part], self.end_s[part], self.values[part])

    def integrate(self, start_s: Floats, end_s: Floats) -> tuple[Floats, Floats]:
        """For each interval: the integral of the value over time, and the seconds that have a value."""
        near = self.between(start_s.min(), end_s.max())
        if not len(near):
            return np.zeros(start_s.shape), np.zeros(start_s.shape)
        knots = np.column_stack((near.start_s, near.end_s)).ravel()

        def within(amounts: Floats) -> Floats:
            total = np.concatenate(([0.0], amounts.cumsum())).repeat(2)[1:-1]
            return floats(np.interp(end_s, knots, total) - np.interp(start_s, knots, total))

        lengths = near.end_s - near.start_s
        return within(lengths * near.values), within(lengths)

    def means(self, start_s: Floats, end_s: Floats) -> Floats:
        """The time-weighted mean over each interval, or NaN where the series does not cover all of it."""
        if len(self):  # most often each interval lies within one slot
            slot = self.end_s.searchsorted(start_s, side="right")
            opens_s, closes_s = self.start_s.take(slot, mode="clip"), self.end_s.take(slot, mode="clip")
            if ((opens_s <= start_s) & (start_s < end_s) & (end_s <= closes_s)).all():
                return self.values.take(slot).round(9) + 0.0
        integral, known_s = self.integrate(start_s, end_s)
        covered = known_s >= (end_s - start_s) * (1 - 1e-6)
        # Rounding removes the running sum's error, which would lift an exact 0 °C above a pump's cut-off.
        return np.where(covered, integral / np.maximum(known_s, 1e-9), np.nan).round(9) + 0.0

    def mean(self, start_s: float, end_s: float) -> float:
        """As `means`, for one interval."""
        index = int(self.end_s.searchsorted(start_s, side="right"))
        if index < len(self) and self.start_s[index] <= start_s and end_s <= self.end_s[index]:
            return float(self.values[index])
        return float(self.means(floats([start_s]), floats([end_s]))[0]) if index < len(self) else np.nan

    def updated(self, newer: Series) -> Series:
        """This series with `newer` laid over it. Times that `newer` leaves out keep their values."""
        if not len(self) or not len(newer):
            return newer if len(newer) else self
        if newer.start_s[0] >= self.end_s[-1]:
            pairs = zip(vars(self).values(), vars(newer).values(), strict=True)
            return Series(*map(np.concatenate, pairs))
        edges = np.unique(np.concatenate((self.start_s, self.end_s, newer.start_s, newer.end_s)))
        starts, ends = edges[:-1], edges[1:]
        values = np.full(len(starts), np.nan)
        for layer in (self, newer):
            index = np.minimum(layer.end_s.searchsorted(starts, side="right"), len(layer) - 1)
            inside = (layer.start_s[index] <= starts) & (starts < layer.end_s[index])
            values[inside] = layer.values[index[inside]]
        known = ~np.isnan(values)
        return Series(starts[known], ends[known], values[known])
