"""The car's charger in a program: it rests, or draws at least its minimum."""

import casadi as ca
import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.problem import Problem
from controller.solvers.milp.program import Blocks, Program

CAR_ON = "car_on"
LEAST_ROW, MOST_ROW = "car_least", "car_most"

_DELAY = 1e-4  # of the usual price, for each hour that a kWh waits: among equal plans, charge in one go


def add_charger(p: Program, course: Blocks) -> None:
    """A program whose switch is not `guarded` knows no minimum."""
    if "car_kw" not in p.variables:
        return
    power_kw, most_kw = course["car_kw"], p.bounds["car_kw"][1]
    least_kw = p.parameter("car_least_kw", _least_kw)
    guarded = p.parameter(f"{CAR_ON}_guarded", lambda _: 1.0)
    on = p.switch(CAR_ON, _needs, guarded * (most_kw > 0))
    if p.exact:
        p.bounds["car_kw"] = least_kw * on, most_kw * (on + 1 - guarded)
    else:
        p.require(0.0, power_kw - least_kw * on, np.inf, LEAST_ROW)
        p.require(-np.inf, power_kw - most_kw * on, 0.0, MOST_ROW)
        # For `_needs`, which sees only variables.
        p.variable("car_floor_kw", least_kw, least_kw)
    p.objective += ca.dot(guarded * p.parameter("car_delay_price", _delay_price), course["hours"] * power_kw)


def usual_price(problem: Problem) -> float:
    """Unlike the dearest, it stays much the same through a spike."""
    return float(np.median(np.abs(problem.forecast.price))) or problem.price_scale


def _needs(values: Blocks) -> tuple[Floats, Floats]:
    return values["car_kw"], np.maximum(values["car_floor_kw"] - values["car_kw"], 0.0)


def _least_kw(problem: Problem) -> Floats:
    """A step that is mostly spent away may allow less. Then the car charges flat out while it is there."""
    least_kw = problem.model.site.car.least_kw if problem.model.site.car else 0.0
    return floats(np.minimum(least_kw, problem.bounds["car_kw"][1]))


def _delay_price(problem: Problem) -> Floats:
    edges_s = problem.forecast.edges_s
    return floats(_DELAY * usual_price(problem) * (edges_s[:-1] - edges_s[0]) / HOUR_S)
