"""A quicker schedule for a few long steps of a modulating pump, which the refinement then tunes.

Each step moves the tank over many cells, so the cost has no fine edges and one path is enough. That path
needs no moves of its own: as the tank's equation is linear, a mix of two nodes' moves is a move too.
"""

import numpy as np

from controller.planning.cost_to_go import CostToGo
from controller.planning.problem import Problem
from controller.planning.step_costs import has_soft_limits
from controller.planning.tank_steps import deliver, tank_steps
from controller.values import HOUR_S, Floats, floats

_MOST_STEPS = 50
_LEAST_STRIDE = 1 / 6  # of the tank's span: what the pump's range must move it by in a step
_FINENESS = 0.75
_IMPOSSIBLE = 1e30  # unlike infinity, it can be given a weight of zero


def takes_long_strides(problem: Problem) -> bool:
    """Penalties, bounds and run times all give the cost steep edges."""
    model, tank = problem.model, problem.model.tank
    if tank is None or len(problem) > _MOST_STEPS or problem.held_steps or has_soft_limits(problem):
        return False
    hours = problem.forecast.hours
    stride_k = (model.max_heat_kw - model.min_heat_kw) * tank.k_per_kw(hours.item(-1))
    held_h = max(model.min_on_s, model.planned_off_s) / HOUR_S
    return bool(stride_k >= _LEAST_STRIDE * (tank.max_c - tank.supply_c) and held_h <= hours.min())


class _Table(CostToGo):
    """Keeps the outcome of every move from every node."""

    def solve(self) -> None:
        self.outcomes = self.moves.evaluate(slice(len(self.problem)), self.grid_c)
        self.fill(0, self.outcomes)


def stride_schedule(problem: Problem) -> tuple[Floats, Floats]:
    """The pump's heat and the tank's delivery in each step."""
    table = _Table(problem, _FINENESS)
    outcomes, times, last_cell = table.outcomes, table.run_times, len(table.grid_c) - 2
    costs = np.minimum(outcomes.cost, _IMPOSSIBLE)
    modes = (np.arange(len(table.moves)) >= table.moves.resting).astype(np.intp)  # that the moves lead to
    switching = [times.cost.take(mode + times.count * modes) for mode in range(times.count)]
    tank_c, mode, chosen = problem.tank_c, table.first, []
    for step, tank in enumerate(tank_steps(problem)):
        position = min(max((tank_c - table.lowest_c) / table.spacing_k, 0.0), last_cell + 1.0)
        cell = min(int(position), last_cell)
        nodes, weights = slice(cell, cell + 2), np.array((cell + 1 - position, position - cell))
        estimate = table.at(step + 1, modes, outcomes.end_c[step, :, nodes].dot(weights))
        estimate += costs[step, :, nodes].dot(weights)
        estimate += switching[mode]
        move = int(estimate.argmin())
        heat_kw, wanted_kw = (
            _between(by_node.item(step, move, cell), by_node.item(step, move, cell + 1), position - cell)
            for by_node in (outcomes.heat_kw, outcomes.delivered_kw)
        )
        delivered_kw, tank_c = deliver(tank, tank_c, heat_kw, wanted_kw)
        mode = modes.item(move)
        chosen.append((heat_kw, delivered_kw))
    heats_kw, deliveries_kw = floats(chosen).T
    return heats_kw, deliveries_kw


def _between(low: float, high: float, share: float) -> float:
    return low + (high - low) * share
