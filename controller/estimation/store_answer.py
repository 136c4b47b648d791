"""Learns a store's thermostat from where its temperature turns.

Draws, layers and the time between two readings blur a turn. So each event only bounds a switching point, and
counts only if the belief lies outside that bound.
"""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from controller.estimation.unknowns import Unknowns
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed

Points = Callable[[PlantModel, Elapsed], tuple[float, float]]  # on and off, under the commands of that time

_ON, _OFF = 0, 1
_ROSE_K, _FELL_K, _NOISE_K = 1.0, 0.5, 0.3
_ERROR_K = 1.0  # of a bound
_IDLE_S = 1790.0  # a pump that has started shows on the sensor within this time
_STOPPED_S = 890.0
_READING_S = 290.0


@dataclass(frozen=True)
class _Sample:
    at_s: float
    store_c: float
    before: Elapsed


class StoreAnswer:
    def __init__(self, unknowns: Unknowns, points: Points, least_c: float, has_coil: bool) -> None:
        self.unknowns, self._points, self.least_c = unknowns, points, least_c
        self._start_lag_s = _IDLE_S if has_coil else _READING_S  # a draw leaves cold water below the sensor
        self._now_s = 0.0
        self.interrupt()

    def interrupt(self) -> None:
        """The readings so far say nothing of what follows."""
        self._recent: deque[_Sample] = deque()
        self._turn: list[_Sample] = []  # the lowest reading so far, or the highest, and those that led to it
        self._after_peak: list[_Sample] = []
        self._lowest_c = 0.0  # since that peak
        self._is_rising, self._judged_s = False, self._now_s

    @property
    def is_filling(self) -> bool:
        return self._is_rising and self._now_s - self._turn[-1].at_s < _READING_S

    def hear(self, store_c: float, elapsed: Elapsed) -> None:
        self._now_s += elapsed.seconds
        recent = self._recent
        recent.append(sample := _Sample(self._now_s, store_c, elapsed))
        while len(recent) > 1 and self._now_s - recent[1].at_s >= _IDLE_S:
            recent.popleft()
        if self._is_rising:
            self._watch_for_stop(sample)
        else:
            self._watch_for_start(sample)

    def _watch_for_start(self, sample: _Sample) -> None:
        if not self._turn or sample.store_c < self._turn[-1].store_c:
            self._turn = list(self._recent)
        trough = self._turn[-1]
        if sample.store_c >= trough.store_c + _ROSE_K:
            if trough.at_s - self._turn[0].at_s >= _READING_S:  # else it may have been rising all along
                self._at_least(_ON, trough.store_c, self._recent)
            if trough.at_s - self._turn[0].at_s >= self._start_lag_s:
                self._was_idle(self._before_turn(self._start_lag_s))
            self._is_rising = True
            self._note_peak(sample)
        elif self._is_judged() and sample.store_c < self._recent[0].store_c + _NOISE_K:
            self._was_idle(list(self._recent))

    def _watch_for_stop(self, sample: _Sample) -> None:
        peak = self._turn[-1]
        if sample.store_c > peak.store_c + _NOISE_K:
            self._note_peak(sample)
            if self._is_judged():
                self._was_filling()
            return
        self._lowest_c = min(self._lowest_c, sample.store_c)
        # A draw can hide the rise for a while, so it has stopped only while the reading is at its lowest.
        still_s = sample.at_s - peak.at_s
        has_stopped = sample.store_c < peak.store_c - _FELL_K or still_s >= _IDLE_S
        if not self._after_peak or self._after_peak[-1].at_s - peak.at_s < _STOPPED_S:
            self._after_peak.append(sample)
        if still_s >= _STOPPED_S and has_stopped and sample.store_c < self._lowest_c + _FELL_K:
            self._was_filling()
            around = [*self._before_turn(_READING_S), *self._after_peak]
            self._at_most(_OFF, max(each.store_c for each in around) + _NOISE_K, around)
            self._is_rising, self._turn, self._judged_s = False, [], self._now_s

    def _is_judged(self) -> bool:
        """True once in a while, so that a long rest or fill tells something before it ends."""
        if is_due := self._now_s - self._judged_s >= _IDLE_S and len(self._recent) > 1:
            self._judged_s = self._now_s
        return is_due

    def _note_peak(self, sample: _Sample) -> None:
        self._turn, self._after_peak, self._lowest_c = list(self._recent), [], sample.store_c

    def _before_turn(self, seconds: float) -> list[_Sample]:
        """From the last reading that is at least so much older."""
        later = sum(self._turn[-1].at_s - sample.at_s < seconds for sample in self._turn)
        return self._turn[-later - 1 :]

    def _was_filling(self) -> None:
        self._at_least(_OFF, self._before_turn(_READING_S)[0].store_c, self._turn)

    def _was_idle(self, samples: list[_Sample]) -> None:
        self._at_most(_ON, max(sample.store_c for sample in samples) + _NOISE_K, samples[1:])

    def _at_least(self, point: int, store_c: float, samples: Iterable[_Sample]) -> None:
        self._bound(point, store_c - _NOISE_K, samples, 1)

    def _at_most(self, point: int, store_c: float, samples: Iterable[_Sample]) -> None:
        self._bound(point, store_c, samples, -1)

    def _bound(self, point: int, store_c: float, samples: Iterable[_Sample], side: int) -> None:
        """Of the commands that were in force, the one that best explains the event counts."""
        unknowns = self.unknowns
        commands = {(each.before.signal, *each.before.temperatures.items()): each.before for each in samples}
        cause = max(commands.values(), key=lambda each: side * self._points(unknowns.model, each)[point])
        point_c, slopes, _ = unknowns.linearised(lambda model: self._points(model, cause)[point])
        if side * unknowns.unexplained(store_c - point_c, slopes) > 0:
            unknowns.hear(store_c - point_c, slopes, _ERROR_K**2)
