"""Bounds that keep an offer within what the real plant can deliver."""

from collections.abc import Iterator

import numpy as np

from controller.core import Flags, Value
from controller.plant.component import TOLERANCE, Limit, Values
from controller.problem import Plan, Problem

_SPARE_K = 5.0


def room_for_surprises(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    yield from _room_for_missing_draws(problem, plan, window)
    yield from _room_for_the_immersion_heater(problem, plan, window)


def no_more_from_the_heater(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    """An offer to draw more is not met by burning power. Below the cut-off, all heat is the heater's."""
    if not problem.model.performance.has_backup:
        return
    on_top_kw = plan.heat_pump_kw - problem.heat_range.full_kw
    yield _in(window, "heater_kw", np.where(on_top_kw > TOLERANCE, on_top_kw, 0.0))
    is_alone = problem.model.performance.heater_alone(problem.forecast.outdoor_c) > 0
    cylinder_kw = plan.columns.get("cylinder_kw", 0.0)
    yield _in(window & is_alone, "circuit_kw", np.maximum(plan.heat_pump_kw - cylinder_kw, 0.0))
    yield _in(window & is_alone, "cylinder_kw", cylinder_kw)


def one_way(problem: Problem, values: Values, window: Flags) -> Iterator[Limit]:
    """Nor by filling and draining a store at once, as these `values` may do."""
    for fills, drains in (part.opposed for part in problem.parts if part.opposed):
        if drains in values and np.minimum(values[fills], values[drains])[window].max() > TOLERANCE:
            net_kw = np.maximum(values[drains] - values[fills], 0.0)
            yield _in(window, drains, net_kw)
            yield _in(window & (net_kw > 0), fills, 0.0)


def _room_for_missing_draws(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    """In the store that the taps draw from, as the expected draws may not come."""
    if problem.model.tapped:
        key = "cylinder_c" if problem.model.cylinder else "tank_c"
        yield _in(window, key, np.maximum(problem.bounds[key][1] - _SPARE_K, plan.columns[key] + 0.01))


def _room_for_the_immersion_heater(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    """It is switched within a step, and the battery must make up for that at every moment."""
    if "charge_kw" in problem.bounds and (heater_kw := problem.model.immersion_kw):
        may_heat = window & (plan.columns["immersion_kw"] + problem.forecast.columns["legionella"] > 0)
        for key, sign in (("charge_kw", 1.0), ("discharge_kw", -1.0)):
            planned_kw = np.maximum(sign * plan.columns["battery_kw"], 0.0)
            yield _in(may_heat, key, np.maximum(problem.bounds[key][1] - heater_kw, planned_kw))


def _in(steps: Flags, key: str, upper: Value) -> Limit:
    return Limit(key, upper=np.where(steps, upper, np.inf))
