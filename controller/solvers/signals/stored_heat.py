"""What the heat in each store is worth on the way: the electricity that the thermostats will not call for."""

import numpy as np

from controller.core import Floats
from controller.plant.building import BuildingModel
from controller.plant.model import TankModel
from controller.problem import Problem, weighted_boiler_price
from controller.solvers.appliances import Supply
from controller.solvers.signals.house import house_matrices

_USUAL_POWER = 0.2  # of the pump's full heat
_USED_K = 5.0  # of a store of water between two fillings
# A room that is so much warmer is taken to do without its design load. So tight a loop would swing a floor.
_FULL_HEAT_K, _FULL_HEAT_BY_MASS_K = 0.5, 2.0


def stored_heat_values(problem: Problem, supply: Supply) -> list[dict[str, float]]:
    """For each step's end, by state: the value of a kelvin. The last are the problem's terminal values."""
    model, forecast, values = problem.model, problem.forecast, {}
    share_spare = np.clip(supply.spare_kw / (_USUAL_POWER * model.max_heat_kw), 0.0, 1.0)
    price = supply.import_price + share_spare * (supply.export_price - supply.import_price)
    load_kw = np.maximum(forecast.space_demand_kw, problem.heat_range.least_kw)
    sink_c = model.circuit_sink_c(model.tank.supply_c if model.tank else 0.0, load_kw)
    for_house = price * model.electric_kw(load_kw, sink_c, forecast.outdoor_c) / load_kw
    if model.boiler_max_kw:
        for_house = np.minimum(for_house, weighted_boiler_price(model))
    if model.tank:
        values["tank_c"] = _of_water(problem, "tank_c", model.tank, forecast.demand_kw, for_house)
        for_house = values["tank_c"] / model.tank.capacity_kwh_per_k
    if model.building:
        values["room_c"], values["mass_c"] = _of_house(problem, model.building, for_house).T
    if model.cylinder:
        coil_c = model.cylinder_sink_c(model.cylinder.supply_c + _USED_K)
        for_taps = price / model.best_cop(coil_c, forecast.outdoor_c)
        draw_kw = forecast.columns["hot_water_kw"]
        values["cylinder_c"] = _of_water(problem, "cylinder_c", model.cylinder, draw_kw, for_taps)
    return [{key: each.item(step) for key, each in values.items()} for step in range(len(problem))]


def _of_house(problem: Problem, building: BuildingModel, heat_price: Floats) -> Floats:
    """The adjoint of the house under a proportional thermostat."""
    forecast = problem.forecast
    matrices = house_matrices(building, forecast, forecast.hours)
    room_k_per_kw = matrices[:, 0, 2]
    full_heat_k = _FULL_HEAT_BY_MASS_K if building.heats_mass else _FULL_HEAT_K
    kw_per_k = np.minimum(building.design_load_kw / full_heat_k, 1 / room_k_per_kw)
    values = np.empty((len(problem), 2))
    values[-1] = problem.weighted_terminal["room_c"], problem.weighted_terminal["mass_c"]
    for step in range(len(problem) - 1, 0, -1):
        room, mass, heat, _ = values[step] @ matrices[step]
        saved = kw_per_k[step] * (heat_price[step] * forecast.hours[step] - heat)
        values[step - 1] = room + saved, mass
    return values


def _of_water(problem: Problem, key: str, store: TankModel, out_kw: Floats, heat_price: Floats) -> Floats:
    """A kelvin more puts off the next filling, which is the likelier to come in a step, the more is drawn."""
    per_k = store.capacity_kwh_per_k * heat_price
    chance = -np.expm1(-out_kw * problem.forecast.hours / (_USED_K * store.capacity_kwh_per_k))
    values = np.full(len(problem), problem.weighted_terminal.get(key, 0.0))
    for step in range(len(problem) - 1, 0, -1):
        values[step - 1] = values[step] + chance[step] * (per_k[step] - values[step])
    return values
