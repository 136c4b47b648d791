"""Paths through a problem that also know their step, and what they have used."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from controller.core import Floats, Indices
from controller.solvers.dynamic.cost_to_go import AnyCostToGo
from controller.solvers.dynamic.schedule import Paths
from controller.solvers.dynamic.step_costs import Outcomes, StepCosts

# The rows of `Trajectories.totals`. The cost is money alone.
TOTALS = COST, PENALTY, ELECTRICITY_KWH, BOILER_KWH = range(4)
# The rows of a record of moves. The charge is what the dynamic program counted for each.
RECORDED = ELECTRIC_KW, DELIVERED_KW, STARTED, CHARGE = range(4)


@dataclass(frozen=True, eq=False)
class Trajectories:
    paths: Paths
    step: Indices
    totals: Floats

    def take(self, index: Indices) -> Trajectories:
        return Trajectories(self.paths.take(index), self.step.take(index), self.totals.take(index, axis=1))

    @classmethod
    def join(cls, parts: Sequence[Trajectories]) -> Trajectories:
        step = np.concatenate([part.step for part in parts])
        totals = np.concatenate([part.totals for part in parts], axis=1)
        return cls(Paths.join([part.paths for part in parts]), step, totals)


def record(
    to_go: AnyCostToGo,
    step: int | Indices,
    paths: Paths,
    branches: Paths,
    outcomes: Outcomes,
    chosen: Indices,
) -> Floats:
    """What `usage` needs to know of the `chosen` branches."""
    move, parent = np.divmod(chosen, len(paths.cost))
    mode = paths.mode.take(parent)
    made = np.empty((len(RECORDED), len(chosen)))
    outcomes.electric_kw.take(chosen, out=made[ELECTRIC_KW], mode="clip")
    outcomes.delivered_kw.take(chosen, out=made[DELIVERED_KW], mode="clip")
    made[STARTED] = to_go.starts(outcomes, chosen, mode)
    made[CHARGE] = branches.cost.take(chosen) - paths.cost.take(parent) - to_go.nudge(step, mode, move)
    return made


def usage(costs: StepCosts, step: Indices, made: Floats) -> Floats:
    """What recorded moves add to the totals."""
    problem, model, data = costs.problem, costs.problem.model, costs.steps(step)
    electric_kw, delivered_kw, started, charge = made
    boiler_kw = np.minimum(data.demand_kw - np.maximum(delivered_kw, data.draw_kw), model.boiler_max_kw)
    cost = costs.electricity_cost(data, electric_kw, problem.forecast.heat_pump_price[step] * data.hours)
    cost += model.boiler_cost_per_kwh * boiler_kw * data.hours + started * model.pump.start_cost
    weighted = costs.electricity_cost(data, electric_kw, data.per_electric_kw)
    weighted += boiler_kw * data.per_boiler_kw
    penalty = charge - weighted - started * problem.start_penalty
    return np.stack((cost, penalty, electric_kw * data.hours, boiler_kw * data.hours))


def usage_by_step(costs: StepCosts, records: Sequence[Floats]) -> list[Floats]:
    """For one record a step, from the first on."""
    counts = [made.shape[1] for made in records]
    used = usage(costs, np.arange(len(records)).repeat(counts), np.concatenate(records, axis=1))
    return np.split(used, np.cumsum(counts)[:-1], axis=1)
