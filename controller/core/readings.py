"""Readings, each with an age."""

from collections import deque
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

_SAME = 0.05  # no sensor reports so small a change for its own sake
_GAPS_KEPT, _LEAST_GAPS = 64, 3
_MISSED = 2.5  # times a sensor's longest silence


@dataclass(frozen=True)
class Reading:
    value: float
    at: datetime
    unchanged_since: datetime
    span_s: float = 0.0  # before `at`, of a mean


class Sensor:
    """The last good value of one input, and how long it holds.

    One that may report only on a change holds for `resting_s`, unless it has shown that it goes by a clock.
    """

    def __init__(self, max_age_s: float) -> None:
        self._max_age_s = self._holds_s = max_age_s
        self._gaps: deque[tuple[float, bool]] = deque(maxlen=_GAPS_KEPT)  # and whether a repeat ended each
        self.last: Reading | None = None
        self.refusal: str | None = None

    def accept(self, value: float, at: datetime, span_s: float = 0.0, resting_s: float = 0.0) -> None:
        last = self.last
        if last and (at < last.at or (at, value) == (last.at, last.value)):
            self.refusal = None
            return
        if resting_s and last and at > last.at:
            self._gaps.append(((at - last.at).total_seconds(), abs(value - last.value) < _SAME))
        if resting_s and len(self._gaps) >= _LEAST_GAPS and any(repeats for _, repeats in self._gaps):
            resting_s = min(resting_s, _MISSED * max(gap_s for gap_s, _ in self._gaps))
        self._holds_s = max(self._max_age_s, resting_s)
        self.last = Reading(value, at, last.unchanged_since if last and last.value == value else at, span_s)
        self.refusal = None

    def fresh(self, now: datetime) -> Reading | None:
        return self.last if self.last and (now - self.last.at).total_seconds() <= self._holds_s else None

    def problem(self, now: datetime) -> str | None:
        """Why there is no fresh reading, or why the last message was refused."""
        if self.fresh(now):
            return f"keeps its last good value; last refused: {self.refusal}" if self.refusal else None
        text = f"is stale (older than {self._holds_s:.0f} s)" if self.last else "has not arrived"
        return f"{text}; last refused: {self.refusal}" if self.refusal else text

    def shift(self, jump: timedelta) -> None:
        if last := self.last:
            self.last = replace(last, at=last.at + jump, unchanged_since=last.unchanged_since + jump)
