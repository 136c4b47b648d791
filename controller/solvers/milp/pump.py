"""The pump in a program: its switch, run times, range and electric power."""

import math
from functools import partial

import casadi as ca
import numpy as np

from controller.core import Flags, Value
from controller.plant.catalogue import least_controlled_kw
from controller.plant.component import BREACH, PUMP
from controller.plant.heat_pump import pump_power_kw
from controller.plant.model import PlantModel
from controller.problem import Problem
from controller.solvers.milp.power import linear_power_kw
from controller.solvers.milp.program import Blocks, Program


def held_steps(model: PlantModel) -> tuple[int, int]:
    """The minimum on and off times, in whole steps."""
    on = math.ceil(model.min_on_s / model.site.step_s - 1e-6)
    off = math.ceil(model.planned_off_s / model.site.step_s - 1e-6)
    return max(on, 1), max(off, 1)


def add_pump(p: Program, model: PlantModel, first: Blocks, course: Blocks) -> Value:
    """Returns its electric power: the true one, or else a piecewise linear one."""
    on = p.switch("on", lambda values: (values["on"], 1 - values["on"]), p.parameter("can_run", _can_run))
    least_kw = p.parameter("least_heat_kw", lambda problem: problem.heat_range.least_kw)
    full_kw = p.parameter("full_heat_kw", lambda problem: problem.heat_range.full_kw)
    heater_kw = _add_heater(p, on, full_kw, course[PUMP]) if model.performance.has_backup else 0.0
    compressor_kw = course[PUMP] - heater_kw
    if p.exact:
        for key in sorted(course.keys() & {"circuit_kw", "cylinder_kw"}):
            p.gate(key, on)
        p.require(ca.if_else(on, least_kw, -np.inf), compressor_kw, ca.if_else(on, full_kw, np.inf))
        return pump_power_kw(model, first, course | {"on": on}, heater_kw)
    p.require(0.0, compressor_kw - least_kw * on, np.inf)
    p.require(-np.inf, compressor_kw - full_kw * on, 0.0)
    _add_run_times(p, model, on)
    return linear_power_kw(p, model, first, course | {"on": on}, heater_kw)


def _add_heater(p: Program, on: Value, full_kw: Value, heat_kw: Value) -> Value:
    """The back-up heater's heat, which comes only on top of the compressor's full heat."""
    most_kw = p.parameter("most_heater_kw", _most_heater_kw)
    heater_kw, spare_kw = p.variable("heater_kw", 0.0, most_kw), p.variable("unused_kw", 0.0, full_kw)
    p.gate("heater_kw", on)
    p.require(-np.inf, full_kw * on - (heat_kw - heater_kw) - spare_kw, ca.if_else(most_kw > 0, 0.0, np.inf))
    p.either("heats", "heater_kw", "unused_kw", _pays_to_draw_more)
    return heater_kw


def _most_heater_kw(problem: Problem) -> Value:
    return problem.heat_range.most_kw - problem.heat_range.full_kw


def _pays_to_draw_more(problem: Problem) -> Flags:
    forecast = problem.forecast
    return forecast.pays_to_draw | problem.is_promised


def _can_run(problem: Problem) -> Flags:
    """A cap that even its least heat would exceed is known in advance, which spares the search."""
    model, heat_kw = problem.model, problem.heat_range.least_kw
    tank_c = model.tank.supply_c if model.tank else 0.0
    sink_c = model.circuit_sink_c(tank_c, heat_kw, problem.start)
    least_kw = model.electric_kw(heat_kw, sink_c, problem.forecast.outdoor_c)
    fits: Flags = 0.9 * least_kw + least_controlled_kw(model) <= problem.max_electric_kw
    return problem.can_run & (problem.is_held_on | fits)


def _add_run_times(p: Program, model: PlantModel, on: Value) -> None:
    running = p.parameter("running", lambda problem: problem.running, 1)
    starts = p.variable("starts", 0.0, 1.0)
    p.require(0.0, starts - on + p.before(on, running), np.inf)
    p.objective += p.parameter("start_penalty", lambda problem: problem.start_penalty, 1) * ca.sum1(starts)
    is_held = p.parameter("is_held", lambda problem: problem.is_held_on & problem.can_run)
    p.objective += BREACH * p.penalty_scale * model.max_heat_kw * ca.dot(is_held, 1 - on)

    on_steps, off_steps = held_steps(model)
    if on_steps > 1:
        p.require(0.0, on - sum(p.before(starts, 0.0, ago) for ago in range(on_steps)), np.inf)
    if off_steps > 1:
        recent = sum(p.before(starts, 0.0, ago) for ago in range(off_steps))
        p.require(-np.inf, p.before(on, running, off_steps) + recent, 1.0)
    # A first step that is only a remainder counts for less, so a switch in it may hold one step longer.
    if on_steps < p.steps:
        outlasts = p.parameter("run_outlasts", partial(_outlasts, model.min_on_s, on_steps), 1)
        p.require(0.0, on[on_steps] - outlasts * starts[0], np.inf)
    if off_steps < p.steps:
        outlasts = p.parameter("rest_outlasts", partial(_outlasts, model.planned_off_s, off_steps), 1)
        p.require(-np.inf, on[off_steps] + outlasts * running * (1 - on[0]), 1.0)


def _outlasts(seconds: float, steps: int, problem: Problem) -> bool:
    return bool(problem.forecast.edges_s[steps] - problem.forecast.edges_s[0] + 1e-3 < seconds)
