"""Paths through a problem that also know their step, and what they have used."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core.values import Floats, Indices
from controller.problem.problem import Problem, energy_cost_per_h, steered_cost_per_h
from controller.solvers.dynamic.cost_to_go import AnyCostToGo
from controller.solvers.dynamic.schedule import Paths
from controller.solvers.dynamic.step_costs import Outcomes

# The rows of `Trajectories.totals`. The cost is money alone.
COST, PENALTY, ELECTRICITY_KWH, BOILER_KWH = range(4)


@dataclass(frozen=True, eq=False)
class Trajectories:
    paths: Paths
    step: Indices
    totals: Floats

    def take(self, index: Indices) -> Trajectories:
        return Trajectories(self.paths.take(index), self.step.take(index), self.totals.take(index, axis=1))

    @classmethod
    def join(cls, parts: Sequence[Trajectories]) -> Trajectories:
        columns = ((*w.paths, w.step, w.totals) for w in parts)
        tank_c, mode, cost, step, totals = (np.concatenate(c, axis=-1) for c in zip(*columns, strict=True))
        return cls(Paths(tank_c, mode, cost), step, totals)


def record(
    to_go: AnyCostToGo,
    step: int | Indices,
    paths: Paths,
    branches: Paths,
    outcomes: Outcomes,
    chosen: Indices,
) -> Floats:
    """What `usage` needs to know of the `chosen` branches. Its first row is the electric power."""
    move, parent = np.divmod(chosen, len(paths.cost))
    mode, moves = paths.mode.take(parent), np.empty((4, len(chosen)))
    outcomes.electric_kw.take(chosen, out=moves[0], mode="clip")
    outcomes.delivered_kw.take(chosen, out=moves[1], mode="clip")
    moves[2] = to_go.starts(outcomes, chosen, mode)
    moves[3] = branches.cost.take(chosen) - paths.cost.take(parent) - to_go.nudge(step, mode, move)
    return moves


def usage(problem: Problem, step: Indices, moves: Floats) -> Floats:
    """What recorded moves add to the totals."""
    model, forecast = problem.model, problem.forecast
    electric_kw, delivered_kw, started, charged = moves
    hours, price = forecast.hours[step], forecast.price[step]
    boiler_kw = np.minimum(forecast.demand_kw[step] - delivered_kw, model.boiler_max_kw)
    cost = energy_cost_per_h(model, price, electric_kw, boiler_kw) * hours + started * model.pump.start_cost
    steered = steered_cost_per_h(model, price, electric_kw, boiler_kw) * hours
    penalty = charged - steered - started * problem.start_penalty
    return np.stack((cost, penalty, electric_kw * hours, boiler_kw * hours))
