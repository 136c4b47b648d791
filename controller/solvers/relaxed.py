"""A problem without its switches, under the true COP. The pump may run for any part of a step."""

from functools import partial

import casadi as ca
import numpy as np

from controller.core import Floats, Value
from controller.errors import PlanningError
from controller.plant.bill import beside_meter_kw
from controller.plant.component import CIRCUIT, ELECTRIC, METERED, PUMP, TOLERANCE, bus_totals
from controller.plant.heat_pump import pump_power_kw
from controller.plant.model import TankModel
from controller.problem import Problem
from controller.solvers.ipopt import ipopt_options
from controller.solvers.milp.formulation import add_components, add_electric_bus
from controller.solvers.milp.nonlinear import NonlinearProgram
from controller.solvers.milp.program import Blocks, Program

_COLD_DELIVERY = 1.0  # of the dearest kWh, for each kWh that a tank gives a kelvin below `supply_c`


def relaxed_course(problem: Problem) -> dict[str, Floats]:
    """The inputs, buses and states, the pump's `duty`, and its `electric_kw` with its standby."""
    program, seconds = _formulate(problem), problem.model.site.controller.solve_deadline_seconds
    solver = NonlinearProgram(program, ipopt_options(seconds, tol=1e-5, max_iter=3000))
    parameters = program.values_in(problem) | dict.fromkeys(program.switches, 0.0)
    parameters |= {f"{name}_guarded": 0.0 for name in program.switches}
    guess: Blocks = dict.fromkeys(program.variables, 0.1) | dict(problem.start)
    guess |= {"duty": 0.5, "running_circuit_kw": problem.model.max_heat_kw / 2}
    while found := solver.solve(parameters, guess):
        guess = found
        # Where going both ways at once pays, the larger way is kept, and the rest is solved again.
        is_settled = True
        for name, (first, second) in program.opposed.items():
            if (both := np.minimum(found[first], found[second]) > 10 * TOLERANCE).any():
                parameters[f"{name}_guarded"] = np.maximum(parameters[f"{name}_guarded"], both)
                parameters[name] = np.where(both, found[first] > found[second], parameters[name])
                is_settled = False
        if is_settled:
            buses = bus_totals(problem.parts, found)
            buses[ELECTRIC] = found["electric_kw"] + buses.get(ELECTRIC, 0.0)
            heating_kw = found["electric_kw"] + found.get("immersion_kw", 0.0)
            buses[METERED] = buses[ELECTRIC] - beside_meter_kw(problem.model.site, heating_kw)
            return found | buses
    raise PlanningError("IPOPT did not converge")


def _formulate(problem: Problem) -> Program:
    p = Program(len(problem), exact=True)
    first, course = add_components(p, problem, problem.parts)
    electric_kw = p.variable("electric_kw", -np.inf, np.inf)
    p.require(0.0, electric_kw - _add_pump(p, problem, first, course), 0.0)
    if problem.model.tank:
        _add_delivery(p, problem.model.tank, course)
    add_electric_bus(p, problem, course, electric_kw)
    return p


def _add_pump(p: Program, problem: Problem, first: Blocks, course: Blocks) -> Value:
    """Returns its mean power: that at the heat which it gives while it runs, times its duty."""
    model = problem.model
    least_kw, full_kw, most_kw = (p.parameter(f"range_{n}", partial(_heat_range, n)) for n in range(3))
    most_by_key: Blocks = {key: p.bounds[key][1] for key in ("circuit_kw", "cylinder_kw") if key in course}
    if not model.tank:  # the house takes no more at any moment than it can
        taken_kw = p.parameter("most_taken_kw", lambda problem: problem.bounds[CIRCUIT][1])
        most_by_key["circuit_kw"] = ca.fmin(most_kw, taken_kw)
    has_load = sum(most_by_key.values()) >= least_kw
    duty = p.variable("duty", 0.0, has_load * p.parameter("can_run", lambda problem: problem.can_run))
    running: Blocks = {key: p.variable(f"running_{key}", 0.0, kw) for key, kw in most_by_key.items()}
    for key, running_kw in running.items():
        p.require(0.0, course[key] - duty * running_kw, 0.0)
    heater_kw = p.variable("heater_kw", 0.0, most_kw - full_kw) if model.performance.has_backup else 0.0
    running[PUMP] = sum(running.values())
    p.require(ca.if_else(has_load, least_kw, 0.0), running[PUMP] - heater_kw, full_kw)
    circuit_kw = running.pop("circuit_kw")  # a tank's course follows the mean
    if not model.tank:
        running[CIRCUIT] = course[CIRCUIT] - course["circuit_kw"] + circuit_kw
    power_kw = pump_power_kw(model, first, course | running | {"on": 1.0}, heater_kw)
    return duty * power_kw + (1 - duty) * model.performance.standby_kw


def _heat_range(index: int, problem: Problem) -> Value:
    return problem.heat_range[index]


def _add_delivery(p: Program, tank: TankModel, course: Blocks) -> None:
    below_k = p.variable("below_supply_k", 0.0, np.inf)
    p.require(tank.supply_c, course["tank_c"] + below_k, np.inf)
    given_kwh = (course["served_kw"] + course["tapped_kw"]) * course["hours"]
    p.objective += _COLD_DELIVERY * p.penalty_scale * ca.dot(below_k, given_kwh + 1e-4)
