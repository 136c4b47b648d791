"""Every step, direction, depth and duration in which the plant can leave its plan, without a new solve."""

from collections.abc import Iterator

import numpy as np

from controller.core import Flags
from controller.problem import Change, Deviations, Plan, Problem, electricity_in, offered_steps, valued
from controller.solvers.dynamic.cost_to_go import AnyCostToGo
from controller.solvers.dynamic.profiles import Profile, profiles
from controller.solvers.dynamic.sweeps import Windows, arrivals, through_windows, to_horizon
from controller.solvers.dynamic.trajectories import (
    BOILER_KWH,
    COST,
    ELECTRIC_KW,
    ELECTRICITY_KWH,
    PENALTY,
    RECORDED,
    STARTED,
    Trajectories,
    usage,
)

LEAST_CHANGE = 0.1  # of the promised power: a smaller change would drown in the pump's own tolerance
_LEAST_KW = 0.02


def swept(to_go: AnyCostToGo, plan: Plan, may_open: Flags | bool = True) -> Iterator[Deviations]:
    problem, starts = to_go.problem, arrivals(to_go)
    groups = list(_windows(to_go, plan, starts, may_open))
    # The sweeps are a little coarser than the plan. Each window is therefore set against the same sweeps
    # without one, joined at the same step, which cancels most of that error.
    plain = starts.take(starts.step.searchsorted(np.arange(len(problem) + 1)))
    ends = to_horizon(to_go, Trajectories.join([plain, *(group.trajectories for group in groups)]))
    left_over = valued(problem.terminal, {"tank_c": ends.paths.tank_c})
    objective = ends.totals[COST] + ends.totals[PENALTY] - left_over
    missing_k = (0.0 if plan.tank_c is None else plan.tank_c[-1]) - ends.paths.tank_c
    electricity_kwh = ends.totals[ELECTRICITY_KWH] - plan.total_kwh(plan.electric_kw)
    electricity_kwh += electricity_in(problem, {"tank_c": missing_k})
    gas_kwh = (ends.totals[BOILER_KWH] - plan.total_kwh(plan.boiler_kw)) * problem.model.gas_per_heat
    is_safe = ends.totals[PENALTY] <= plan.penalty + problem.negligible_penalty
    baseline = objective[: len(plain.step)]
    if to_go.is_exact:  # there is no coarseness to cancel, and the plain sweeps' own slips would count
        baseline = np.full_like(baseline, _objective_of(to_go, plan))
    heater_alone = problem.model.performance.heater_alone(problem.forecast.outdoor_c) > 0

    first = len(plain.step)
    for group in groups:
        closes, profile = group.trajectories.step, group.profile
        rows = np.arange(first, first + len(closes))
        first += len(closes)
        steps = closes - np.arange(group.steps, 0, -1)[:, None]
        target_kw = profile.target_kw[steps] if problem.model.modulates else group.electric_kw
        target_kwh = (target_kw * problem.forecast.hours[steps]).sum(axis=0)
        planned_kwh = (plan.electric_kw * problem.forecast.hours)[steps].sum(axis=0)
        moved_kwh = planned_kwh - target_kwh if profile.direction == "reduce" else target_kwh - planned_kwh
        sound = is_safe[rows] & (moved_kwh > LEAST_CHANGE * target_kwh)
        if profile.direction == "increase":  # it is not met by burning power
            sound &= ~heater_alone[steps].any(axis=0)
        rows = rows[sound]
        change = Change(objective[rows] - baseline[closes[sound]], electricity_kwh[rows], gas_kwh[rows])
        yield Deviations(profile.direction, profile.depth, steps[:, sound], target_kw[:, sound], change)


def _objective_of(to_go: AnyCostToGo, plan: Plan) -> float:
    """As the sweeps count it, for a plant without a boiler."""
    problem, made = to_go.problem, np.zeros((len(RECORDED), len(to_go.problem)))
    made[ELECTRIC_KW] = plan.electric_kw
    made[STARTED] = np.diff(plan.heat_pump_kw > 0, prepend=problem.running) & (plan.heat_pump_kw > 0)
    cost = usage(to_go.moves, np.arange(len(problem)), made)[COST].sum()
    left_over = valued(problem.terminal, {"tank_c": 0.0 if plan.tank_c is None else plan.tank_c[-1]})
    return float(cost + plan.penalty - left_over)


def opening_steps(problem: Problem, plan: Plan, profile: Profile) -> tuple[Flags, Flags]:
    """The steps in which the profile changes the plan, and those of them in which a window may begin."""
    edges_s = problem.forecast.edges_s
    has_time_to_run = edges_s[:-1] + problem.model.min_on_s <= edges_s[-1]  # a longer run cannot be checked
    least_kw = np.maximum(LEAST_CHANGE * profile.target_kw, _LEAST_KW)
    changes = np.abs(profile.target_kw - plan.electric_kw) > least_kw
    return changes, changes & (has_time_to_run | (profile.direction == "reduce"))


def _windows(
    to_go: AnyCostToGo, plan: Plan, starts: Trajectories, may_open: Flags | bool
) -> Iterator[Windows]:
    problem = to_go.problem
    for profile in profiles(problem, plan):
        changes, opens = opening_steps(problem, plan, profile)
        for group in through_windows(to_go, starts, profile, opens & may_open, offered_steps(problem)):
            # A window that ends without a change is only a shorter one, padded.
            kept = np.flatnonzero(changes.take(group.trajectories.step - 1))
            yield Windows(profile, group.steps, group.trajectories.take(kept), group.electric_kw[:, kept])
