"""Rolls any solver's answer through the components. No other place costs or checks a plan."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from controller.core import Floats, Value, floats
from controller.errors import PlanningError
from controller.plant.bill import beside_meter_kw, bought_kw
from controller.plant.component import (
    CIRCUIT,
    ELECTRIC,
    METERED,
    PUMP,
    TOLERANCE,
    Appliance,
    Component,
    Values,
    bus_totals,
)
from controller.plant.cylinder import OWN_HEATER
from controller.plant.heat_pump import pump_power_kw
from controller.plant.physics import positive
from controller.plant.watched.battery import AC_POWER, WatchedBattery
from controller.problem.objective import cost_per_h
from controller.problem.plan import Plan
from controller.problem.problem import SNAP, Problem

Course = dict[str, Floats]  # by key, a value for each step

_RESPONSE = ("electric_kw", "peak_kw", "starts", "duty")  # of the pump


class BrokenLimitError(PlanningError):
    """An answer that the plant could not follow."""


def evaluate(problem: Problem, answer: Mapping[str, Floats]) -> Plan:
    """The plan that the components' inputs in `answer` lead to. Raises `BrokenLimitError`.

    A pump on its own controls switches within a step, so for it the answer also tells how it responds:
    `electric_kw`, `peak_kw`, `starts`, and `duty`, the share of each step in which it runs. It may add the
    stores of heat, where it has followed them more finely than by a step's means.
    """
    problem, model = problem.as_billed, problem.model
    course = _driven(problem, answer)
    first, ends = _rolled(problem, course)
    if model.autonomous_pump:
        ends |= {key: answer[key] for key in (*model.store_readings, "mass_c") if key in answer}
        course |= {key: answer[key] for key in _RESPONSE}
    else:
        course |= _commanded_pump(problem, first, course | ends)
    course = _metered(problem, course | ends)
    if broken := next(_broken_limits(problem, course), None):
        raise BrokenLimitError(f"the schedule fails its check: {broken}")
    return _plan(problem, course, ends)


def estimate(problem: Problem, answer: Mapping[str, Floats]) -> Plan:
    """Costs a relaxed answer, which holds the states and the pump's response. It is no plan to follow."""
    problem = problem.as_billed
    ends = {key: answer[key] for part in problem.parts for key in part.states}
    course = _driven(problem, answer) | ends | {key: answer[key] for key in _RESPONSE}
    return _plan(problem, _metered(problem, course), ends)


def _driven(problem: Problem, answer: Mapping[str, Floats]) -> Course:
    """The forecast, the inputs and the buses."""
    inputs = {key: answer.get(key, np.zeros(len(problem))) for part in problem.parts for key in part.inputs}
    course = problem.forecast.values | inputs | bus_totals(problem.parts, inputs)
    course.setdefault("boiler_kw", np.zeros(len(problem)))
    return course


def _metered(problem: Problem, course: Course) -> Course:
    course = course | {ELECTRIC: course["electric_kw"] + course.get(ELECTRIC, 0.0)}
    course[METERED] = course[ELECTRIC] - beside_meter_kw(problem.model.site, _heating_kw(course))
    return course | _watched_response(problem, course)


def _heating_kw(course: Course) -> Floats:
    return course["electric_kw"] + course.get("immersion_kw", 0.0) + course.get(OWN_HEATER, 0.0)


def _plan(problem: Problem, course: Course, ends: Course) -> Plan:
    model, forecast, parts = problem.model, problem.forecast, problem.parts
    course |= {"max_electric_kw": problem.max_electric_kw, "is_promised": floats(problem.is_promised)}
    outputs = _outputs(parts, course)
    shortfall_kw = outputs.pop("shortfall_kw")
    inputs = {key for part in parts for key in part.inputs}
    published = {key: course[key] for part in parts for key in part.columns if key in inputs}
    net_kw, heating_kw = course[ELECTRIC] - course["surplus_kw"], _heating_kw(course)
    if standby_kw := model.performance.standby_kw:  # it is paid for, but is no part of the controlled power
        idle_kw = standby_kw * (1 - floats(course["duty"]))
        net_kw, heating_kw = net_kw + idle_kw, heating_kw + idle_kw
    step_cost, objective, co2_charge = _costs(problem, course, net_kw, heating_kw)
    peak = None
    if problem.peak:
        burst_kw = problem.car_burst * course.get("car_kw", 0.0)
        peak = problem.peak.planned(positive(net_kw + burst_kw - beside_meter_kw(model.site, heating_kw)))
    return Plan(
        forecast=forecast,
        start={key: problem.start[key] for key in ends},
        heat_pump_kw=course[PUMP],
        boiler_kw=course["boiler_kw"],
        electric_kw=course["electric_kw"],
        controlled_kw=course[ELECTRIC],
        shortfall_kw=np.where(shortfall_kw > SNAP, shortfall_kw, 0.0),
        columns=ends | published | outputs,
        step_cost=step_cost,
        objective=objective + (peak.charge if peak else 0.0),
        co2_charge=co2_charge,
        penalty=_penalty(problem, course),
        peak=peak,
    )


def _rolled(problem: Problem, course: Course) -> tuple[Course, Course]:
    """Each state at the steps' starts, and at their ends."""
    storing = [part for part in problem.parts if part.states]
    state = {key: problem.start[key] for part in storing for key in part.states}
    rows = list(state.values())
    for values in zip(*(column.tolist() for column in course.values()), strict=True):
        now = dict(zip(course, values, strict=False))
        for part in storing:
            state.update(part.step(state, now))
        rows += state.values()
    paths = dict(zip(state, floats(rows).reshape(len(problem) + 1, len(state)).T, strict=True))
    first = {key: path[:-1] for key, path in paths.items()}
    return first, {key: path[1:] for key, path in paths.items()}


def _commanded_pump(problem: Problem, first: Course, course: Course) -> Course:
    on = floats(course[PUMP] > 0)
    electric_kw = pump_power_kw(problem.model, first, course | {"on": on})
    starts = np.maximum(on - np.concatenate(([problem.running], on[:-1])), 0.0)
    return {"electric_kw": electric_kw, "peak_kw": electric_kw, "starts": starts, "duty": on}


def _watched_response(problem: Problem, course: Course) -> Course:
    """A battery on its own controls takes its power from the surplus."""
    for part in problem.parts:
        if isinstance(part, WatchedBattery):
            found = part.response(problem.start, course, course[METERED] - course["surplus_kw"])
            return found | {"surplus_kw": course["surplus_kw"] - found[AC_POWER]}
    return {}


def _outputs(parts: Sequence[Component], course: Course) -> Course:
    outputs: Course = {}
    for part in parts:
        for key, values in part.outputs(course).items():
            outputs[key] = values + outputs.get(key, 0.0)
    return outputs


def _broken_limits(problem: Problem, course: Course) -> Iterator[str]:
    """The heat of a pump on its own controls is only foreseen, so then the appliances alone are checked."""
    if not np.isfinite(course[ELECTRIC] + course[CIRCUIT]).all():
        yield "a value is not finite"
    parts, keys = problem.parts, list(problem.bounds)
    if problem.model.autonomous_pump:
        parts = tuple(part for part in parts if isinstance(part, Appliance))
        keys = [key for part in parts for key in (*part.inputs, *part.states)]
    elif course["duty"] @ ~problem.can_run:
        yield "the pump runs when it cannot"
    for key in keys:
        lower, upper = problem.bounds[key]
        if np.maximum(lower - course[key], course[key] - upper).max() > TOLERANCE:
            yield f"{key} is outside its limits"
    for part in parts:
        if is_both_ways(part, course):
            yield f"the {part.section} is filled and drained at once"
        yield from (rule for rule, broken in part.breaches(course).items() if broken.any())


def is_both_ways(part: Component, values: Values) -> bool:
    return bool(part.opposed and np.minimum(*(values[key] for key in part.opposed)).max() > TOLERANCE)


def _costs(
    problem: Problem, course: Course, net_kw: Floats, heating_kw: Floats
) -> tuple[Floats, float, float]:
    """Each step's bill, the objective in money, and what the weight on CO2 adds to that."""
    model, forecast, boiler_kw = problem.model, problem.forecast, course["boiler_kw"]
    step_cost = cost_per_h(model, net_kw, heating_kw, boiler_kw, forecast.rates) * forecast.hours
    wear = np.sum(sum(part.wear_per_h(course) for part in problem.parts) * forecast.hours)
    gains = {key: course[key].item(-1) - problem.start[key] for key in problem.terminal}
    objective = step_cost.sum() + wear + model.pump.start_cost * course["starts"].sum()
    objective -= valued(problem.terminal, gains)
    co2_charge = valued(problem.terminal, gains) - valued(problem.weighted_terminal, gains)
    if weight := model.site.controller.co2_cost_per_kg:
        co2_kg_per_h = model.co2_kg(bought_kw(model.site, net_kw, heating_kw), boiler_kw * model.gas_per_heat)
        co2_charge += weight * co2_kg_per_h @ forecast.hours
    return step_cost, float(objective), float(co2_charge)


def valued(per_unit: Mapping[str, float], states: Values) -> Value:
    return sum(value * states[key] for key, value in per_unit.items() if key in states)


def _penalty(problem: Problem, course: Course) -> float:
    others_kw = course[ELECTRIC] - course["electric_kw"]
    peak_kw = np.where(problem.is_promised, 0.0, course["peak_kw"])  # an offer promises only a mean
    over_kw = np.maximum(peak_kw, course["electric_kw"]) + others_kw - problem.max_electric_kw
    breach_kw = positive(np.maximum(over_kw, problem.min_electric_kw - course[ELECTRIC]) - SNAP)
    must_run = problem.is_held_on | ((problem.min_electric_kw > 0) & (others_kw <= 0))
    cut_short = _short_runs(problem, course["duty"])
    cut_short += int(np.count_nonzero(must_run & (course["duty"] < 1 - 1e-6)))
    penalty = np.sum(problem.soft_penalty(course)) + problem.breach_per_kw * breach_kw.sum()
    return float(penalty + problem.cut_short_penalty * cut_short)


def _short_runs(problem: Problem, on: Floats) -> int:
    """Those that begin in the plan, and end before the minimum on time. A pump's own runs are its affair."""
    if problem.model.autonomous_pump or not problem.model.min_on_s:
        return 0
    switches_s = problem.forecast.edges_s[:-1][on != np.concatenate(([problem.running], on[:-1]))]
    switches_s = switches_s[1:] if problem.running else switches_s
    return int(np.count_nonzero(switches_s[1::2] - switches_s[:-1:2] < problem.model.min_on_s - 1e-3))
