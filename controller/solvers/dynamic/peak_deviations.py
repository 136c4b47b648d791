"""Deviations under a peak charge, which no cost-to-go can hold.

Those that keep the plan's peak come from the sweeps, under a cap. An hour that has none in some direction
gets one that may raise the peak, from a solve of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from controller.core import HOUR_S, Flags
from controller.errors import PlanningError
from controller.problem import Deviations, Direction, Plan, Problem, difference, is_riskier, offered_windows
from controller.settings.control import MOST_STARTS
from controller.solvers.dynamic.capped import turned_down
from controller.solvers.dynamic.cost_to_go import AnyCostToGo
from controller.solvers.dynamic.deviations import LEAST_CHANGE, swept
from controller.solvers.dynamic.profiles import held_at_kw
from controller.solvers.dynamic.step_costs import shares_windows

Solve = Callable[[Problem], Plan]
Slot = tuple[float, Direction]  # an hour by the clock, and a direction


def peak_deviations(
    solve: Solve, cost_to_go: Callable[[Problem], AnyCostToGo], problem: Problem, plan: Plan
) -> Iterator[Deviations]:
    may_open = _openings(problem)
    served: set[Slot] = set()
    if capped := _at_planned_peak(problem, plan):
        for found in swept(cost_to_go(capped), plan, may_open):
            served.update(slot for slot, _ in _slots(problem, found))
            yield found
    wanted: dict[Slot, tuple[Deviations, int]] = {}
    for found in sorted(swept(cost_to_go(problem), plan, may_open), key=lambda each: _rank(problem, each)):
        for slot, column in _slots(problem, found):
            wanted.setdefault(slot, (found, column))
    for slot in sorted(wanted.keys() - served):
        if priced := _solved(solve, problem, plan, *wanted[slot]):
            yield priced


def _openings(problem: Problem) -> Flags:
    """The steps in which a window may begin."""
    if problem.model.site.offers.home_starts == MOST_STARTS:
        return np.ones(len(problem), bool)
    return np.isin(np.arange(len(problem)), [window.start for window in offered_windows(problem)])


def _at_planned_peak(problem: Problem, plan: Plan) -> Problem | None:
    """None where a step's own power does not tell whether the peak is kept."""
    peak = problem.peak
    if not (peak and plan.peak) or problem.model.site.tariff.wiring == "parallel":
        return problem
    day_kw = peak.day_kw(plan.peak.import_kw) + peak.so_far.margin_kw
    capped = replace(problem, peak_cap=peak.cap(peak.free_kw(peak.peaks_with(day_kw))))
    has_battery = problem.billed is not None
    return None if has_battery or shares_windows(capped) else turned_down(capped)


def _slots(problem: Problem, found: Deviations) -> Iterator[tuple[Slot, int]]:
    """With each window's column. The step under way cannot be sold."""
    for column, first in enumerate(found.steps[0].tolist()):
        if first:
            yield (problem.forecast.edges_s[first] // HOUR_S, found.direction), column


def _rank(problem: Problem, found: Deviations) -> tuple[float, float]:
    """The nearest to an hour long comes first, and then the deepest."""
    return abs(np.log(len(found.steps) * problem.model.site.step_s / HOUR_S)), -found.depth


def _solved(solve: Solve, problem: Problem, plan: Plan, found: Deviations, column: int) -> Deviations | None:
    """None unless the window is kept, and at no risk."""
    steps, target_kw = found.steps[:, column], found.target_kw[:, column]
    lower_kw, upper_kw = np.full(len(problem), -np.inf), np.full(len(problem), np.inf)
    lower_kw[steps], upper_kw[steps] = held_at_kw(problem.model, target_kw)
    try:
        changed = solve(problem.bounded(lower_kw, upper_kw))
    except PlanningError:
        return None
    power_kw, hours = changed.electric_kw[steps], problem.forecast.hours[steps]
    is_kept = ((lower_kw <= changed.electric_kw) & (changed.electric_kw <= upper_kw)).all()
    moved_kwh = (1 if found.direction == "increase" else -1) * (power_kw - plan.electric_kw[steps]) @ hours
    if not is_kept or moved_kwh <= LEAST_CHANGE * power_kw @ hours or is_riskier(problem, changed, plan):
        return None
    target_kw = target_kw if problem.model.modulates else power_kw
    change = difference(problem, plan, changed)
    return Deviations(found.direction, found.depth, steps[:, None], target_kw[:, None], change)
