"""The global on/off schedule: a few exact paths, stepped forward under the guidance of the cost-to-go."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from controller.planning.cost_to_go import AnyCostToGo, CostGrid, CostToGo, M, Out
from controller.values import Floats, Indices, floats

_PATHS = 16


@dataclass(frozen=True, eq=False)
class Paths:
    """Where some ways through the first steps end, and what each has cost."""

    tank_c: Floats
    mode: Indices
    cost: Floats

    @classmethod
    def start(cls, to_go: AnyCostToGo) -> Paths:
        return cls(floats([to_go.problem.tank_c]), np.array([to_go.first]), np.zeros(1))

    def take(self, index: Indices) -> Paths:
        return Paths(self.tank_c.take(index), self.mode.take(index), self.cost.take(index))


def branch(
    to_go: CostGrid[M, Out], step: int | Indices, paths: Paths, moves: M | None = None
) -> tuple[Paths, Out, Floats]:
    """Every move (rows) from every path (columns), with its estimated cost to the horizon's end."""
    outcomes, mode, switching = to_go.follow(moves or to_go.moves, step, paths.tank_c, paths.mode)
    cost = outcomes.cost + (switching + paths.cost)
    mode = mode if mode.shape == cost.shape else np.broadcast_to(mode, cost.shape)
    return Paths(outcomes.end_c, mode, cost), outcomes, cost + to_go.at(step + 1, mode, outcomes.end_c)


def distinct_best(paths: Paths, estimate: Floats, cell_k: float) -> Indices:
    """Flat indices, best first, of the best possible path in each mode and temperature cell."""
    order = estimate.argsort(axis=None)[: np.count_nonzero(estimate < np.inf)]
    cell = np.floor(paths.tank_c.take(order) / cell_k + 0.5).astype(np.intp)
    cell -= cell.min()
    key = cell + paths.mode.take(order) * (cell.max() + 1)
    rank = np.arange(len(order))
    first = np.full(key.max() + 1, len(order))
    np.minimum.at(first, key, rank)
    return order.compress(first.take(key) == rank)


def best_path(to_go: CostGrid[M, Out]) -> list[tuple[Out, int]]:
    """For each step, its outcomes and the flat index of the chosen one."""
    paths, history = Paths.start(to_go), []
    for step in range(len(to_go.problem)):
        branches, outcomes, estimate = branch(to_go, step, paths)
        kept = distinct_best(branches, estimate, to_go.cell_k)[:_PATHS]
        history.append((outcomes, kept, len(paths.cost)))
        paths = branches.take(kept)
    chosen, path = [], 0
    for outcomes, kept, width in reversed(history):
        chosen.append((outcomes, int(kept[path])))
        path = int(kept[path]) % width
    return chosen[::-1]


def schedule(to_go: CostToGo) -> tuple[Floats, Floats]:
    """The pump's heat and the tank's delivery in each step."""
    chosen = [(step.heat_kw.flat[index], step.delivered_kw.flat[index]) for step, index in best_path(to_go)]
    heat_kw, delivered_kw = floats(chosen).T
    return heat_kw, delivered_kw
