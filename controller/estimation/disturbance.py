"""Tells when a room's sensor shows something other than the house: a window, a stove, the sun or a glitch."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from controller.core import HOUR_S
from controller.estimation.quickness import Quickness
from controller.plant.building import BuildingModel

# A reading may leave what is expected by this much, and by what such a share of the design load could do.
_LEAST_K, _MISSED_SHARE = 0.4, 0.25
_SCATTERS, _SCATTER_READINGS, _FIRST_SCATTER_K = 4.0, 25, 0.1  # or by so many times its usual scatter
_STEPS, _COARSEST_K = 1.5, 1.0  # or by so many of its smallest steps
_SUDDEN_S, _QUICK_S, _SLOW_S = 300.0, 1800.0, 3 * HOUR_S  # the spans over which a change is judged
_KEPT_EVERY_S = 60.0

# How long a disturbance is ridden through.
_FALL_S, _RISE_S = 1800.0, 8 * HOUR_S
_DEEP_K, _SHALLOW_S = 1.0, 1200.0  # a window is this deep so long after the last trusted reading
_RECOVERING_S = {1 / 3: 1.5 * HOUR_S, 3 / 4: HOUR_S}  # a fall, by the share of its depth that is left
_GONE_K, _FADING_S = 0.15, 1200.0
SETTLED_S = HOUR_S  # readings that have agreed for less than this outweigh a rise no longer than a fall
# After a deep fall that lasted, it may go on, or be undone.
_FALLS_ON_S, _RETURNS_S = 2 * HOUR_S, 12 * HOUR_S
_FROST_K, _NEAR_FROST_K = 2.0, 5.0  # above `safety.frost_c`


@dataclass(frozen=True)
class Course:
    """Running totals: of the time, of how far the room should have moved, and of the heat."""

    seconds: float = 0.0
    by_model_k: float = 0.0
    by_others_k: float = 0.0  # as the other sensors show it, and without any as the model does
    heat_kwh: float = 0.0


@dataclass
class Disturbance:
    since_s: float
    sign: float  # -1 for a fall
    expected_c: float  # what the sensor would show without it
    depth_k: float
    marked_s: float  # when it was last more than faint

    @property
    def is_fall(self) -> bool:
        return self.sign < 0


Trusted = tuple[Course, float]  # a reading, and when it was taken


class DisturbanceWatch:
    """A reading is disturbed if it has left both its own past and what the house should have done since."""

    def __init__(self, building: BuildingModel, frost_c: float) -> None:
        self._building, self._frost_c = building, frost_c
        self._scatter_k, self._step_k = _FIRST_SCATTER_K, math.inf
        self._fell_s = -math.inf  # when a fall was last believed
        self._quickness = Quickness(building.design_load_kw)
        self.forget()

    def forget(self) -> None:
        self.disturbance: Disturbance | None = None
        self._past: deque[Trusted] = deque()
        self._last: Trusted | None = None
        self._agreed = 0  # readings in a row
        self._agreed_since_s = 0.0
        self._frosty = 0  # likewise
        self._quickness.interrupt()

    @property
    def is_frosty(self) -> bool:
        return self._frosty > 0

    def hear(self, now: Course, room_c: float, has_others: bool) -> None:
        """Takes a new reading, which may begin or end a disturbance."""
        self._frosty = self._frosty + 1 if room_c < self._frost_c + _FROST_K else 0
        self._quickness.hear(now.seconds, now.heat_kwh, room_c)
        if found := self.disturbance:
            if self._goes_on(found, now, room_c):
                return
            self._past = deque([(Course(found.since_s, now.by_model_k, now.by_others_k), found.expected_c)])
            self._last = None
        self.disturbance = self._onset(now, room_c, has_others)
        self._learn_habits(now, room_c)
        if self.disturbance is None:
            self._trust(now, room_c)

    def has_lasted(self, now: Course, room_c: float, is_cold: bool) -> bool:
        """Whether the disturbance has to be believed. In a house that `is_cold`, any rise is."""
        found = self.disturbance
        return found is not None and now.seconds - found.since_s >= self._patience_s(found, room_c, is_cold)

    def believe(self, now: Course, room_c: float) -> None:
        found = self.disturbance
        if found and self._agreed > 1 and found.expected_c - room_c > _DEEP_K:
            self._fell_s = now.seconds
        self.disturbance, self._past, self._agreed = None, deque(), 0
        self._trust(now, room_c)

    def _goes_on(self, found: Disturbance, now: Course, room_c: float) -> bool:
        """It ends when it is gone, or has been faint for a while, as the model may have drifted meanwhile."""
        off_k = found.sign * (room_c - found.expected_c)
        found.depth_k = max(found.depth_k, off_k)
        if off_k > self._tolerance_k(now.seconds - found.since_s) / 2:
            found.marked_s = now.seconds
        return off_k > _GONE_K and now.seconds - found.marked_s <= _FADING_S

    def _patience_s(self, found: Disturbance, room_c: float, is_cold: bool) -> float:
        since_fall_s = found.since_s - self._fell_s
        if found.is_fall and self._frosty:
            is_credible = self._frosty > 1 or found.expected_c < self._frost_c + _NEAR_FROST_K
            return 0.0 if is_credible else _FALL_S
        if self._quickness.is_quick:  # its own changes look like disturbances, and waiting costs kelvins
            return 0.0
        if self._agreed < 2 or since_fall_s < (_FALLS_ON_S if found.is_fall else _RETURNS_S):
            return 0.0
        if found.is_fall and found.depth_k < _DEEP_K:
            return self._past[-1][0].seconds + _SHALLOW_S - found.since_s
        if found.is_fall:
            left = (found.expected_c - room_c) / found.depth_k
            return next((seconds for share, seconds in _RECOVERING_S.items() if left < share), _FALL_S)
        if is_cold:
            return 0.0
        return _RISE_S if found.since_s - self._agreed_since_s >= SETTLED_S else _FALL_S

    def _onset(self, now: Course, room_c: float, has_others: bool) -> Disturbance | None:
        """Only other sensors can tell a slow rise from a house that warms."""
        if not self._past:
            return None
        for span_s in (_SUDDEN_S, _QUICK_S, _SLOW_S)[: 3 if has_others else 2]:
            past = [each for each in self._past if now.seconds - each[0].seconds <= span_s] or [
                self._past[-1]
            ]
            age_s = now.seconds - median(then.seconds for then, _ in past)
            if span_s == _SLOW_S:
                age_s = min(age_s, _QUICK_S)
            off_k = _beyond_k(past, now, room_c)
            if abs(off_k) > self._tolerance_k(age_s) and (off_k > 0 or span_s < _SLOW_S):
                earlier = past[: (len(past) + 1) // 2]
                expected_c = median(was_c + now.by_others_k - then.by_others_k for then, was_c in earlier)
                return Disturbance(
                    now.seconds, math.copysign(1.0, off_k), expected_c, abs(off_k), now.seconds
                )
        return None

    def _tolerance_k(self, seconds: float) -> float:
        building = self._building
        missed_kw = _MISSED_SHARE * building.design_load_kw
        unforeseen_k, _ = building.deviations.after(0.0, 0.0, 0.0, 0.0, missed_kw, seconds / HOUR_S)
        step_k = self._step_k if self._step_k <= _COARSEST_K else 0.0
        return float(max(_LEAST_K + unforeseen_k, _SCATTERS * self._scatter_k, _STEPS * step_k))

    def _learn_habits(self, now: Course, room_c: float) -> None:
        """A jump counts only as far as it is tolerated, so it takes many to make them usual."""
        if self._last is None:
            return
        then, was_c = self._last
        off_k = min(abs(_beyond_k([self._last], now, room_c)), self._tolerance_k(now.seconds - then.seconds))
        variance = self._scatter_k**2
        self._scatter_k = math.sqrt(variance + (off_k**2 - variance) / _SCATTER_READINGS)
        self._step_k = min(self._step_k, abs(room_c - was_c) or math.inf)

    def _trust(self, now: Course, room_c: float) -> None:
        if not self._agreed:
            self._agreed_since_s = now.seconds
        self._agreed += 1
        self._last = now, room_c
        if not self._past or now.seconds - self._past[-1][0].seconds >= _KEPT_EVERY_S:
            self._past.append(self._last)
        while now.seconds - self._past[0][0].seconds > _SLOW_S:
            self._past.popleft()


def _beyond_k(past: Sequence[Trusted], now: Course, room_c: float) -> float:
    """How far it lies outside the span from staying put to moving as the model or the others say."""
    stayed_c = median(was_c for _, was_c in past)
    by_model_c = median(was_c + now.by_model_k - then.by_model_k for then, was_c in past)
    by_others_c = median(was_c + now.by_others_k - then.by_others_k for then, was_c in past)
    lowest_c, highest_c = min(stayed_c, by_model_c), max(stayed_c, by_model_c, by_others_c)
    return room_c - min(max(room_c, lowest_c), highest_c)
