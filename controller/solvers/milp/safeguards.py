"""Bounds that keep an offer within what the real plant can deliver."""

from collections.abc import Iterator

import numpy as np

from controller.core import Flags, Value
from controller.plant.component import TOLERANCE, Limit, Values
from controller.problem import Plan, Problem

_SPARE_K, _SPARE_ROOM_K = 5.0, 0.5
_DRIFT = 0.04  # of a pump's full heat: how far its own controls may change its power from plan to plan
_MOST_MARGIN = 0.1  # of the battery's power, and of its capacity


def room_for_surprises(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    yield from _room_for_missing_draws(problem, plan, window)
    yield from _room_for_the_immersion_heater(problem, plan, window)
    yield from _room_for_own_controls(problem, plan, window)


def room_for_warmth(problem: Problem, *courses: Values) -> Iterator[Limit]:
    """A house that is heated to the top of its band would pass it with a little more sun."""
    if all("room_c" in course for course in courses):
        columns, unchanged_c = problem.forecast.columns, np.max([each["room_c"] for each in courses], axis=0)
        spared_c = columns["room_max_c"] - columns["room_margin_k"] - _SPARE_ROOM_K
        yield Limit("room_c", upper=np.maximum(spared_c, unchanged_c + 0.01))


def no_burning(problem: Problem, plan: Plan, window: Flags, sign: float) -> Iterator[Limit]:
    """No back-up heater meets an offer to draw more, and no immersion heater fills up one to draw less."""
    if sign < 0:
        yield _in(window, "immersion_kw", plan.columns.get("immersion_kw", 0.0))
    elif problem.model.performance.has_backup:
        yield from _no_more_from_the_heater(problem, plan, window)


def one_way(problem: Problem, values: Values, window: Flags) -> Iterator[Limit]:
    """For each store that these `values` fill and drain at once, which burns power too."""
    for fills, drains in (part.opposed for part in problem.parts if part.opposed):
        if drains in values and np.minimum(values[fills], values[drains])[window].max() > TOLERANCE:
            net_kw = np.maximum(values[drains] - values[fills], 0.0)
            yield _in(window, drains, net_kw)
            yield _in(window & (net_kw > 0), fills, 0.0)


def _no_more_from_the_heater(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    """Below the cut-off, all of the pump's heat is the back-up heater's."""
    on_top_kw = plan.heat_pump_kw - problem.heat_range.full_kw
    yield _in(window, "heater_kw", np.where(on_top_kw > TOLERANCE, on_top_kw, 0.0))
    is_alone = problem.model.performance.heater_alone(problem.forecast.outdoor_c) > 0
    cylinder_kw = plan.columns.get("cylinder_kw", 0.0)
    yield _in(window & is_alone, "circuit_kw", np.maximum(plan.heat_pump_kw - cylinder_kw, 0.0))
    yield _in(window & is_alone, "cylinder_kw", cylinder_kw)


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


def _room_for_own_controls(problem: Problem, plan: Plan, window: Flags) -> Iterator[Limit]:
    """The battery must make up for the pump's drift for an hour, or the next plan would miss the offer."""
    model, battery = problem.model, problem.model.site.battery
    if not (model.autonomous_pump and battery and "charge_kw" in problem.bounds):
        return
    drift_kw, planned = _DRIFT * model.max_heat_kw, plan.columns["battery_percent"]
    for key, sign in (("charge_kw", 1.0), ("discharge_kw", -1.0)):
        most_kw = problem.bounds[key][1]
        spared_kw = most_kw - np.minimum(drift_kw, _MOST_MARGIN * most_kw)
        yield _in(window, key, np.maximum(spared_kw, sign * plan.columns["battery_kw"]))
    margin = 100 * min(drift_kw / battery.capacity_kwh, _MOST_MARGIN)
    emptiest, fullest = problem.bounds["battery_percent"]
    yield Limit("battery_percent", np.where(window, np.minimum(emptiest + margin, planned), -np.inf))
    yield _in(window, "battery_percent", np.maximum(fullest - margin, planned))


def _in(steps: Flags, key: str, upper: Value) -> Limit:
    return Limit(key, upper=np.where(steps, upper, np.inf))
