"""A quicker schedule for a modulating pump that is free of penalties. The refinement then tunes it.

Its paths need no moves of their own: as the tank's equation is linear, a mix of the moves from the two nodes
around a temperature is a move too, and the dynamic program has evaluated those already.
"""

import numpy as np

from controller.core import HOUR_S, Floats, Indices, floats
from controller.problem import Problem
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.dynamic.cost_to_go import CostToGo
from controller.solvers.dynamic.step_costs import Outcomes, has_soft_limits
from controller.solvers.dynamic.tank_steps import start_c

_PATHS = 8
_MOST_STEPS = 400  # as the outcomes of all steps are kept
_FEW_STEPS = 50
_LONG_STRIDE = 1 / 6  # of the tank's span
_IMPOSSIBLE = 1e30  # unlike infinity, it can be interpolated


def can_mix(problem: Problem) -> bool:
    """An on/off pump, a penalty or a bound gives the cost steep edges, which a mix would blur."""
    model = problem.model
    is_tunable = model.tank and model.modulates and len(problem) <= _MOST_STEPS
    return bool(is_tunable) and not has_soft_limits(problem)


def _takes_long_strides(problem: Problem) -> bool:
    """Whether there are few steps, in each of which the pump is free to move the tank over many cells.

    Then the interpolation's error has little to add up in, and one path is enough.
    """
    model, tank, hours = problem.model, problem.model.tank, problem.forecast.hours
    if not tank or len(problem) > _FEW_STEPS or max(model.min_on_s, model.planned_off_s) > hours[-1] * HOUR_S:
        return False
    stride_k = (model.max_heat_kw - model.min_heat_kw) * tank.k_per_kw(hours.item(-1))
    return bool(stride_k >= _LONG_STRIDE * (tank.max_c - tank.supply_c))


class _Table(CostToGo):
    """Keeps the outcome of every move from every node."""

    def solve(self) -> None:
        self.outcomes = np.empty((4, len(self.problem), len(self.moves), len(self.grid_c)))
        super().solve()

    def fill(self, start: int, outcomes: Outcomes) -> None:
        super().fill(start, outcomes)
        end_c, cost, heat_kw, delivered_kw = self.outcomes[:, start : start + len(outcomes.cost)]
        end_c[:], heat_kw[:], delivered_kw[:] = outcomes.end_c, outcomes.heat_kw, outcomes.delivered_kw
        np.minimum(outcomes.cost, _IMPOSSIBLE, out=cost)


def mixed_schedule(problem: Problem) -> tuple[Floats, Floats]:
    """The pump's heat and the tank's delivery in each step."""
    table = _Table(problem)
    move, from_c = _best_path(table, 1 if _takes_long_strides(problem) else _PATHS)
    (node, weight), step = table.locate(from_c), np.arange(len(problem))
    below = table.outcomes[2:, step, move, node]
    above = table.outcomes[2:, step, move, node + 1]
    heat_kw, delivered_kw = below + (above - below) * np.minimum(weight, 1.0)
    return heat_kw, delivered_kw


def _best_path(table: _Table, paths: int) -> tuple[Indices, Floats]:
    """Each step's move, and the temperature that it starts from. Rows are moves, and columns paths."""
    times, (rows, columns) = table.run_times, np.indices((len(table.moves), paths))
    # The moves' grids are laid end to end like the modes', so that one interpolation serves them all.
    offsets_k = rows * table.pitch_k
    line_c = (offsets_k[:, :1] + table.grid_c).ravel()
    switches = times.count * (rows >= table.moves.resting)
    keys = int(table.line_c[-1] / table.cell_k) + 2
    ends_c, costs = table.outcomes[:2].reshape(2, len(table.problem), -1)
    tank_c = np.full(rows.shape, start_c(table.problem))
    mode = np.full(rows.shape, table.first)
    cost, history, starts_c = np.zeros(rows.shape), [], []
    for step, later in enumerate(table.values[1:].reshape(len(costs), -1)):
        along_c, switch = tank_c + offsets_k, mode + switches
        end_c = np.interp(along_c, line_c, ends_c[step])
        mode = times.after[step].take(switch)
        cost += np.interp(along_c, line_c, costs[step])
        cost += times.cost.take(switch)
        along_c = end_c + table.offsets_k.take(mode)
        estimate = cost + np.interp(along_c, table.line_c, later)
        if paths == 1:
            kept = columns + estimate.argmin()
        else:
            cell = (along_c / table.cell_k + 0.5).astype(np.intp)
            kept = best_of_each_cell(estimate, cell, keys).take(columns, mode="clip")
        history.append((kept, paths))
        starts_c.append(tank_c)
        tank_c, mode, cost = end_c.take(kept), mode.take(kept), cost.take(kept)
    moves, parents = zip(*trace_back(history), strict=True)
    return np.array(moves), floats([each.item(path) for each, path in zip(starts_c, parents, strict=True)])
