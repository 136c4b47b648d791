"""Readings, each with an age."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

_SAME = 0.05  # no sensor reports so small a change for its own sake
_BURST_S = 10.0  # messages this close are one report
_LEAST_GAPS = 2
_LONGEST_MEAN_S = 9000.0  # for which a counter's power holds
_MISSED = 2.5  # times a sensor's longest silence


@dataclass(frozen=True)
class Reading:
    value: float
    at: datetime
    unchanged_since: datetime
    span_s: float = 0.0  # before `at`, of a mean


class _Rhythm:
    """A sensor that repeats a value goes by a clock, and so its silences are bounded."""

    def __init__(self) -> None:
        self._last: Reading | None = None
        self._gaps, self._repeats = 0, False
        self._longest_s: dict[int, float] = {}  # silence, by the day, of this one and the one before

    def hear(self, reading: Reading) -> None:
        last = self._last
        gap_s = (reading.at - last.at).total_seconds() if last else 0.0
        if last and 0 <= gap_s < _BURST_S:
            return
        self._last = reading
        if last and gap_s > 0:
            self._gaps += 1
            self._repeats |= abs(reading.value - last.value) < _SAME
            day = reading.at.toordinal()
            longest_s = max(self._longest_s.get(day, 0.0), gap_s)
            self._longest_s = {day - 1: self._longest_s.get(day - 1, 0.0), day: longest_s}

    @property
    def overdue_s(self) -> float:
        is_clocked = self._repeats and self._gaps >= _LEAST_GAPS
        return _MISSED * max(self._longest_s.values()) if is_clocked else math.inf


class Sensor:
    """The last good value of one input, and how long it holds.

    One that may report only on a change holds for `resting_s`, unless it has shown that it goes by a clock.
    A mean holds for a few times its span, as a counter may fall silent when it stops.
    """

    def __init__(self, max_age_s: float) -> None:
        self._max_age_s = self._holds_s = max_age_s
        self._rhythm = _Rhythm()
        self.last: Reading | None = None
        self.refusal: str | None = None

    def accept(self, value: float, at: datetime, span_s: float = 0.0, resting_s: float = 0.0) -> None:
        last = self.last
        if last and (at < last.at or (at, value) == (last.at, last.value)):
            self.refusal = None
            return
        self.last = Reading(value, at, last.unchanged_since if last and last.value == value else at, span_s)
        if resting_s:
            self._rhythm.hear(self.last)
        self._holds_s = max(self._max_age_s, min(resting_s, self._rhythm.overdue_s))
        if span_s:
            self._holds_s = min(
                max(_MISSED * span_s, self._max_age_s / 3), max(self._max_age_s, _LONGEST_MEAN_S)
            )
        self.refusal = None

    def fresh(self, now: datetime) -> Reading | None:
        return self.last if self.last and (now - self.last.at).total_seconds() <= self._holds_s else None

    def problem(self, now: datetime) -> str | None:
        """Why there is no fresh reading, or why the last message was refused."""
        if self.fresh(now):
            return f"keeps its last good value; last refused: {self.refusal}" if self.refusal else None
        if self.last is None:
            return f"is refused: {self.refusal}" if self.refusal else "has not arrived"
        text = f"is stale (older than {self._holds_s:.0f} s)"
        return f"{text}; last refused: {self.refusal}" if self.refusal else text

    def shift(self, jump: timedelta) -> None:
        if last := self.last:
            self.last = replace(last, at=last.at + jump, unchanged_since=last.unchanged_since + jump)
