"""Deviations under a peak charge, which no cost-to-go can hold. Each is a plan of its own."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from controller.errors import PlanningError
from controller.problem import Deviations, Plan, Problem, difference, is_riskier
from controller.solvers.dynamic.deviations import LEAST_CHANGE, opening_steps
from controller.solvers.dynamic.profiles import held_at_kw, profiles
from controller.solvers.probing import nearest_windows
from controller.solvers.solver import Solver


def solved(solver: Solver, problem: Problem, plan: Plan) -> Iterator[Deviations]:
    """The nearest and deepest come first."""
    model, forecast = problem.model, problem.forecast
    heater_alone = model.performance.heater_alone(forecast.outdoor_c) > 0
    deepest_first = sorted(profiles(problem, plan), key=lambda profile: -profile.depth)
    for window, profile in product(nearest_windows(problem), deepest_first):
        steps, sign = np.array(window), 1.0 if profile.direction == "increase" else -1.0
        changes, opens = opening_steps(problem, plan, profile)
        if not (opens[steps[0]] and changes[steps[-1]]) or (sign > 0 and heater_alone[steps].any()):
            continue
        is_in = np.isin(np.arange(len(problem)), steps)
        lower_kw, upper_kw = held_at_kw(model, profile.target_kw)
        held = problem.bounded(np.where(is_in, lower_kw, -np.inf), np.where(is_in, upper_kw, np.inf))
        try:
            changed = solver.solve(held)
        except PlanningError:
            continue
        power_kw, hours = changed.electric_kw[steps], forecast.hours[steps]
        is_kept = (lower_kw[steps] <= power_kw).all() and (power_kw <= upper_kw[steps]).all()
        is_kept &= (held.min_electric_kw >= problem.min_electric_kw).all()  # earlier promises too
        moved_kwh = sign * (power_kw - plan.electric_kw[steps]) @ hours
        if is_kept and moved_kwh > LEAST_CHANGE * power_kw @ hours and not is_riskier(problem, changed, plan):
            target_kw = profile.target_kw[steps] if model.modulates else power_kw
            change = difference(problem, plan, changed)
            yield Deviations(profile.direction, profile.depth, steps[:, None], target_kw[:, None], change)
