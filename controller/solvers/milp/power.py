"""The pump's electric power in a linear program.

At first it is that of a usual day. Once there is a schedule, it can be corrected: it is then the true power
at that schedule, with the true slopes around it.
"""

from functools import partial

import casadi as ca
import numpy as np

from controller.core import Floats, Value, floats
from controller.plant.component import CIRCUIT, PUMP, Values, bus_totals
from controller.plant.heat_pump import pump_power_kw
from controller.plant.model import PlantModel
from controller.problem import SNAP, Problem
from controller.solvers.milp.program import Blocks, Program

# What offers add to the power: while the pump runs, and, as a variable that they fix, in each step's mean.
RUNNING_ERROR, POWER_ERROR = "running_error_kw", "power_error_kw"

_LOADS = 7  # between which a curved power is taken as straight
_USUAL_RISE_K = 2.0  # of a tank above `supply_c`
_USUAL_CYLINDER_RISE_K = 5.0


def usual_house(problem: Problem) -> dict[str, float]:
    """A fixed COP cannot follow a floor's slab, so it takes the slab that would hold the comfort band."""
    building, forecast = problem.model.building, problem.forecast
    if building is None:
        return {"room_c": 0.0, "mass_c": 0.0}
    room_c = float(forecast.columns["room_min_c"].max())
    return {
        "room_c": room_c,
        "mass_c": float(building.steady_mass_c(room_c, forecast.space_demand_kw.mean())),
    }


def _usual(key: str, problem: Problem) -> float:
    return usual_house(problem)[key]


def usual_power_kw(model: PlantModel, heat_kw: Value, house: Values, outdoor_c: Value) -> Value:
    """For the tank or the house at their usual temperatures, with no heater on top."""
    tank_c = model.tank.supply_c + _USUAL_RISE_K if model.tank else 0.0
    return model.electric_kw(heat_kw, model.circuit_sink_c(tank_c, heat_kw, house), outdoor_c, 0.0)


def linear_power_kw(p: Program, model: PlantModel, first: Blocks, course: Blocks, heater_kw: Value) -> Value:
    """`course` holds the pump's switch too."""
    on, outdoor_c, circuit_kw = course["on"], course["outdoor_c"], course["circuit_kw"] - heater_kw
    house = {key: p.parameter(f"usual_{key}", partial(_usual, key), 1) for key in ("room_c", "mass_c")}
    idle_kw = usual_power_kw(model, 0.0, house, outdoor_c)
    others_kw = heater_kw
    if model.cylinder:
        usual_kw = (model.min_heat_kw + model.max_heat_kw) / 2
        coil_c = model.cylinder_sink_c(model.cylinder.supply_c + _USUAL_CYLINDER_RISE_K)
        slope = (model.electric_kw(usual_kw, coil_c, outdoor_c, 0.0) - idle_kw) / usual_kw
        others_kw = others_kw + slope * course["cylinder_kw"]
    straight_kw = idle_kw * on + others_kw
    for load_kw, share in _add_shares(p, model, on, circuit_kw).items():
        straight_kw += (usual_power_kw(model, load_kw, house, outdoor_c) - idle_kw) * share

    true_kw = pump_power_kw(model, first, course, heater_kw)
    curved_kw = on * (usual_power_kw(model, ca.fmax(circuit_kw, -1e-3), house, outdoor_c) + others_kw)
    correction_kw = p.correction(true_kw - straight_kw, true_kw - curved_kw)
    error_kw = p.parameter(RUNNING_ERROR, lambda _: 0.0) * on + p.spare_variable(POWER_ERROR)
    return straight_kw + correction_kw + error_kw


def relaxed_power_kw(problem: Problem, values: Blocks) -> Floats:
    """The true power of a pump that gives each step's heat in the share of it that it is `on`."""
    on, course = values["on"], problem.forecast.values | values | bus_totals(problem.parts, values)
    states = (key for part in problem.parts for key in part.states)
    first = {key: np.append(problem.start[key], values[key][:-1]) for key in states}
    running = {
        key: course[key] / np.maximum(on, SNAP) for key in course.keys() & {PUMP, CIRCUIT, "cylinder_kw"}
    }
    return floats(on * pump_power_kw(problem.model, first, course | running | {"on": 1.0}))


def _add_shares(p: Program, model: PlantModel, on: Value, circuit_kw: Value) -> dict[float, Value]:
    """The share of each step that it spends at each load. A pump that is partly on thus runs at its best."""
    loads_kw = [model.max_heat_kw]
    if model.performance.is_curved or (model.building and not model.tank):
        lowest_kw = max(model.min_heat_kw, model.max_heat_kw / 10)
        loads_kw = sorted(set(np.geomspace(lowest_kw, model.max_heat_kw, _LOADS).round(9).tolist()))
    if len(loads_kw) == 1:
        if model.performance.has_backup:
            p.require(0.0, circuit_kw, np.inf)
        return {model.max_heat_kw: circuit_kw / model.max_heat_kw}
    shares = {kw: p.variable(f"share_{index}", 0.0, 1.0) for index, kw in enumerate(loads_kw)}
    p.require(0.0, on - sum(shares.values()), np.inf)
    p.require(0.0, sum(kw * share for kw, share in shares.items()) - circuit_kw, 0.0)
    return shares
