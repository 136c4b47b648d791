"""Makes a power of an energy counter's readings, however coarse they are."""

from collections import deque
from typing import NamedTuple

from controller.core import HOUR_S

_STEPS_KWH = (1.0, 0.1, 0.01, 0.001, 0.0001)
_ENOUGH_STEPS = 4  # in a mean, for its rounding not to matter much
_SHORTEST_S, _LONGEST_S, _LONGEST_COARSE_S = 30.0, 300.0, HOUR_S  # of a mean
_STOPPED_SHARE = 1 / 3  # of the last power: a counter that cannot be running at more has stopped
_IDLE_KW = 0.1
_IDLE_S = 600.0


class Mean(NamedTuple):
    kw: float
    span_s: float


class _Count(NamedTuple):
    at_s: float
    kwh: float


class Counter:
    """A counter that `may_fall` is a net one. One that `sleeps` may well stand still."""

    def __init__(self, may_fall: bool, sleeps: bool) -> None:
        self._may_fall, self._sleeps = may_fall, sleeps
        self._step_kwh = _STEPS_KWH[0]
        self._is_coarse = False
        self.restart(None, 0.0)

    def restart(self, at_s: float | None, kwh: float) -> None:
        """Counts on from this reading."""
        self._last = None if at_s is None else _Count(at_s, kwh)
        self._changes = deque([self._last] if self._last else [], maxlen=4096)
        self._saw_change = False
        self._mean: Mean | None = None

    def count(self, at_s: float, kwh: float) -> Mean | None:
        """The mean power up to this reading, or None while that is not known."""
        last = self._last
        if last is None or at_s < last.at_s or self._is_reset(last, at_s, kwh):
            self.restart(at_s, kwh)
            return None
        if at_s == last.at_s:
            return None
        self._last = now = _Count(at_s, kwh if self._may_fall else max(kwh, last.kwh))
        moved_kwh = abs(now.kwh - last.kwh)
        self._step_kwh = min(self._step_kwh, _step_of(moved_kwh or kwh))
        if not moved_kwh:
            return self._while_still(at_s)
        is_one_step, stood_still = moved_kwh < 1.5 * self._step_kwh, last != self._changes[-1]
        if stood_still:
            self._is_coarse = is_one_step
        if stood_still and not is_one_step:  # it has only just started
            self._changes.clear()
            self._changes.append(last)
        if is_one_step and not self._saw_change and (stood_still or at_s - last.at_s < _LONGEST_S):
            self._changes.clear()  # nothing tells when this step began
        self._saw_change, self._mean = True, self._since_changes(now) or self._mean
        self._changes.append(now)
        return self._mean

    def _is_reset(self, last: _Count, at_s: float, kwh: float) -> bool:
        """A last digit may slip back, and a net counter may run on down through zero."""
        fall_kwh, half_kwh = last.kwh - kwh, abs(last.kwh) / 2
        if not self._may_fall:
            return fall_kwh > min(half_kwh, 2 * self._step_kwh)
        falling_kw = max(-self._mean.kw, 0.0) if self._mean else 0.0
        return fall_kwh > half_kwh + 2 * falling_kw * (at_s - last.at_s) / HOUR_S

    def _since_changes(self, now: _Count) -> Mean | None:
        longest_s, found = _LONGEST_COARSE_S if self._is_coarse else _LONGEST_S, None
        for then in reversed(self._changes):
            span_s, kwh = now.at_s - then.at_s, now.kwh - then.kwh
            if found and span_s > longest_s:
                break
            if span_s >= _SHORTEST_S:
                found = Mean(kwh * HOUR_S / span_s, span_s)
                if abs(kwh) > (_ENOUGH_STEPS - 0.5) * self._step_kwh:
                    break
        return found

    def _while_still(self, at_s: float) -> Mean | None:
        """Less than a step has flowed since the last change."""
        still_s = at_s - self._changes[-1].at_s
        most_kw, mean = self._step_kwh * HOUR_S / still_s, self._mean
        if mean is None:
            is_idle = most_kw <= _IDLE_KW or (self._sleeps and not self._saw_change and still_s >= _IDLE_S)
            return Mean(0.0, still_s) if is_idle else None
        if abs(mean.kw) <= most_kw or still_s < _SHORTEST_S:
            return mean
        has_stopped = most_kw < _STOPPED_SHARE * abs(mean.kw)
        return Mean(0.0 if has_stopped else most_kw * mean.kw / abs(mean.kw), still_s)


def _step_of(kwh: float) -> float:
    """The coarsest of which it is a multiple."""
    fitting = (step for step in _STEPS_KWH if abs(kwh - step * round(kwh / step)) < _STEPS_KWH[-1] / 100)
    return next(fitting, _STEPS_KWH[-1])
