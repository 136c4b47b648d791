"""What a tank, a cylinder and a floor's slab need in a program, beyond their equations and limits."""

from functools import partial

import casadi as ca
import numpy as np

from controller.core import Value
from controller.plant.model import PlantModel, TankModel
from controller.problem import Problem, ReplacementPrices
from controller.solvers.milp.power import usual_house
from controller.solvers.milp.program import Blocks, Program

_BELOW_SUPPLY = 0.05  # of the dearest kWh, for each kWh missing for an hour


def add_water_stores(p: Program, model: PlantModel, first: Blocks, course: Blocks) -> None:
    if model.tank:
        _add_delivery(p, model.tank, course)
    for key, store in (("tank_c", model.tank), ("cylinder_c", model.cylinder)):
        if store and not p.exact:  # the MILP's COP is fixed, so this stands in for what a warmer store costs
            per_k = p.parameter(f"{key}_warmth", partial(_cost_of_warmth, store))
            p.objective += (1 - p.is_corrected) * ca.dot(per_k, (first[key] + course[key]) / 2)
    if model.building and model.building.has_slab and not (model.tank or p.exact):
        per_k = p.parameter("mass_c_warmth", _cost_of_warm_slab)
        p.objective += (1 - p.is_corrected) * ca.dot(per_k, (first["mass_c"] + course["mass_c"]) / 2)


def _add_delivery(p: Program, tank: TankModel, course: Blocks) -> None:
    """The tank delivers only in a step that it ends at `supply_c` or above."""
    delivers = p.switch("delivers", partial(_given_and_too_cold, tank))
    p.gate("served_kw", delivers)
    p.gate("tapped_kw", delivers)
    coldest_c = p.parameter("coldest_tank_c", partial(_coldest_c, tank))
    lowest_c = coldest_c + delivers * (tank.supply_c - coldest_c)
    if p.exact:
        p.bounds["tank_c"] = lowest_c, p.bounds["tank_c"][1]
        return
    p.require(0.0, course["tank_c"] - lowest_c, np.inf)
    # Where `delivers` may be a fraction, this keeps the tank from giving heat below `supply_c`.
    per_k_h = p.parameter("keeps_warm", lambda _: 0.0, 1) * _BELOW_SUPPLY * tank.capacity_kwh_per_k
    p.objective += p.penalty_scale * per_k_h * ca.dot(course["hours"], tank.supply_c - lowest_c)


def _given_and_too_cold(tank: TankModel, values: Blocks) -> tuple[Value, Value]:
    return values["served_kw"] + values["tapped_kw"], tank.supply_c - values["tank_c"]


def _coldest_c(tank: TankModel, problem: Problem) -> Value:
    idle_c = tank.after(min(problem.start["tank_c"], tank.supply_c), 0.0, problem.forecast.hours.cumsum())
    return np.minimum(idle_c, tank.supply_c) - 0.1


def _cost_of_warm_slab(problem: Problem) -> Value:
    """Of a kelvin in each step, by which a floor's flow is then warmer."""
    model, forecast = problem.model, problem.forecast
    flow_c = model.circuit_sink_c(0.0, model.max_heat_kw / 2, usual_house(problem))
    follows = 1 - model.building.throttling if model.building else 0.0
    cool_cop, warm_cop = (model.cop(flow_c + rise_k, forecast.outdoor_c) for rise_k in (0.0, follows))
    price = ReplacementPrices(model, forecast, weighted=True).electricity
    return price * (1 / warm_cop - 1 / cool_cop) * forecast.demand_kw * forecast.hours


def _cost_of_warmth(store: TankModel, problem: Problem) -> Value:
    """Of a kelvin in each step. What a store loses and gives is made again, at a COP that falls with it."""
    model, forecast = problem.model, problem.forecast
    cool_cop, warm_cop = (model.cop(store.supply_c + rise_k, forecast.outdoor_c) for rise_k in (5.0, 6.0))
    taken_kw = forecast.demand_kw if store is model.tank else forecast.columns["hot_water_kw"]
    made_kw = taken_kw + store.loss_kw_per_k * (store.supply_c - store.ambient_c)
    per_kwh = ReplacementPrices(model, forecast, weighted=True).heat(store.supply_c, store is model.tank)
    return per_kwh * (cool_cop / warm_cop - 1) * made_kw * forecast.hours
