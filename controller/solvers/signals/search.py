"""Chooses the signals by a beam search: of the paths that reach like states, the cheapest goes on.

A branch is a path with its next move. The first paths of the beam are guided, and are never dropped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.problem import Problem, valued
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.solvers.appliances import Supply
from controller.solvers.beam import best_of_each_cell
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import NORMAL, SIGNALS, Phases, SignalLimits
from controller.solvers.signals.costs import StepCosts
from controller.solvers.signals.moves import PLAIN
from controller.solvers.signals.steps import SignalSteps
from controller.solvers.signals.stored_heat import stored_heat_values

_BRANCHES, _LEAST_PATHS = 480, 80
_CELLS_K = {"room_c": 0.25, "mass_c": 0.1, "cylinder_c": 3.0, "tank_c": 1.5}
_LAST_PLAN, _NO_SIGNALS = _GUIDED = range(2)


class Path(NamedTuple):
    moves: Indices
    signals: tuple[Signal, ...]
    heat: Blocks  # as `evaluate` takes it
    surcharge: float  # for the signals themselves, which `evaluate` does not see


class _Beam(NamedTuple):
    """Where each path stands."""

    state: Blocks
    phases: Phases
    writes: Indices
    cost: Floats

    def take(self, paths: Indices) -> "_Beam":
        state = {key: values[paths] for key, values in self.state.items()}
        return _Beam(state, self.phases.take(paths), self.writes[paths], self.cost[paths])


class _Branches(NamedTuple):
    """Of one step."""

    parent: Indices
    move: Indices
    heat: Blocks
    kept: Indices  # those that are the next step's paths


class SignalSearch:
    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings, supply: Supply) -> None:
        self._limits = SignalLimits(problem, device)
        self._steps = SignalSteps(problem, device, supply)
        self._costs = StepCosts(problem, supply)
        self._values = stored_heat_values(problem, supply)
        self._signal = self._steps.moves.signal  # by move
        self._width = max(_BRANCHES // len(self._signal), _LEAST_PATHS)

    def paths(self, last_moves: Indices) -> list[Path]:
        """The best path; and, if it is another, the one that makes `last_moves` where they are allowed."""
        start = _Beam(self._steps.first, self._limits.first, np.zeros(1, np.intp), np.zeros(1))
        beam, history = start.take(np.zeros(len(_GUIDED), np.intp)), []
        for step, last_move in enumerate(last_moves.tolist()):
            allowed = self._allowed(step, beam)
            parent, move = allowed.nonzero()
            branches, heat = self._moved(step, beam.take(parent), move)
            rank = branches.cost - valued(self._values[step], heat)
            guided = _branch(allowed, _LAST_PLAN, last_move), _branch(allowed, _NO_SIGNALS, PLAIN)
            kept = np.concatenate((guided, _promising(branches, rank)[: self._width]))
            beam = branches.take(kept)
            history.append(_Branches(parent, move, heat, kept))
        best = int(rank[kept].argmin())
        return [self._traced(history, last) for last in dict.fromkeys((best, _LAST_PLAN))]

    def _allowed(self, step: int, beam: _Beam) -> Flags:
        """By path and move. A boost or a block needs a write of the budget for the way back too."""
        allowed, spare_writes = self._limits.allowed(step, beam.phases), self._limits.writes_left[step] - 2
        allowed = allowed[:, self._signal]
        if beam.writes.max() > spare_writes:
            is_free = (self._signal == NORMAL) | (self._signal == beam.phases.signal[:, None])
            allowed &= is_free | (beam.writes <= spare_writes)[:, None]
        return allowed

    def _moved(self, step: int, before: _Beam, move: Indices) -> tuple[_Beam, Blocks]:
        signal, last_signal = self._signal[move], before.phases.signal
        heat = self._steps.after(step, before.state, move)
        cost = self._limits.change_cost[last_signal, signal] + self._costs.of(step, heat, signal)
        after = _Beam(
            state={key: heat[key] for key in before.state},
            phases=self._limits.after(step, before.phases, signal),
            writes=before.writes + (signal != last_signal),
            cost=before.cost + cost,
        )
        return after, heat

    def _traced(self, history: Sequence[_Branches], path: int) -> Path:
        moves, rows = [], []
        for branches in reversed(history):
            branch = branches.kept.item(path)
            moves.append(branches.move.item(branch))
            rows.append([values.item(branch) for values in branches.heat.values()])
            path = branches.parent.item(branch)
        heat = dict(zip(history[0].heat, floats(rows[::-1]).T, strict=True))
        heat["duty"] = floats(heat["electric_kw"] > 0)
        signals = self._signal[moves[::-1]]
        named = tuple(SIGNALS[signal] for signal in signals)
        return Path(np.array(moves[::-1]), named, heat, self._surcharge(signals))

    def _surcharge(self, signals: Indices) -> float:
        last_signals = np.append(self._limits.first.signal, signals[:-1])
        penalties = self._costs.by_signal[np.arange(len(signals)), signals]
        return float(np.sum(self._limits.change_cost[last_signals, signals] + penalties))


def _branch(allowed: Flags, path: int, move: int) -> int:
    """The number of the branch that makes this move from this path, or else of the path's first."""
    earlier_moves = np.count_nonzero(allowed[path, :move]) if allowed[path, move] else 0
    return int(np.count_nonzero(allowed[:path]) + earlier_moves)


def _promising(branches: _Beam, rank: Floats) -> Indices:
    """The best of each cell. No rank tells what an unused block is worth, so the groups take turns."""
    phases, state = branches.phases, branches.state
    group = phases.blocks * len(SIGNALS) + phases.signal
    cell = ((group * 256 + phases.released_to) * 256 + phases.held_to) * 2 + state.get("fills_tank", 0)
    for key, width_k in _CELLS_K.items():
        if key in state:
            cell = cell * 1024 + (state[key] / width_k).astype(np.intp)
    best = best_of_each_cell(rank, cell)
    return best[_places_within(group[best]).argsort(kind="stable")]


def _places_within(group: Indices) -> Indices:
    """For each entry, how many of its group come before it."""
    order, places = group.argsort(kind="stable"), np.empty_like(group)
    in_order = group[order]
    places[order] = np.arange(len(group)) - in_order.searchsorted(in_order)
    return places
