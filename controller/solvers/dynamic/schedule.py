"""The global on/off schedule: a few exact paths, stepped forward under the guidance of the cost-to-go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.core import Floats, Indices, floats
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.dynamic.cost_to_go import AnyCostToGo, CostGrid, M, Out
from controller.solvers.dynamic.step_costs import Outcomes
from controller.solvers.dynamic.tank_steps import start_c

_PATHS = 16

Path = Sequence[tuple[Outcomes, tuple[int, int]]]


class Paths(NamedTuple):
    """Where some ways through the first steps end, and what each has cost."""

    tank_c: Floats
    mode: Indices
    cost: Floats

    @classmethod
    def start(cls, to_go: AnyCostToGo) -> Paths:
        return cls(floats([start_c(to_go.problem)]), np.array([to_go.first]), np.zeros(1))

    @classmethod
    def join(cls, parts: Sequence[Paths]) -> Paths:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, index: Indices) -> Paths:
        return Paths(self.tank_c.take(index), self.mode.take(index), self.cost.take(index))


def branch(
    to_go: CostGrid[M, Out], step: int | Indices, paths: Paths, moves: M | None = None
) -> tuple[Paths, Out, Floats]:
    """Every move (rows) from every path (columns), with its estimated cost to the horizon's end."""
    moves = to_go.moves if moves is None else moves
    outcomes, mode, switching = to_go.follow(moves, step, paths.tank_c, paths.mode)
    cost = outcomes.cost + (switching + paths.cost)
    mode = mode if mode.shape == cost.shape else np.broadcast_to(mode, cost.shape)
    return Paths(outcomes.end_c, mode, cost), outcomes, cost + to_go.at(step + 1, mode, outcomes.end_c)


def cell_keys(to_go: AnyCostToGo, paths: Paths, cell_k: float) -> tuple[Indices, int]:
    """A number for each path's mode and temperature cell, and how many there are.

    Only an impossible path, which ends outside the grid, can have a higher one.
    """
    key = (paths.tank_c / cell_k + (1.5 - to_go.lowest_c // cell_k)).astype(np.intp)
    key *= to_go.modes
    key += paths.mode
    return key, (int(len(to_go.grid_c) * to_go.spacing_k / cell_k) + 4) * to_go.modes


def best_path(
    to_go: CostGrid[M, Out], width: int = _PATHS, fineness: int = 1
) -> list[tuple[Out, tuple[int, int]]]:
    """For each step, its outcomes and the row and column of the chosen one.

    It keeps `width` paths, and up to `fineness` of them in one cell.
    """
    # Every step has a row of paths for each move, and the last path fills a row that is short.
    columns = np.arange(width)[None].repeat(len(to_go.moves), axis=0)
    paths, history, by_step = Paths.start(to_go).take(0 * columns), [], []
    for step in range(len(to_go.problem)):
        branches, outcomes, estimate = branch(to_go, step, paths)
        cell, cells = cell_keys(to_go, branches, to_go.cell_k / fineness)
        kept = best_of_each_cell(estimate, cell, cells).take(columns, mode="clip")
        history.append((kept, width))
        by_step.append(outcomes)
        paths = branches.take(kept)
    return list(zip(by_step, trace_back(history), strict=True))


def along(path: Path, name: str) -> Floats:
    """One of the outcomes, in each step of a path."""
    return floats([getattr(outcomes, name).item(chosen) for outcomes, chosen in path])
