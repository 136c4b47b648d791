"""The pump in a program: its switch, run times, range and electric power."""

import math
from functools import partial
from itertools import pairwise

import casadi as ca
import numpy as np

from controller.core import Flags, Value
from controller.plant.catalogue import least_controlled_kw
from controller.plant.component import BREACH, PUMP
from controller.plant.heat_pump import pump_power_kw
from controller.plant.model import PlantModel
from controller.problem import Problem
from controller.solvers.milp.program import Blocks, Program

_PIECES = 3  # above the pump's minimum, of the line that stands in for the heating curve's COP
_USUAL_RISE_K = 2.0  # of a tank above `supply_c`, for the MILP's fixed COP
_USUAL_CYLINDER_RISE_K = 5.0


def held_steps(model: PlantModel) -> tuple[int, int]:
    """The minimum on and off times, in whole steps."""
    on = math.ceil(model.min_on_s / model.site.step_s - 1e-6)
    off = math.ceil(model.planned_off_s / model.site.step_s - 1e-6)
    return max(on, 1), max(off, 1)


def add_pump(p: Program, model: PlantModel, first: Blocks, course: Blocks) -> Value:
    """Returns its electric power: the true one, or else a piecewise linear one."""
    on = p.switch("on", p.parameter("can_run", _can_run), p.parameter("must_run", lambda _: 0.0))
    heat_kw = course[PUMP]
    if p.exact:
        for key in sorted(course.keys() & {"circuit_kw", "cylinder_kw"}):
            p.gate(key, on)
        least_kw = ca.if_else(on, model.min_heat_kw, -np.inf)
        p.require(least_kw, heat_kw, ca.if_else(on, model.max_heat_kw, np.inf))
        return pump_power_kw(model, first, course | {"on": on})
    p.require(0.0, heat_kw - model.min_heat_kw * on, np.inf)
    p.require(-np.inf, heat_kw - model.max_heat_kw * on, 0.0)
    _add_run_times(p, model, on)
    return _linear_power_kw(p, model, on, course)


def _can_run(problem: Problem) -> Flags:
    """A cap that even its least heat would exceed is known in advance, which spares the search."""
    model = problem.model
    sink_c = model.circuit_sink_c(model.tank.supply_c if model.tank else 0.0, model.min_heat_kw)
    least_kw = model.electric_kw(model.min_heat_kw, sink_c, problem.forecast.outdoor_c)
    fits: Flags = 0.9 * least_kw + least_controlled_kw(model) <= problem.max_electric_kw
    return problem.can_run & (problem.is_held_on | fits)


def _add_run_times(p: Program, model: PlantModel, on: Value) -> None:
    running = p.parameter("running", lambda problem: problem.running, 1)
    starts = p.variable("starts", 0.0, 1.0)
    p.require(0.0, starts - on + p.before(on, running), np.inf)
    p.objective += p.parameter("start_penalty", lambda problem: problem.start_penalty, 1) * ca.sum1(starts)
    is_held = p.parameter("is_held", lambda problem: problem.is_held_on & problem.can_run)
    p.objective += BREACH * p.price_scale * model.max_heat_kw * ca.dot(is_held, 1 - on)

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


def _linear_power_kw(p: Program, model: PlantModel, on: Value, course: Blocks) -> Value:
    outdoor_c, tank_c = course["outdoor_c"], model.tank.supply_c + _USUAL_RISE_K if model.tank else 0.0
    points_kw, pieces = [0.0, model.max_heat_kw], [course["circuit_kw"]]
    if model.building and not model.tank:
        points_kw = sorted({0.0, *np.linspace(model.min_heat_kw, model.max_heat_kw, _PIECES + 1).tolist()})
    widths_kw = np.diff(points_kw).tolist()
    if len(widths_kw) > 1:
        pieces = [p.variable(f"piece_{index}", 0.0, width_kw) for index, width_kw in enumerate(widths_kw)]
        for index in range(len(pieces)):
            p.gate(f"piece_{index}", on)
        p.require(0.0, sum(pieces) - course["circuit_kw"], 0.0)
    at_points_kw = [model.electric_kw(kw, model.circuit_sink_c(tank_c, kw), outdoor_c) for kw in points_kw]
    power_kw = at_points_kw[0] * on
    for piece, width_kw, (low_kw, high_kw) in zip(pieces, widths_kw, pairwise(at_points_kw), strict=True):
        power_kw += (high_kw - low_kw) / width_kw * piece
    if model.cylinder:
        usual_kw = (model.min_heat_kw + model.max_heat_kw) / 2
        coil_c = model.cylinder_sink_c(model.cylinder.supply_c + _USUAL_CYLINDER_RISE_K)
        slope = (model.electric_kw(usual_kw, coil_c, outdoor_c) - at_points_kw[0]) / usual_kw
        power_kw += slope * course["cylinder_kw"]
    return power_kw
