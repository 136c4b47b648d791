"""Dynamic programming over the tank's temperature and the pump's run-time mode."""

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.problem import Problem, valued
from controller.solvers.dynamic.moves import Moves
from controller.solvers.dynamic.step_costs import Outcomes, StepCosts
from controller.solvers.dynamic.tank_steps import floor_c, start_c
from controller.solvers.run_times import RunTimes

_CELLS = 80  # between supply_c and max_c
_FEW = 256  # temperatures for which the number of calls to numpy counts for more than their work
_MOST_VALUES = 1_300_000
_BLOCK = 16_000  # moves evaluated at once: enough to hide numpy's overhead, and few enough for the cache

M = TypeVar("M", bound=StepCosts)
Out = TypeVar("Out", bound=Outcomes)


class CostGrid(ABC, Generic[M, Out]):
    """The least cost from each step's start to the horizon's end, by mode and on a grid of temperatures.

    In the modes below `resting` the pump is off, and the problem begins in the mode `first`.
    """

    moves: M
    is_exact = False  # its moves are all that the plant can do
    most_paths: int | None = None  # that a sweep keeps in a step, where the modes are too many to keep all

    def __init__(self, problem: Problem, modes: int, resting: int, first: int, fineness: int) -> None:
        """`fineness` is the number of nodes in each cell."""
        self.problem, self.modes, self.resting, self.first = problem, modes, resting, first
        fineness = min(fineness, max(_MOST_VALUES // (len(problem) * modes * _CELLS), 1))
        self.grid_c = _grid_c(problem, _CELLS * fineness)
        self.lowest_c = self.grid_c.item(0)
        self.spacing_k = self.grid_c.item(1) - self.grid_c.item(0)
        self.cell_k = self.spacing_k * fineness  # paths nearer than this count as one
        # The modes' grids laid end to end, far enough apart that no temperature lands on the next.
        self.pitch_k = self.grid_c.item(-1) - self.lowest_c + 1e3
        self.offsets_k = np.arange(modes) * self.pitch_k
        self.line_c = (self.offsets_k[:, None] + self.grid_c).ravel()
        self.values = np.empty((len(problem) + 1, modes, len(self.grid_c)))
        self.values[-1] = valued(problem.weighted_terminal, {"tank_c": start_c(problem) - self.grid_c})

    @abstractmethod
    def pinned(self, problem: Problem) -> M:
        """The moves of the same problem, with bounds that fix the pump."""

    @abstractmethod
    def follow(
        self, moves: M, step: int | Indices, tank_c: Floats, mode: Indices
    ) -> tuple[Out, Indices, Floats]:
        """Every move (rows) from every state (columns), the mode it leads to, and what the switch costs."""

    @abstractmethod
    def starts(self, outcomes: Out, chosen: Indices, mode: Indices) -> Flags:
        """Whether each chosen move, made in `mode`, starts the pump."""

    def nudge(self, step: int | Indices, mode: Indices, move: Indices) -> Floats | float:
        """The part of a move's cost, besides a start's, that only steers the plan and that nobody pays."""
        return 0.0

    def keeps_run_times(self, mode: Indices, runs: Flags) -> Flags:
        """False where it is known that the pump cannot run, or rest, in that mode."""
        return np.ones(len(mode), bool)

    def steps_at_once(self, moves: int) -> int:
        return max(_BLOCK // (moves * len(self.grid_c)), 1)

    def at(self, step: int | Indices, mode: Indices, tank_c: Floats) -> Floats:
        if isinstance(step, int) and tank_c.size <= _FEW:
            along_c = tank_c + self.offsets_k.take(mode)
            return floats(np.interp(along_c, self.line_c, self.values[step].ravel()))
        cell, weight = self.locate(tank_c)
        if isinstance(step, int):
            values = self.values[step].ravel()
        else:
            values, mode = self.values.ravel(), step * self.modes + mode
        cell += mode * len(self.grid_c)
        left, value = values.take(cell), values[1:].take(cell)
        value -= left
        value *= weight
        value += left
        return floats(value)

    def locate(self, tank_c: Floats) -> tuple[Indices, Floats]:
        """The node below each temperature, and how far it lies towards the next."""
        position = tank_c - self.lowest_c
        position *= 1 / self.spacing_k
        np.maximum(position, 0.0, out=position)
        node = np.minimum(np.floor(position), len(self.grid_c) - 2.0)
        position -= node
        return node.astype(np.intp), position


AnyCostToGo = CostGrid[Any, Any]


class CostToGo(CostGrid[Moves, Outcomes]):
    """For a pump that takes a power. Its modes are those of `RunTimes`."""

    def __init__(self, problem: Problem) -> None:
        self.run_times = times = RunTimes(problem)
        super().__init__(problem, times.count, times.resting, times.first, _fineness(problem))
        self.moves = Moves(problem, 2 * self.cell_k)
        model = problem.model
        self.is_exact = not (model.modulates or model.boiler_max_kw)
        self.solve()

    def solve(self) -> None:
        for stop in range(len(self.problem), 0, -(block := self.steps_at_once(len(self.moves)))):
            start = max(stop - block, 0)
            self.fill(start, self.moves.evaluate(slice(start, stop), self.grid_c))

    def pinned(self, problem: Problem) -> Moves:
        return Moves(problem, None)

    def follow(
        self, moves: Moves, step: int | Indices, tank_c: Floats, mode: Indices
    ) -> tuple[Outcomes, Indices, Floats]:
        times, outcomes = self.run_times, moves.evaluate(step, tank_c)
        switch = np.where(outcomes.on, mode + times.count, mode)
        after = times.after[step].take(switch) if isinstance(step, int) else times.after[step, switch]
        return outcomes, after, times.cost.take(switch)

    def starts(self, outcomes: Outcomes, chosen: Indices, mode: Indices) -> Flags:
        return (outcomes.electric_kw.take(chosen) > 0) & (mode < self.resting)

    def keeps_run_times(self, mode: Indices, runs: Flags) -> Flags:
        times = self.run_times
        return times.cost.take(mode + runs * times.count) < self.problem.cut_short_penalty

    def fill(self, start: int, outcomes: Outcomes) -> None:
        """The values of the steps from `start` on, given their moves' outcomes and the values after them."""
        cells, weights = self.locate(outcomes.end_c)
        times, off_moves, nodes = self.run_times, self.moves.resting, len(self.grid_c)
        # Off moves lead to off modes, and the others to on modes. One pass serves a mode of each kind.
        cells[:, off_moves:] += times.resting * nodes
        passes = max(times.resting, times.count - times.resting)
        cells = cells[:, None] + nodes * np.arange(passes)[:, None, None]
        best = np.empty((times.resting + passes, nodes))
        switching = times.cost[:, None].repeat(nodes, axis=1)
        best_off, best_on = best[:passes], best[times.resting :]
        for step in range(start + len(cells) - 1, start - 1, -1):
            row, later = step - start, self.values[step + 1].ravel()
            total = (later[1:] - later[:-1]).take(cells[row], mode="clip")
            total *= weights[row]
            total += later.take(cells[row], mode="clip")
            total += outcomes.cost[row]
            np.minimum.reduce(total[:, :off_moves], axis=1, out=best_off)
            np.minimum.reduce(total[:, off_moves:], axis=1, out=best_on)
            options = best.take(times.after[step], axis=0)
            options += switching
            np.minimum(options[: times.count], options[times.count :], out=self.values[step])


def _fineness(problem: Problem) -> int:
    """Nodes in each cell. Interpolation smears the steep edges that an on/off pump or a reserve gives the
    cost, so those get a finer grid; they also have fewer moves, which pays for it.
    """
    model = problem.model
    if model.modulates:
        return 3 if np.isfinite(floor_c(problem)).any() else 1
    return 6 if model.boiler_max_kw else 20


def _grid_c(problem: Problem, nodes: int) -> Floats:
    """Even nodes over the temperatures within reach, with one on `supply_c`, where the cost has a kink."""
    tank, forecast, first_c = problem.model.tank, problem.forecast, start_c(problem)
    if tank is None:
        return floats([0.0, 1.0])
    hours = float(forecast.hours.sum())
    drained_c = first_c - float(forecast.demand_kw @ forecast.hours) / tank.capacity_kwh_per_k
    lowest_c = min(first_c, max(drained_c, tank.supply_c))
    lowest_c = min(lowest_c, tank.after(lowest_c, 0.0, hours))
    highest_c = max(first_c, min(tank.after(first_c, problem.model.max_with_backup_kw, hours), tank.max_c))
    # A cold or leaky tank widens the range; it gets more nodes, so that the working range keeps its own.
    span_k = max(highest_c - lowest_c, 0.1)
    spacing_k = max(min(span_k, tank.max_c - tank.supply_c) / nodes, span_k / (3 * nodes))
    first = math.floor((lowest_c - tank.supply_c) / spacing_k)
    last = max(math.ceil((highest_c - tank.supply_c) / spacing_k - 1e-9), first + 1)
    return floats(tank.supply_c + spacing_k * np.arange(first, last + 1))
