"""Refines a schedule's heat and delivery with IPOPT, starting from that schedule."""

from typing import Any

import numpy as np

from controller.core import Floats, floats
from controller.plant.component import SHORTFALL
from controller.plant.model import TankModel
from controller.plant.physics import positive
from controller.problem import Plan, Problem, weighted_price
from controller.solvers.dynamic.collocation import build_solver, collocation_hours
from controller.solvers.dynamic.step_costs import below_floor_per_k_h, has_soft_limits
from controller.solvers.dynamic.tank_steps import as_inputs, floor_c
from controller.solvers.ipopt import LEAN, ipopt_options, snapped

_MARGIN_K = 2e-4  # keeps the tank inside its limits when near-bound powers are snapped to the bound

IPOPT_OPTIONS = LEAN | {"jac_c_constant": "yes"}  # its equalities are linear
# The schedule is nearly optimal, so IPOPT starts on it and with its last barrier: three to six iterations.
_NEAR_THE_END = {
    **dict.fromkeys(("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), 3e-6),
    "mu_init": 3e-6,
    "bound_mult_init_val": 3.0,
    "alpha_for_y": "full",
    "tol": 1e-3,
}


def shape_of(problem: Problem) -> tuple[int, bool, bool]:
    """Its steps, whether it has soft limits, and whether spare PV gives its bill a kink."""
    return len(problem), has_soft_limits(problem), bool(problem.forecast.heat_pump_spare_kw.max() > 0)


def build_refiner(tank: TankModel, problem: Problem) -> Any:
    seconds = problem.model.site.controller.solve_deadline_seconds / 2
    options = ipopt_options(seconds, **IPOPT_OPTIONS, **_NEAR_THE_END)
    options |= {"no_nlp_grad": True, "oracle_options": {"cse": True}}
    return build_solver(problem.model, tank, *shape_of(problem), options)


def refine(solver: Any, tank: TankModel, problem: Problem, schedule: Plan) -> dict[str, Floats] | None:
    """The refined inputs, or None if IPOPT did not converge."""
    model, forecast = problem.model, problem.forecast
    on, end_c = schedule.heat_pump_kw > 0, schedule.columns["tank_c"]
    delivered_kw = forecast.demand_kw - schedule.boiler_kw - schedule.shortfall_kw
    zero, free = np.zeros(len(problem)), np.full(len(problem), np.inf)
    # Whether the tank may deliver is as much a switch as the pump's, so the schedule decides it too.
    spare_k = end_c + delivered_kw * tank.k_per_kw(forecast.hours) - tank.supply_c
    delivers = (forecast.demand_kw > 0) & (spare_k > 2 * _MARGIN_K)
    tapped_kw = np.where(delivers, np.minimum(forecast.taps_kw, delivered_kw), 0.0)
    heat = problem.heat_range
    uses_heater = schedule.heat_pump_kw > heat.full_kw + 1e-6
    least_heat_kw = np.where(uses_heater, heat.full_kw, heat.least_kw)
    lower = [on * least_heat_kw, tapped_kw, np.where(delivers, tank.supply_c + _MARGIN_K, -np.inf)]
    upper = [on * np.where(uses_heater, heat.most_kw, heat.full_kw), delivers * forecast.demand_kw]
    upper.append(np.where(on, tank.max_c - _MARGIN_K, np.inf))
    guess = [schedule.heat_pump_kw, delivered_kw, end_c]
    at_least, at_most = [zero], [zero]
    if has_soft_limits(problem):
        reserve_c = floor_c(problem)
        can_lack, has_floor = forecast.demand_kw > model.boiler_max_kw, np.isfinite(reserve_c)
        lower += [zero, zero]
        upper += [np.where(can_lack, np.inf, 0.0), np.where(has_floor, np.inf, 0.0)]
        guess += [schedule.shortfall_kw, np.maximum(reserve_c - end_c, 0.0)]
        # The pump keeps as much of a promise as the schedule does, with a little to spare if it can.
        least_kw = np.minimum(problem.min_electric_kw * (1 + 5e-4), schedule.electric_kw * (1 - 1e-4))
        at_least += [-free, reserve_c, np.where(least_kw > 0, least_kw, -np.inf)]
        at_most += [np.where(can_lack, model.boiler_max_kw, np.inf), free]
        at_most.append(np.where(on, problem.max_electric_kw * (1 - 1e-4), np.inf))
    given = {"x0": guess, "lbx": lower, "ubx": upper, "lbg": at_least, "ubg": at_most}
    joined = {name: np.concatenate(blocks) for name, blocks in given.items()}
    parameters = _parameters(tank, problem, floats(on))
    if model.performance.has_backup:
        parameters = np.concatenate((parameters, uses_heater, heat.full_kw))
    answer = solver(p=parameters.tolist(), **joined)
    if not solver.stats()["success"]:
        return None
    found = snapped(floats(answer["x"].nonzeros()), joined["lbx"], joined["ubx"])
    heat_kw, delivered_kw, *_ = found.reshape(-1, len(problem))
    return as_inputs(problem, heat_kw, delivered_kw)


def _parameters(tank: TankModel, problem: Problem, running: Floats) -> Floats:
    forecast = problem.forecast
    points = floats([collocation_hours(hours, tank.decay_per_h) for hours in forecast.hours.tolist()])
    scalars = [
        problem.start["tank_c"],
        100 / (problem.price_scale * forecast.hours.max()),
        problem.weighted_terminal["tank_c"],
        SHORTFALL * problem.penalty_scale,
        below_floor_per_k_h(problem),
    ]
    prices = weighted_price(problem.model, forecast.heat_pump_price), forecast.paid_for_export
    by_step = forecast.hours, forecast.outdoor_c, forecast.demand_kw, running, *prices
    return np.concatenate((*by_step, positive(forecast.heat_pump_spare_kw), *points.T, scalars))
