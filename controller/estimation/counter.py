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
        self._mean: Mean | None = None
        self.restart(None, 0.0)

    def restart(self, at_s: float | None, kwh: float) -> None:
        """Counts on from this reading."""
        self._last = None if at_s is None else _Count(at_s, kwh)
        self._changes = deque([self._last] if self._last else [], maxlen=4096)
        self._saw_change = False

    def count(self, at_s: float, kwh: float) -> Mean | None:
        """The mean power up to this reading, or None while that is not known."""
        last = self._last
        if last is None or at_s < last.at_s or kwh < last.kwh - abs(last.kwh) / 2 - self._reach_kwh(at_s):
            self.restart(at_s, kwh)
            return None
        if at_s == last.at_s:
            return None
        if kwh < last.kwh and not self._may_fall:
            if last.kwh - kwh > 2 * self._step_kwh or kwh < last.kwh / 2:
                self.restart(at_s, kwh)
                return None
            kwh = last.kwh  # a slip of its last digit
        self._last = _Count(at_s, kwh)
        rise_kwh = abs(kwh - last.kwh)
        while self._step_kwh > _STEPS_KWH[-1] and not _is_multiple(rise_kwh or kwh, self._step_kwh, rise_kwh):
            self._step_kwh = _STEPS_KWH[_STEPS_KWH.index(self._step_kwh) + 1]
        if not rise_kwh:
            return self._while_still(at_s)
        if last != self._changes[-1]:  # it had stood still
            self._is_coarse = rise_kwh < 1.5 * self._step_kwh
            if not self._is_coarse:
                self._changes = deque([last], maxlen=self._changes.maxlen)
            elif not self._saw_change:  # nothing tells when this step began
                self._changes.clear()
        self._saw_change = True
        self._mean = self._since_changes(self._last) or self._mean
        self._changes.append(self._last)
        return self._mean

    def _reach_kwh(self, at_s: float) -> float:
        """A net counter may pass through zero."""
        if not (self._may_fall and self._mean and self._last):
            return 0.0
        return max(-2 * self._mean.kw * (at_s - self._last.at_s) / HOUR_S, 0.0)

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


def _is_multiple(kwh: float, step_kwh: float, rise_kwh: float) -> bool:
    return abs(kwh / step_kwh - round(kwh / step_kwh)) < 1e-3 and not 0 < rise_kwh < step_kwh / 2
