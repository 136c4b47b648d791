"""Chooses the signals by a beam search: of the paths that reach like states, the cheapest goes on.

A branch is a path with its next move. The first paths of the beam are guided, and are never dropped.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.problem import Problem, valued
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.solvers.appliances import Supply
from controller.solvers.asks import HeatAsk
from controller.solvers.beam import best_of_each_cell
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import NORMAL, SIGNALS, Phases, SignalLimits
from controller.solvers.signals.costs import StepCosts
from controller.solvers.signals.moves import PLAIN
from controller.solvers.signals.steps import SignalSteps
from controller.solvers.signals.stored_heat import stored_heat_values

_BRANCHES, _LEAST_PATHS = 480, 80
_CELLS_K = {"room_c": 0.25, "mass_c": 0.1, "cylinder_c": 3.0, "tank_c": 1.5}
_HOPELESS = 10.0  # in the dearest kWh, behind the best path
_MIXER = 1_000_003  # odd, so that cells stay apart where their number overflows
_LAST_PLAN, _NO_SIGNALS = _GUIDED = range(2)


class Path(NamedTuple):
    moves: Indices
    signals: tuple[Signal, ...]
    heat: Blocks  # as `evaluate` takes it
    surcharge: float  # for the signals themselves, which `evaluate` does not see


class Beam(NamedTuple):
    """Where each path stands."""

    state: Blocks
    phases: Phases
    writes: Indices
    cost: Floats

    def take(self, paths: Indices) -> "Beam":
        state = {key: values[paths] for key, values in self.state.items()}
        return Beam(state, self.phases.take(paths), self.writes[paths], self.cost[paths])

    def joined(self, other: "Beam") -> "Beam":
        state = {key: np.append(values, other.state[key]) for key, values in self.state.items()}
        phases = Phases._make(map(np.append, self.phases, other.phases))
        return Beam(state, phases, np.append(self.writes, other.writes), np.append(self.cost, other.cost))


class Stage(NamedTuple):
    """One step's paths, and their branches."""

    before: Beam
    parent: Indices
    move: Indices
    heat: Blocks
    rank: Floats
    kept: Indices  # those that are the next step's paths


class SignalSearch:
    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings, supply: Supply) -> None:
        self._limits = SignalLimits(problem, device)
        self._steps = SignalSteps(problem, device, supply)
        self._costs = StepCosts(problem, supply)
        self._values = stored_heat_values(problem, supply)
        self._signal = self._steps.moves.signal  # by move
        self._width = max(_BRANCHES // len(self._signal), _LEAST_PATHS)
        self._hopeless = _HOPELESS * problem.penalty_scale

    def paths(self, last_moves: Indices, ask: HeatAsk | None = None) -> list[Path]:
        """The best path; and, if it is another, the one that makes `last_moves` where they are allowed."""
        stages = self.stages(last_moves, ask)
        best = int(stages[-1].rank[stages[-1].kept].argmin())
        return [self._traced(stages, last) for last in dict.fromkeys((best, _LAST_PLAN))]

    def stages(self, last_moves: Indices, ask: HeatAsk | None = None) -> list[Stage]:
        beam, stages = self._start(len(_GUIDED)), []
        for step, last_move in enumerate(last_moves.tolist()):
            allowed = self.allowed(step, beam)
            parent, move = allowed.nonzero()
            asked = ask.take(step) if ask and ask.window[step] else None
            branches, heat = self.moved(step, beam.take(parent), move, asked)
            rank = self.rank(step, branches, heat)
            guided = _branch(allowed, _LAST_PLAN, last_move), _branch(allowed, _NO_SIGNALS, PLAIN)
            kept = np.concatenate((guided, self.promising(branches, rank)))
            stages.append(Stage(beam, parent, move, heat, rank, kept))
            beam = branches.take(kept)
        return stages

    def followed(self, moves: Indices, asks: HeatAsk) -> Iterator[Path]:
        """The paths that make these moves. Both are by step and path."""
        state, heats = self._start(moves.shape[1]).state, []
        for step, is_asked in enumerate(asks.window):
            ask = asks.take(step) if is_asked.any() else None
            heats.append(self._steps.after(step, state, moves[step], ask))
            state = {key: heats[-1][key] for key in state}
        courses = {key: floats([heat[key] for heat in heats]).T for key in heats[0]}
        for path, its_moves in enumerate(moves.T):
            yield self._path(its_moves, {key: values[path] for key, values in courses.items()})

    def _start(self, paths: int) -> Beam:
        start = Beam(self._steps.first, self._limits.first, np.zeros(1, np.intp), np.zeros(1))
        return start.take(np.zeros(paths, np.intp))

    def allowed(self, step: int, beam: Beam) -> Flags:
        """By path and move. A boost or a block needs a write of the budget for the way back too."""
        allowed, spare_writes = self._limits.allowed(step, beam.phases), self._limits.writes_left[step] - 2
        allowed = allowed[:, self._signal]
        if beam.writes.max() > spare_writes:
            is_free = (self._signal == NORMAL) | (self._signal == beam.phases.signal[:, None])
            allowed &= is_free | (beam.writes <= spare_writes)[:, None]
        return allowed

    def moved(self, step: int, before: Beam, move: Indices, ask: HeatAsk | None) -> tuple[Beam, Blocks]:
        """`ask` is this step's, for all paths or for each."""
        signal, last_signal = self._signal[move], before.phases.signal
        heat = self._steps.after(step, before.state, move, ask)
        cost = self._limits.change_cost[last_signal, signal] + self._costs.of(step, heat, signal)
        if ask:
            cost += self._costs.of_missing(ask, heat, signal)
        after = Beam(
            state={key: heat[key] for key in before.state},
            phases=self._limits.after(step, before.phases, signal),
            writes=before.writes + (signal != last_signal),
            cost=before.cost + cost,
        )
        return after, heat

    def rank(self, step: int, branches: Beam, heat: Blocks) -> Floats:
        return floats(branches.cost - valued(self._values[step], heat))

    def promising(self, branches: Beam, rank: Floats, fork: Indices | None = None) -> Indices:
        """The best of each cell. No rank tells what an unused block is worth, so the groups take turns.

        Each `fork` is a search of its own.
        """
        group = branches.phases.blocks * len(SIGNALS) + branches.phases.signal
        cell = _cells(branches, group)
        if fork is None:
            best: Indices = best_of_each_cell(rank, cell)
            best = best[rank[best] <= rank[best[0]] + self._hopeless]
            return best[_turns(group[best])][: self._width]
        best, least = best_of_each_cell(rank, cell * _MIXER + fork), np.full(fork.max() + 1, np.inf)
        np.minimum.at(least, fork[best], rank[best])
        best = best[rank[best] <= least[fork[best]] + self._hopeless]
        best = best[_turns((group[best] * len(least) + fork[best]).astype(np.int16))]
        return best[_places_within(fork[best].astype(np.int16)) < self._width]

    def _traced(self, stages: Sequence[Stage], path: int) -> Path:
        moves, rows = [], []
        for stage in reversed(stages):
            branch = stage.kept.item(path)
            moves.append(stage.move.item(branch))
            rows.append([values.item(branch) for values in stage.heat.values()])
            path = stage.parent.item(branch)
        return self._path(np.array(moves[::-1]), dict(zip(stages[0].heat, floats(rows[::-1]).T, strict=True)))

    def _path(self, moves: Indices, heat: Blocks) -> Path:
        signals = self._signal[moves]
        named = tuple(SIGNALS[signal] for signal in signals)
        return Path(moves, named, heat | {"duty": floats(heat["electric_kw"] > 0)}, self._surcharge(signals))

    def _surcharge(self, signals: Indices) -> float:
        last_signals = np.append(self._limits.first.signal, signals[:-1])
        penalties = self._costs.by_signal[np.arange(len(signals)), signals]
        return float(np.sum(self._limits.change_cost[last_signals, signals] + penalties))


def _branch(allowed: Flags, path: int, move: int) -> int:
    """The number of the branch that makes this move from this path, or else of the path's first."""
    earlier_moves = np.count_nonzero(allowed[path, :move]) if allowed[path, move] else 0
    return int(np.count_nonzero(allowed[:path]) + earlier_moves)


def _cells(branches: Beam, group: Indices) -> Indices:
    phases, state = branches.phases, branches.state
    phase = (group * 256 + phases.released_to) * 256 + phases.held_to
    cell: Indices = phase * 2 + state.get("fills_tank", 0)
    for key, width_k in _CELLS_K.items():
        if key in state:
            cell = cell * 1024 + (state[key] / width_k).astype(np.intp)
    return cell


def _turns(group: Indices) -> Indices:
    """The order in which the first of each group come first, and then the second."""
    return _places_within(group).argsort(kind="stable")


def _places_within(group: Indices) -> Indices:
    """For each entry, how many of its group come before it."""
    order, places = group.argsort(kind="stable"), np.empty(len(group), np.intp)
    in_order = group[order]
    places[order] = np.arange(len(group)) - in_order.searchsorted(in_order)
    return places
