"""The battery's rules that no limit can state: each forbids two things at once, and so takes a switch."""

import casadi as ca
import numpy as np

from controller.core import Flags, Value
from controller.plant.component import METERED
from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import DC_CHARGE
from controller.problem import Problem
from controller.solvers.milp.program import Blocks, Program

_NUDGE = 1e-4  # of the dearest kWh: keeps a variable that only measures something at its least
_EARLY = 5e-5  # likewise, for each hour: among equal plans, store the sun first and sell it later


def add_battery_rules(p: Program, problem: Problem, course: Blocks) -> None:
    """After the bill, whose meter they use."""
    site = problem.model.site
    if (battery := site.battery) is None or "charge_kw" not in p.variables:
        return
    spare_kwh = course["hours"] * p.variables["spare_kw"]
    p.objective += _EARLY * p.price_scale * ca.dot(p.parameter("hours_left", _hours_left), spare_kwh)
    if not battery.charges_from_grid:
        p.either("battery_charges", "charge_kw", "import_kw", _has_surplus)
    if not battery.exports or (site.pv and site.pv.curtails):
        p.either("battery_keeps_in", "discharge_kw", "spare_kw", _may_not_export)
    if battery.exports and site.pv and site.pv.peak_kw > grid_limits_kw(site)[1]:
        p.either("battery_yields", "discharge_kw", "curtailed_kw", _passes_export_limit)
    if not battery.feeds_car and "car_kw" in course:
        _keep_out_of_car(p, course, battery.max_discharge_kw)
    if DC_CHARGE in p.variables:
        _take_clipped_pv_first(p, course)


def _keep_out_of_car(p: Program, course: Blocks, most_given_kw: float) -> None:
    """What the home has over without the car is the PV's alone, or else is sold while the car rests."""
    over_kw = course["surplus_kw"] - course[METERED] + course["car_kw"]
    sun_kw = ca.fmax(course["surplus_kw"] + (0.0 if "car_kw" in p.variables else course["car_kw"]), 0.0)
    may_sell = 1.0 if "car_kw" in p.variables else course["car_kw"] <= 0
    from_pv_kw = p.variable("over_from_pv_kw", 0.0, sun_kw)
    sold_kw = p.variable("over_and_sold_kw", 0.0, may_sell * (sun_kw + most_given_kw))
    p.require(0.0, from_pv_kw + sold_kw - over_kw, np.inf)
    p.require(0.0, p.variables["spare_kw"] - sold_kw, np.inf)
    p.objective += _NUDGE * p.price_scale * ca.dot(course["hours"], from_pv_kw + 2 * sold_kw)
    p.either("battery_gives", "discharge_kw", "over_from_pv_kw", _car_may_charge)
    if "car_kw" in p.variables:
        p.either("car_takes", "car_kw", "over_and_sold_kw", _car_may_charge)


def _take_clipped_pv_first(p: Program, course: Blocks) -> None:
    """An inverter at its limit cannot be made to export less by a charge that the clipped PV would cover."""
    offered_kw = p.bounds[DC_CHARGE][1]
    left_kw = p.variable("clipped_kw", 0.0, offered_kw)
    p.require(0.0, offered_kw - course[DC_CHARGE] - left_kw, 0.0)
    p.either("charges_beyond_clipped", "charge_kw", "clipped_kw", _is_clipped)


def _hours_left(problem: Problem) -> Value:
    """None count where selling earns more than buying costs, as the sun is not worth storing there."""
    forecast = problem.forecast
    return forecast.hours[::-1].cumsum()[::-1] * (forecast.paid_for_export <= forecast.price)


def _has_surplus(problem: Problem) -> Flags:
    return problem.forecast.surplus_kw > 0


def _may_not_export(problem: Problem) -> Flags:
    """Without a surplus, the battery's limits see to it."""
    battery, withholds = problem.model.site.battery, problem.forecast.columns.get("withholds_export", 0.0)
    return _has_surplus(problem) & ((withholds > 0) | bool(battery and not battery.exports))


def _passes_export_limit(problem: Problem) -> Flags:
    return problem.forecast.surplus_kw > grid_limits_kw(problem.model.site)[1]


def _car_may_charge(problem: Problem) -> Value:
    most_kw = (
        problem.bounds["car_kw"][1] if "car_kw" in problem.bounds else problem.forecast.columns["car_kw"]
    )
    return most_kw > 0


def _is_clipped(problem: Problem) -> Value:
    return problem.bounds[DC_CHARGE][1] > 0
