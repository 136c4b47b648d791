"""The planning problem with on/off fixed, transcribed by direct collocation for IPOPT.

Each step has three Gauss-Legendre points. The tank's equation is linear, so the collocation equations are
solved for the temperatures at those points in advance, and only each step's end remains a variable.
"""

from functools import lru_cache, partial
from typing import Any

import casadi as ca
import numpy as np

from controller.core import Floats, floats
from controller.plant.bill import meter_per_h
from controller.plant.model import GAUSS_POINTS, GAUSS_WEIGHTS, PlantModel, TankModel
from controller.plant.physics import smooth_positive
from controller.problem import weighted_boiler_price

# Entry (j, r) is the integral, from 0 to point j, of the Lagrange polynomial of point r.
_POWERS = np.arange(1, 4)
_INTEGRALS = (
    GAUSS_POINTS[:, None] ** _POWERS / _POWERS @ np.linalg.inv(GAUSS_POINTS[:, None] ** (_POWERS - 1))
)

# Hours, outdoor_c, demand_kw, running, the prices of import and export, spare PV, and `collocation_hours`.
STEP_PARAMETERS = 11
_KINK_KW = 0.01  # over which the bill's kink is rounded


@lru_cache(maxsize=16)
def collocation_hours(hours: float, decay_per_h: float) -> Floats:
    """Multiplied by the rate at a step's start: the tank's change at the three points, and at the end."""
    rates = np.linalg.solve(np.eye(3) + hours * decay_per_h * _INTEGRALS, np.ones(3))
    return floats(hours * np.append(_INTEGRALS @ rates, GAUSS_WEIGHTS @ rates))


def build_solver(
    model: PlantModel, tank: TankModel, steps: int, soft: bool, has_pv: bool, options: dict[str, Any]
) -> Any:
    """An IPOPT solver whose parameters are the forecast.

    Variables, a block of `steps` each: heat, delivery and end temperature. Constraints: the tank's balance.
    With `soft` there are also the variables shortfall and depth below the floor, and the constraints
    boiler heat, temperature plus depth, and electric power.
    Parameters: a block for each of `STEP_PARAMETERS`, then the start temperature, the objective's scale,
    and the weights of the end temperature, shortfall and depth. With a back-up heater, two blocks follow:
    whether a step uses it, and the compressor's full heat.
    """
    variables = ca.SX.sym("x", steps, 5 if soft else 3)
    by_step, scalars = ca.SX.sym("p", steps, STEP_PARAMETERS), ca.SX.sym("q", 5)
    heat_kw, delivered_kw, end_c, *slacks = ca.horzsplit(variables)
    shortfall_kw, depth_k = slacks or (0.0, 0.0)
    hours, outdoor_c, demand_kw, running, price, export_price, spare_kw = ca.horzsplit(by_step)[:7]
    *point_hours, end_hours = ca.horzsplit(by_step)[7:]
    first_c, scale, end_weight, shortfall_weight, depth_weight = ca.vertsplit(scalars)

    start_c = ca.vertcat(first_c, end_c)[:steps]
    rate = tank.rate(start_c, heat_kw - delivered_kw)
    # The heater gives the heat above a fixed one in the steps that use it, so that the power has no kink.
    heater = ca.SX.sym("h", steps, 2 * model.performance.has_backup)
    heater_kw = heater[:, 0] * (heat_kw - heater[:, 1]) if model.performance.has_backup else None
    electric_kw = running * sum(
        float(weight) * model.electric_kw(heat_kw, start_c + rate * to_point, outdoor_c, heater_kw)
        for weight, to_point in zip(GAUSS_WEIGHTS, point_hours, strict=True)
    )
    boiler_kw = demand_kw - delivered_kw - shortfall_kw
    per_h = price * electric_kw
    if has_pv:
        rounded = partial(smooth_positive, width=_KINK_KW)
        per_h = meter_per_h(model.site, electric_kw - spare_kw, price, export_price, rounded)
    per_h += weighted_boiler_price(model) * boiler_kw
    per_h += shortfall_weight * shortfall_kw + depth_weight * depth_k
    constraints = [start_c + rate * end_hours - end_c]
    if soft:
        constraints += [boiler_kw, end_c + depth_k, electric_kw]
    program = {
        "x": ca.vec(variables),
        "p": ca.vertcat(ca.vec(by_step), scalars, ca.vec(heater)),
        "f": scale * (ca.dot(per_h, hours) - end_weight * end_c[steps - 1]),
        "g": ca.vertcat(*constraints),
    }
    return ca.nlpsol("refinement", "ipopt", program, options)
