"""Readings, each with an age and a plausible range."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.errors import InputError

_POWER_ON_C = 85.0  # what a DS18B20 reports before its first conversion
_NEAR_K = 3.0


@dataclass(frozen=True)
class Reading:
    value: float
    at: datetime
    unchanged_since: datetime


class Sensor:
    """The last good value of one input. A bad value is refused, and leaves that one in force."""

    def __init__(self, name: str, plausible: tuple[float, float], max_age_s: float) -> None:
        self.name, self._plausible, self._max_age_s = name, plausible, max_age_s
        self.last: Reading | None = None
        self.refusal: str | None = None

    def accept(self, value: float, at: datetime) -> None:
        low, high = self._plausible
        if not math.isfinite(value) or not low <= value <= high:
            raise InputError(f"{value:g} is outside the plausible range, {low:g} to {high:g}")
        last = self.last
        is_sudden = not last or abs(last.value - value) > _NEAR_K
        if self.name.endswith("_c") and value == _POWER_ON_C and is_sudden:
            raise InputError("a sudden 85 is a sensor's power-on code")
        if last is None or at >= last.at:
            self.last = Reading(value, at, last.unchanged_since if last and last.value == value else at)
            self.refusal = None

    def fresh(self, now: datetime) -> Reading | None:
        return self.last if self.last and (now - self.last.at).total_seconds() <= self._max_age_s else None

    def problem(self, now: datetime) -> str | None:
        """Why there is no fresh reading, if there is none."""
        if self.fresh(now):
            return None
        text = f"is stale (older than {self._max_age_s:g} s)" if self.last else "has not arrived"
        return f"{text}; last refused: {self.refusal}" if self.refusal else text

    def shift(self, jump: timedelta) -> None:
        if last := self.last:
            self.last = replace(last, at=last.at + jump, unchanged_since=last.unchanged_since + jump)
