"""A signalled pump's limits as an automaton: the hold, the longest block, the release, the blocks a day."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from controller.core import Floats, Indices, instant
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings, Signal

SIGNALS: tuple[Signal, ...] = ("normal", "boost", "block")
NORMAL, BOOST, BLOCK = range(3)

_SLACK_S = 30.0  # a cycle runs a moment after its step begins; the gate waits that moment out
_BLOCK_GRAIN_S = 1800.0  # later blocks begin and end on this grid, which keeps the automaton small
_WRITE, _BLOCK = 0.004, 0.02  # in the dearest kWh: a write or a block must earn something


class _Phase(NamedTuple):
    signal: int
    held_to: int  # the first step in which the signal may change
    began_s: float  # of the block in force
    released_to: int  # the first step in which a block may begin
    blocks: int  # begun in this plan


class SignalPhases:
    """Phases are numbered anew in each step. A mode is a phase, plus `resting` if the pump runs."""

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        self._device, self._model, history = device, problem.model, problem.history
        self._edges_s: list[float] = problem.forecast.edges_s.tolist()
        steps, step_s = len(problem), self._edges_s[-1] - self._edges_s[-2]
        stride = max(int(_BLOCK_GRAIN_S / step_s), 1)
        self._on_grain = [k == 0 or round(s / step_s) % stride == 0 for k, s in enumerate(self._edges_s)]
        times = [instant(edge_s + _SLACK_S) for edge_s in self._edges_s]
        self._blocks_left = [history.log.blocks_left(device, time) for time in times]
        self._can_write = [history.reachable and history.log.can_afford(device, t, "boost") for t in times]
        self._offered = [name == "normal" or name in device.capabilities.signals for name in SIGNALS]
        self._offered[BOOST] &= bool(problem.model.store_readings)

        phases, rows = [self._first(problem)], []
        for step in range(steps):
            numbers: dict[_Phase, int] = {}
            following = ([self._next(step, phase, signal) for signal in range(3)] for phase in phases)
            after = [[numbers.setdefault(p, len(numbers)) if p else -1 for p in row] for row in following]
            rows.append((after, [phase.signal for phase in phases]))
            phases = list(numbers)
        self.widths = [len(after) for after, _ in rows] + [len(phases)]
        self.resting = max(self.widths)
        self.count, self.first = 2 * self.resting, self.resting * problem.running
        # By step, phase and signal: the next phase, and what the signal adds to the cost.
        self.after: Indices = np.full((steps, self.resting, 3), -1, np.intp)
        before = np.zeros((steps, self.resting, 1), np.intp)
        for step, (after, signals) in enumerate(rows):
            self.after[step, : len(after)] = after
            before[step, : len(after), 0] = signals
        change = problem.price_scale * np.array([_WRITE, _WRITE, _WRITE + _BLOCK])
        self.cost: Floats = np.where(self.after < 0, np.inf, (before != np.arange(3)) * change)
        self.after = np.maximum(self.after, 0)

    def _first(self, problem: Problem) -> _Phase:
        log = problem.history.log
        if not problem.history.reachable or log.signal not in SIGNALS:
            return _Phase(NORMAL, 0, 0.0, 0, 0)
        held, released = log.held_until(self._device), log.released_until(self._device)
        return _Phase(
            signal=SIGNALS.index(log.signal),
            held_to=self._step_from(held.timestamp()) if held else 0,
            began_s=log.since.timestamp() if log.since and log.signal == "block" else 0.0,
            released_to=self._step_from(released.timestamp()) if released else 0,
            blocks=0,
        )

    def _step_from(self, time_s: float) -> int:
        return bisect_left(self._edges_s, time_s - _SLACK_S)

    def _next(self, step: int, phase: _Phase, signal: int) -> _Phase | None:
        """None where the signal is not allowed. Normal, or else the signal in force, always is."""
        device, start_s, end_s = self._device, self._edges_s[step], self._edges_s[step + 1]
        longest_s = 60 * device.max_block_minutes + _SLACK_S
        must_end = phase.signal == BLOCK and end_s - phase.began_s > longest_s
        _, held_to, began_s, released_to, blocks = phase
        if signal == phase.signal:
            if must_end:
                return None
        else:
            off_grain = BLOCK in (signal, phase.signal) and not self._on_grain[step]
            if not must_end and (step < held_to or off_grain):
                return None
            if signal != NORMAL and not (self._offered[signal] and self._can_write[step]):
                return None
            run_time_s = (0.0, self._model.min_on_s, min(self._model.min_off_s, longest_s))[signal]
            held_to = self._step_from(start_s + max(60 * device.min_hold_minutes, run_time_s))
            if signal == BLOCK:
                if step < released_to or blocks >= self._blocks_left[step] or end_s - start_s > longest_s:
                    return None
                began_s, blocks = start_s, blocks + 1
            elif phase.signal == BLOCK:
                released_to = self._step_from(start_s + (start_s - began_s) * device.min_release_ratio)
                began_s = 0.0
        return _Phase(signal, max(held_to, step + 1), began_s, max(released_to, step + 1), blocks)
