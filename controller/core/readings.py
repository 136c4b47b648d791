"""Readings, each with an age."""

import math
from collections import deque
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

_BURST_S = 10.0  # messages this close are one report
_LEAST_GAPS, _KEPT_GAPS = 2, 128
_GAPS_PER_OUTAGE, _MOST_OUTAGES = 8, 3
# A sensor whose silences are this short, and that has sent so small a change, does not wait for one.
_CLOCKED = ((120.0, math.inf), (900.0, 0.4), (math.inf, 0.05))
_LONGEST_MEAN_S = 9000.0  # for which a counter's power holds
_MISSED = 2.5  # times a sensor's longest silence


@dataclass(frozen=True)
class Reading:
    value: float
    at: datetime
    unchanged_since: datetime
    span_s: float = 0.0  # before `at`, of a mean


class Rhythm:
    """A sensor that reports often, or repeats a value, goes by a clock, and so its silences are bounded."""

    def __init__(self) -> None:
        self.last: Reading | None = None
        self._gaps_s: deque[float] = deque(maxlen=_KEPT_GAPS)
        self._least_step = self.overdue_s = math.inf

    def hear(self, reading: Reading) -> None:
        last = self.last
        gap_s = (reading.at - last.at).total_seconds() if last else 0.0
        if last and 0 <= gap_s < _BURST_S:
            return
        self.last = reading
        if last and gap_s > 0:
            self._gaps_s.append(gap_s)
            self._least_step = min(self._least_step, abs(reading.value - last.value))
        if len(self._gaps_s) >= _LEAST_GAPS:
            outages = min(len(self._gaps_s) // _GAPS_PER_OUTAGE, _MOST_OUTAGES)
            silence_s = sorted(self._gaps_s)[-1 - outages]
            is_clocked = any(silence_s <= most_s and self._least_step < step for most_s, step in _CLOCKED)
            self.overdue_s = _MISSED * silence_s if is_clocked else math.inf


class Sensor:
    """The last good value of one input, and how long it holds.

    One that may report only on a change holds for `resting_s`, unless it has shown that it goes by a clock.
    A mean holds for a few times its span, as a counter may fall silent when it stops.
    Neither outlasts refusals by more than the usual age.
    """

    def __init__(self, max_age_s: float) -> None:
        self._max_age_s = self._holds_s = max_age_s
        self._rhythm = Rhythm()
        self.last: Reading | None = None
        self.refusal: str | None = None
        self._refused_after_s = math.inf  # from the last good value to the first refusal

    def note(self, refusal: str | None, at: datetime | None = None) -> None:
        if refusal and not self.refusal:
            self._refused_after_s = (at - self.last.at).total_seconds() if at and self.last else 0.0
        self.refusal = refusal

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

    @property
    def _expiry_s(self) -> float:
        refused_s = max(self._refused_after_s, 0.0) if self.refusal else math.inf
        return min(self._holds_s, refused_s + self._max_age_s)

    def fresh(self, now: datetime) -> Reading | None:
        return self.last if self.last and (now - self.last.at).total_seconds() <= self._expiry_s else None

    def problem(self, now: datetime) -> str | None:
        """Why there is no fresh reading, or why the last message was refused."""
        if self.fresh(now):
            return f"keeps its last good value; last refused: {self.refusal}" if self.refusal else None
        if self.last is None:
            return f"is refused: {self.refusal}" if self.refusal else "has not arrived"
        text = f"is stale (older than {self._expiry_s:.0f} s)"
        return f"{text}; last refused: {self.refusal}" if self.refusal else text

    def shift(self, jump: timedelta) -> None:
        self.last, self._rhythm.last = _shifted(self.last, jump), _shifted(self._rhythm.last, jump)


def _shifted(reading: Reading | None, jump: timedelta) -> Reading | None:
    return reading and replace(reading, at=reading.at + jump, unchanged_since=reading.unchanged_since + jump)
