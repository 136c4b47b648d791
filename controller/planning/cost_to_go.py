"""Dynamic programming over the tank's temperature and the pump's run-time mode."""

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np

from controller.planning.moves import Moves, Outcomes, StepCosts
from controller.planning.problem import Problem
from controller.planning.run_times import RunTimes
from controller.values import Flags, Floats, Indices, floats

_CELLS = 80  # between supply_c and max_c
_MOST_VALUES = 1_300_000
_BLOCK = 12_000  # moves evaluated at once: enough to hide numpy's overhead, and few enough for the cache

M = TypeVar("M", bound=StepCosts)
Out = TypeVar("Out", bound=Outcomes)


class CostGrid(ABC, Generic[M, Out]):
    """The least cost from each step's start to the horizon's end, by mode and on a grid of temperatures.

    In the modes below `resting` the pump is off, and the problem begins in the mode `first`.
    """

    moves: M
    most_paths: int | None = None  # that a sweep keeps in a step, where the modes are too many to keep all

    def __init__(self, problem: Problem, modes: int, resting: int, first: int, fineness: int) -> None:
        self.problem, self.modes, self.resting, self.first = problem, modes, resting, first
        fineness = max(min(fineness, _MOST_VALUES // (len(problem) * modes * _CELLS)), 1)
        self.grid_c = _grid_c(problem, _CELLS * fineness)
        self.spacing_k = float(self.grid_c[1] - self.grid_c[0])
        self.cell_k = self.spacing_k * fineness  # paths nearer than this count as one
        self.values = np.empty((len(problem) + 1, modes, len(self.grid_c)))
        self.values[-1] = -problem.terminal_worth(self.grid_c)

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

    def steps_at_once(self, moves: int) -> int:
        return max(_BLOCK // (moves * len(self.grid_c)), 1)

    def at(self, step: int | Indices, mode: Indices, tank_c: Floats) -> Floats:
        cell, weight = self.locate(tank_c)
        flat = (step * self.modes + mode) * len(self.grid_c) + cell
        left = self.values.take(flat)
        return floats(left + (self.values.take(flat + 1) - left) * weight)

    def locate(self, tank_c: Floats) -> tuple[Indices, Floats]:
        position = np.maximum((tank_c - self.grid_c[0]) / self.spacing_k, 0.0)
        cell = np.minimum(position.astype(np.intp), len(self.grid_c) - 2)
        return cell, position - cell


AnyCostToGo = CostGrid[Any, Any]


class CostToGo(CostGrid[Moves, Outcomes]):
    """For a pump that takes a power. Its modes are those of `RunTimes`."""

    def __init__(self, problem: Problem) -> None:
        self.run_times = times = RunTimes(problem)
        super().__init__(problem, times.count, times.resting, times.first, _fineness(problem))
        self.moves = Moves(problem, 2 * self.cell_k)
        for stop in range(len(problem), 0, -(block := self.steps_at_once(len(self.moves)))):
            self._fill(max(stop - block, 0), stop)

    def pinned(self, problem: Problem) -> Moves:
        return Moves(problem, None)

    def follow(
        self, moves: Moves, step: int | Indices, tank_c: Floats, mode: Indices
    ) -> tuple[Outcomes, Indices, Floats]:
        times, outcomes = self.run_times, moves.evaluate(step, tank_c)
        after = np.where(outcomes.on, times.after_run[step, mode], times.after_rest[step, mode])
        return outcomes, after, np.where(outcomes.on, times.run_cost.take(mode), times.rest_cost.take(mode))

    def starts(self, outcomes: Outcomes, chosen: Indices, mode: Indices) -> Flags:
        return (outcomes.electric_kw.take(chosen) > 0) & (mode < self.resting)

    def _fill(self, start: int, stop: int) -> None:
        outcomes = self.moves.evaluate(slice(start, stop), self.grid_c)
        cells, weights = self.locate(outcomes.end_c)
        times, off_moves = self.run_times, self.moves.resting
        kinds = (
            (slice(times.resting), slice(off_moves)),
            (slice(times.resting, None), slice(off_moves, None)),
        )
        best = np.empty(self.values.shape[1:])  # by the mode that a move leads to
        rest_cost, run_cost = times.rest_cost[:, None], times.run_cost[:, None]
        for step in range(stop - 1, start - 1, -1):
            row, later = step - start, self.values[step + 1]
            slope = later[:, 1:] - later[:, :-1]
            for modes, moves in kinds:
                total = slope[modes].take(cells[row, moves], axis=1)
                total *= weights[row, moves]
                total += later[modes].take(cells[row, moves], axis=1)
                total += outcomes.cost[row, moves]
                total.min(axis=1, out=best[modes])
            np.minimum(
                best.take(times.after_rest[step], axis=0) + rest_cost,
                best.take(times.after_run[step], axis=0) + run_cost,
                out=self.values[step],
            )


def _fineness(problem: Problem) -> int:
    """Nodes in each cell. Interpolation smears the steep edges that an on/off pump or a reserve gives the
    cost, so those get a finer grid; they also have fewer moves, which pays for it.
    """
    model = problem.model
    if model.modulates:
        return 3 if np.isfinite(problem.floor_c).any() else 1
    return 6 if model.boiler_max_kw else 20


def _grid_c(problem: Problem, nodes: int) -> Floats:
    """Even nodes over the temperatures within reach, with one on `supply_c`, where the cost has a kink."""
    tank, forecast, start_c = problem.model.tank, problem.forecast, problem.tank_c
    if tank is None:
        return floats([0.0, 1.0])
    hours = float(forecast.hours.sum())
    drained_c = start_c - float(forecast.demand_kw @ forecast.hours) / tank.capacity_kwh_per_k
    lowest_c = min(start_c, max(drained_c, tank.supply_c))
    lowest_c = min(lowest_c, tank.after(lowest_c, 0.0, hours))
    highest_c = max(start_c, min(tank.after(start_c, problem.model.max_heat_kw, hours), tank.max_c))
    # A cold or leaky tank widens the range; it gets more nodes, so that the working range keeps its own.
    span_k = max(highest_c - lowest_c, 0.1)
    spacing_k = max(min(span_k, tank.max_c - tank.supply_c) / nodes, span_k / (3 * nodes))
    first = math.floor((lowest_c - tank.supply_c) / spacing_k)
    last = max(math.ceil((highest_c - tank.supply_c) / spacing_k - 1e-9), first + 1)
    return floats(tank.supply_c + spacing_k * np.arange(first, last + 1))
