"""A signalled pump's limits as an automaton: the hold, the longest block, the release, the blocks a day."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from controller.core import DAY_S, Flags, Floats, Indices, Value, floats
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings, Signal

SIGNALS: tuple[Signal, ...] = ("normal", "boost", "block")
NORMAL, BOOST, BLOCK = range(3)

SLACK_S = 30.0  # a cycle runs a moment after its step begins; the gate waits that moment out
_BLOCK_GRAIN_S = 1800.0  # later blocks begin and end on this grid, which keeps the automaton small
_WRITE, _BLOCK = 0.004, 0.02  # in the dearest kWh: a write or a block must earn something
_UNSURE_STOP = 3.0  # dearest hours at full heat


class Phases(NamedTuple):
    """What the limits need to know of the past, for many paths at once."""

    signal: Indices
    held_to: Indices  # the first step in which the signal may change
    blocked_s: Floats  # how long the block in force has lasted
    released_to: Indices  # the first step in which a block may begin
    blocks: Indices  # begun in this plan

    def take(self, paths: Indices) -> "Phases":
        return Phases._make(counter[paths] for counter in self)


class SignalLimits:
    """Which signals may follow a phase. Normal, or else the signal in force, always may."""

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        model, log, self._edges_s = problem.model, problem.history.log, problem.forecast.edges_s
        starts_s, self._lengths_s = self._edges_s[:-1], np.diff(self._edges_s)
        self._longest_s = 60 * device.max_block_minutes + SLACK_S
        self._release_ratio = device.min_release_ratio
        self.first = self._first(problem, device)

        step_s = model.site.step_s
        self.on_grain: Flags = np.round(starts_s / step_s) % max(_BLOCK_GRAIN_S // step_s, 1) == 0
        self.on_grain[0] = True
        self.writes_left = device.write_budget - _within_a_day(log.writes, starts_s)
        self._blocks_left = device.max_blocks_per_day - _within_a_day(log.blocks, starts_s)

        # By step and signal: whether it may begin, and the first step in which it may end.
        offered = device.capabilities.signals
        can_write = problem.history.reachable & (self.writes_left >= 2)
        can_boost = can_write & ("boost" in offered and bool(model.store_readings))
        can_block = can_write & ("block" in offered) & self.on_grain & (self._lengths_s <= self._longest_s)
        self._may_begin = np.column_stack((np.ones(len(problem), bool), can_boost, can_block))
        run_times_s = floats([0.0, model.min_on_s, min(model.min_off_s, self._longest_s)])
        self._held_to = self._step_from(starts_s[:, None] + run_times_s.clip(60 * device.min_hold_minutes))

        # By the signal in force and the next.
        per_change = problem.price_scale * floats([_WRITE, _WRITE, _WRITE + _BLOCK])
        self.change_cost: Floats = per_change * (1 - np.eye(len(SIGNALS)))

    def allowed(self, step: int, phases: Phases) -> Flags:
        """By path and signal."""
        is_blocked = phases.signal == BLOCK
        must_end = is_blocked & (phases.blocked_s > self._longest_s - self._lengths_s[step])
        may_change = phases.held_to <= step
        if not self.on_grain[step]:
            may_change &= ~is_blocked
        allowed: Flags = (may_change | must_end)[:, None] & self._may_begin[step]
        allowed[:, BLOCK] &= (phases.released_to <= step) & (phases.blocks < self._blocks_left[step])
        allowed[np.arange(len(allowed)), phases.signal] = ~must_end
        return allowed

    def after(self, step: int, phases: Phases, signal: Indices) -> Phases:
        changes, is_blocked = signal != phases.signal, signal == BLOCK
        held_to = np.where(changes, self._held_to[step][signal], phases.held_to)
        blocked_s = np.where(is_blocked, phases.blocked_s + self._lengths_s[step], 0.0)
        released_to = np.maximum(phases.released_to, self._released_to(step + 1, blocked_s))
        blocks = phases.blocks + (changes & is_blocked)
        return Phases(signal, np.maximum(held_to, step + 1), blocked_s, released_to, blocks)

    def _first(self, problem: Problem, device: HeatPumpDeviceSettings) -> Phases:
        log, start_s = problem.history.log, self._edges_s[0]
        signal, held_to, blocked_s, released_to = NORMAL, 0, 0.0, 0
        if problem.history.reachable and log.signal in SIGNALS:
            signal = SIGNALS.index(log.signal)
            if held := log.held_until(device):
                held_to = self._step_from(held.timestamp())
            if released := log.released_until(device):
                released_to = self._step_from(released.timestamp())
            if signal == BLOCK:
                blocked_s = start_s - (log.since.timestamp() if log.since else 0.0)
                released_to = self._released_to(0, blocked_s)
        return Phases._make(np.array([each]) for each in (signal, held_to, blocked_s, released_to, 0))

    def _released_to(self, step: int, blocked_s: Value) -> Value:
        """For a block that ends as this step begins."""
        return self._step_from(self._edges_s[step] + self._release_ratio * blocked_s)

    def _step_from(self, time_s: Value) -> Value:
        return self._edges_s.searchsorted(time_s - SLACK_S)


def unsure_stop_penalty(problem: Problem, most_kw: Value, hours: Value) -> Value:
    """For a promised stop that is left to the pump's thermostats, where only a block makes sure of it."""
    return (most_kw <= 0) * _UNSURE_STOP * problem.penalty_scale * problem.model.max_heat_kw * hours


def _within_a_day(times: tuple[datetime, ...], starts_s: Floats) -> Indices:
    """How many of these times still count as each step begins."""
    ages_s = starts_s[:, None] + SLACK_S - floats([time.timestamp() for time in times])
    counts: Indices = np.count_nonzero(ages_s < DAY_S, axis=1)
    return counts
