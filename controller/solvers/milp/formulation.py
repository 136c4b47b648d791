"""A problem as a program. It loops over the components, and each adds its variables, equations and limits."""

from collections.abc import Sequence
from functools import partial

import casadi as ca
import numpy as np

from controller.core import Flags, Floats, Value
from controller.plant.bill import beside_meter_kw
from controller.plant.component import ELECTRIC, METERED, Component, Limit, bus_totals
from controller.problem import Problem
from controller.solvers.milp.battery import add_battery_rules
from controller.solvers.milp.bill import add_bill
from controller.solvers.milp.charger import add_charger
from controller.solvers.milp.grid_limit import add_grid_limit
from controller.solvers.milp.peak import add_peak_charge
from controller.solvers.milp.program import Blocks, Program
from controller.solvers.milp.promises import add_promises
from controller.solvers.milp.pump import add_pump
from controller.solvers.milp.water_stores import add_water_stores

_NUDGE = 1e-3  # of the dearest kWh: among equal plans, take the one that cycles a store less


def formulate(problem: Problem, exact: bool, steps: int | None = None) -> Program:
    """For the first `steps` of all problems of this one's shape."""
    p, model = Program(steps or len(problem), exact), problem.model
    first, course = add_components(p, problem, problem.parts)
    pump_kw = add_pump(p, model, first, course)
    add_water_stores(p, model, first, course)
    add_electric_bus(p, problem, course, pump_kw)
    return p


def add_components(p: Program, problem: Problem, parts: Sequence[Component]) -> tuple[Blocks, Blocks]:
    """Returns the states at the steps' starts, and the forecast, the inputs, the buses and the states."""
    first: Blocks = {}
    course = {key: p.parameter(key, partial(_forecast, key)) for key in problem.forecast.values}
    for part in parts:
        for key in (*part.inputs, *part.states):
            if key not in course:  # two components may share an input
                course[key] = p.variable(key, *_bounds(p, key))
        for key in part.states:
            first[key] = p.before(course[key], p.parameter(f"first_{key}", partial(_start, key), 1))
    buses = bus_totals(parts, course)
    course |= buses
    for key in buses.keys() & problem.bounds.keys():
        lower, upper = _bounds(p, key)
        p.require(lower, course[key], upper)
    for part in parts:
        for key, end in part.step(first, course).items():
            p.require(0.0, course[key] - end, 0.0, f"{key}_step")
            per_unit = p.parameter(f"{key}_value", partial(_terminal_value, key), 1)
            p.objective -= per_unit * (course[key][-1] - first[key][0])
        p.objective += ca.sum1(course["hours"] * part.wear_per_h(course))
        if part.opposed:
            p.either(f"{part.section}_fills", *part.opposed, _pays_to_waste)
            p.objective += _NUDGE * p.price_scale * ca.dot(course["hours"], course[part.opposed[1]])
    add_charger(p, course)
    return first, course


def add_electric_bus(p: Program, problem: Problem, course: Blocks, heating_kw: Value) -> None:
    """The last call. `heating_kw` is the power that no component's input stands for."""
    course[ELECTRIC] = heating_kw + course.get(ELECTRIC, 0.0)
    heating_and_heater_kw = heating_kw + course.get("immersion_kw", 0.0)
    course[METERED] = course[ELECTRIC] - beside_meter_kw(problem.model.site, heating_and_heater_kw)
    for index, limit in enumerate(problem.limits):
        if limit.weight is not None and limit.key in course:
            lower, upper, weight = (_of_limit(p, index, limit, name) for name in ("lower", "upper", "weight"))
            p.prefer(f"limit_{index}", course[limit.key], lower, upper, weight)
    add_promises(p, course[ELECTRIC])
    add_bill(p, problem.model, course, heating_kw)
    add_battery_rules(p, problem, course)
    add_grid_limit(p, problem, course)
    add_peak_charge(p, problem, course)
    p.objective *= p.parameter("scale", _percent_of_usual_cost, 1)


def _bounds(p: Program, key: str) -> tuple[Value, Value]:
    lower = p.parameter(f"{key}_lower", lambda problem: problem.bounds[key][0])
    return lower, p.parameter(f"{key}_upper", lambda problem: problem.bounds[key][1])


def _of_limit(p: Program, index: int, limit: Limit, name: str) -> Value:
    if getattr(limit, name) is None:
        return None
    return p.parameter(f"limit_{index}_{name}", lambda problem: getattr(problem.limits[index], name))


def _forecast(key: str, problem: Problem) -> Floats:
    return problem.forecast.values[key]


def _start(key: str, problem: Problem) -> float:
    return problem.start[key]


def _terminal_value(key: str, problem: Problem) -> float:
    return problem.weighted_terminal.get(key, 0.0)


def _pays_to_waste(problem: Problem) -> Flags:
    return problem.forecast.pays_to_draw | problem.is_promised


def _percent_of_usual_cost(problem: Problem) -> float:
    forecast = problem.forecast
    heat_kw = forecast.demand_kw + forecast.columns.get("hot_water_kw", 0.0)
    usual_kw = heat_kw / 3 + np.abs(forecast.surplus_kw) + 0.02 * problem.model.max_heat_kw
    usual_price = np.abs(forecast.price).mean() + 0.1 * problem.price_scale
    usual_cost = usual_price * (usual_kw @ forecast.hours)
    if peak := problem.peak:
        unpaid_kw = usual_kw.mean() - peak.free_kw(peak.so_far.peaks).min()
        usual_cost += peak.tariff.per_kw / peak.tariff.days * max(unpaid_kw, 0.0)
    return float(100 / usual_cost)
