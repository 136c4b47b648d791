"""The dynamic program under a cap on the peak."""

from dataclasses import replace

import numpy as np

from controller.core import Floats, Indices
from controller.plant.physics import positive
from controller.problem import PeakCap, PeakCharge, Problem
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.dynamic.cost_to_go import AnyCostToGo, CostGrid, M, Out
from controller.solvers.dynamic.schedule import Paths, best_path, branch, cell_keys
from controller.solvers.dynamic.step_costs import shares_windows

_BRANCHES = 2400  # in a step
_LEVELS = 4  # of a window's energy, by which two paths must differ


def turned_down(problem: Problem) -> Problem:
    """For a modulating pump the cap is a bound, down to its least power. Promises outrank it."""
    model, forecast = problem.model, problem.forecast
    if problem.peak_cap is None or model.autonomous_pump or not model.modulates:
        return problem
    room_kw = problem.peak_cap.import_kw + forecast.surplus_kw
    bounded = problem.bounded(-np.inf, np.maximum(room_kw, _least_power_kw(problem)))
    most_kw = np.where(problem.is_promised, problem.max_electric_kw, bounded.max_electric_kw)
    return replace(problem, max_electric_kw=most_kw)


def _least_power_kw(problem: Problem) -> Floats:
    model = problem.model
    hottest_c = model.sink_c(model.tank.max_c if model.tank else 0.0)
    return np.asarray(
        1.01 * model.electric_kw(problem.heat_range.least_kw, hottest_c, problem.forecast.outdoor_c)
    )


def capped_path(to_go: CostGrid[M, Out]) -> list[tuple[Out, tuple[int, int]]]:
    """`best_path`, for any problem."""
    problem = to_go.problem
    if not (problem.peak and problem.peak_cap and shares_windows(problem)):
        return best_path(to_go)
    paths, found = Paths.start(to_go), []
    for step, move in enumerate(_moves_by_window(to_go, problem.peak, problem.peak_cap)):
        branches, outcomes, _ = branch(to_go, step, paths)
        found.append((outcomes, (move, 0)))
        paths = branches.take(np.array([move]))
    return found


def _moves_by_window(to_go: AnyCostToGo, peak: PeakCharge, cap: PeakCap) -> list[int]:
    """The best move in each step, where each path knows the energy that it has drawn in the window.

    The cost-to-go cannot know that, so it guides poorly, and many paths are kept.
    """
    problem, window = to_go.problem, peak.first_window
    share = np.where(np.isfinite(cap.import_kw), cap.share, 0.0)
    level_kw = np.bincount(window, share * np.where(share > 0, cap.import_kw, 0.0))[window]
    goes_on = np.append(np.diff(window) == 0, False)
    standby_kw = problem.model.performance.standby_kw
    paths, drawn_kw = Paths.start(to_go), np.zeros(1)
    history: list[tuple[Indices, int]] = []
    for step, surplus_kw in enumerate(problem.forecast.surplus_kw.tolist()):
        branches, outcomes, estimate = branch(to_go, step, paths)
        power_kw = np.where(outcomes.electric_kw > 0, outcomes.electric_kw, standby_kw)
        after_kw = drawn_kw + share[step] * positive(power_kw - surplus_kw)
        added = cap.per_kw * (positive(after_kw - level_kw[step]) - positive(drawn_kw - level_kw[step]))
        after_kw = after_kw * goes_on[step]
        filled = (np.minimum(after_kw / max(level_kw[step], 1e-9), 1.0) * _LEVELS).astype(np.intp)
        cell, cells = cell_keys(to_go, branches, to_go.cell_k)
        kept = best_of_each_cell(estimate + added, cell * (_LEVELS + 1) + filled, cells * (_LEVELS + 1))
        kept = kept[: _BRANCHES // len(to_go.moves)]
        kept = kept[: max(np.count_nonzero(np.isfinite(estimate.take(kept))), 1)]
        history.append((kept, len(drawn_kw)))
        paths, drawn_kw = branches._replace(cost=branches.cost + added).take(kept), after_kw.take(kept)
    return [move for move, _ in trace_back(history)]
