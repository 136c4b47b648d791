"""The pump in a home's program: its switch, run times, range and electric power."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from controller.core.values import Floats, floats
from controller.home.planning.heat import HeatSide
from controller.plant.model import PlantModel
from controller.plant.physics import MIN_LIFT_K, Value
from controller.solvers.milp.program import Program

_PIECES = 3  # above the pump's minimum, of the line that stands in for the heating curve's COP
_SMOOTH_K = 0.3


@dataclass(frozen=True)
class Pump:
    on: Value
    circuit_kw: Value
    water_kw: Value


def breakpoints_kw(model: PlantModel) -> Floats:
    """Of the heat to the house, between which the MILP takes the electric power to be linear."""
    if model.building is None or model.tank:
        return floats([0.0, model.max_heat_kw])
    return np.unique(np.append(0.0, np.linspace(model.min_heat_kw, model.max_heat_kw, _PIECES + 1)))


def held_steps(model: PlantModel) -> tuple[int, int]:
    """The minimum on and off times, in whole steps."""
    on, off = (
        math.ceil(seconds / model.site.step_s - 1e-6) for seconds in (model.min_on_s, model.planned_off_s)
    )
    return max(on, 1), max(off, 1)


def add_pump(p: Program, model: PlantModel) -> Pump:
    on = p.switch("on", p.given("can_run"), p.given("must_run"))
    most_kw = model.max_heat_kw * (on if p.exact else 1.0)
    circuit_kw = p.variable("circuit_kw", 0.0, most_kw)
    water_kw = p.variable("water_kw", 0.0, most_kw * p.given("takes_pump")) if model.cylinder else 0.0
    heat_kw, was_on = circuit_kw + water_kw, p.before(on, p.given("running", 1))
    if p.exact:
        p.require(
            ca.if_else(on, model.min_heat_kw, -np.inf), heat_kw, ca.if_else(on, model.max_heat_kw, np.inf)
        )
        starts = ca.fmax(on - was_on, 0.0)
    else:
        p.require(0.0, heat_kw - model.min_heat_kw * on, np.inf)
        p.require(-np.inf, heat_kw - model.max_heat_kw * on, 0.0)
        starts = p.variable("starts", 0.0, 1.0)
        p.require(0.0, starts - on + was_on, np.inf)
        _add_run_times(p, model, on, starts)
    p.cost += model.pump.start_cost * ca.sum1(starts)
    p.steering += p.given("start_nudge", 1) * ca.sum1(starts)
    p.penalise(ca.dot(p.given("cut_short_cost"), 1 - on))
    return Pump(on, circuit_kw, water_kw)


def _add_run_times(p: Program, model: PlantModel, on: Value, starts: Value) -> None:
    """A first step that is only a remainder counts for less, so a switch in it may hold one step longer."""
    on_steps, off_steps = held_steps(model)
    running = p.given("running", 1)
    if on_steps > 1:
        p.require(0.0, on - sum(p.before(starts, 0.0, ago) for ago in range(on_steps)), np.inf)
    if off_steps > 1:
        recent = sum(p.before(starts, 0.0, ago) for ago in range(off_steps))
        p.require(-np.inf, p.before(on, running, off_steps) + recent, 1.0)
    if on_steps < p.steps:
        p.require(0.0, on[on_steps] - p.given("first_run_outlasts", 1) * starts[0], np.inf)
    if off_steps < p.steps:
        p.require(-np.inf, on[off_steps] + p.given("first_rest_outlasts", 1) * running * (1 - on[0]), 1.0)


def electric_kw(p: Program, model: PlantModel, pump: Pump, heat: HeatSide) -> Value:
    if p.exact:
        return exact_electric_kw(model, pump, heat, p.given("outdoor_c"))
    widths_kw = np.diff(breakpoints_kw(model)).tolist()
    pieces = [pump.circuit_kw]
    if len(widths_kw) > 1:
        pieces = [p.switched(f"piece_{index}", width, pump.on) for index, width in enumerate(widths_kw)]
        p.require(0.0, sum(pieces) - pump.circuit_kw, 0.0)
    by_pieces = sum(p.given(f"slope_{index}") * piece for index, piece in enumerate(pieces))
    return p.given("idle_kw") * pump.on + by_pieces + p.given("water_slope") * pump.water_kw


def exact_electric_kw(model: PlantModel, pump: Pump, heat: HeatSide, outdoor_c: Value) -> Value:
    """For numpy and CasADi. The corner at the least lift is rounded, as IPOPT would stall on it."""
    heat_kw = pump.circuit_kw + pump.water_kw
    circuit_c = model.circuit_sink_c(heat.tank_c, heat.space_kw)
    if model.pump.cop_model == "carnot":
        spare_k = circuit_c - outdoor_c - MIN_LIFT_K
        circuit_c = circuit_c + _rounding_k(spare_k)
    share = pump.water_kw / (heat_kw + 1 - pump.on + 1e-9)
    return pump.on * model.shared_electric_kw(
        heat_kw, share, circuit_c, model.cylinder_sink_c(heat.cylinder_c), outdoor_c
    )


def _rounding_k(spare_k: Value) -> Value:
    return ((spare_k**2 + _SMOOTH_K**2) ** 0.5 - spare_k) / 2
