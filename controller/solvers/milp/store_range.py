"""A battery or a tank that starts outside its range only moves towards it, and then stays within.

Its limits cannot know when it gets there, so they let it roam as far as its start. A schedule that makes
use of that shows the step, and is made again with it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from controller.core import Flags, Floats
from controller.plant.component import TOLERANCE, Limit
from controller.plant.inverter import DC_CHARGE
from controller.plant.model import TankModel
from controller.problem import Plan, Problem
from controller.settings.household import Battery
from controller.solvers.milp.program import Blocks

_LEVEL = "battery_percent"
_SPARE_K = 0.5
_SURE_SHARE = 0.5  # of the power that it could charge at, which the other devices are sure to leave it


def held_in_range(problem: Problem, schedule: Blocks) -> Problem | None:
    """The problem to solve instead, if the schedule breaks the rule."""
    battery, tank, start = problem.model.site.battery, problem.model.tank, problem.start
    limits: tuple[Limit, ...] = ()
    if battery and _LEVEL in schedule and not battery.min_percent <= start[_LEVEL] <= battery.max_percent:
        limits += tuple(_of_battery(problem, battery, schedule))
    if tank and "tank_c" in schedule and start["tank_c"] > tank.max_c:
        limits += tuple(_of_tank(problem, tank, schedule))
    return replace(problem, limits=problem.limits + limits) if limits else None


def no_further_out(problem: Problem, plan: Plan) -> Iterator[Limit]:
    """Keeps a change of the plan to the rule."""
    if (battery := problem.model.site.battery) and _LEVEL in plan.columns:
        percent = plan.columns[_LEVEL]
        yield Limit(
            _LEVEL, np.minimum(percent, battery.min_percent), np.maximum(percent, battery.max_percent)
        )
    if (tank := problem.model.tank) and plan.tank_c is not None:
        yield Limit("tank_c", upper=np.maximum(plan.tank_c + TOLERANCE, tank.max_c))


def _of_tank(problem: Problem, tank: TankModel, schedule: Blocks) -> Iterator[Limit]:
    """It is back when the draws alone would have cooled it, so that the house never waits for the pump."""
    heat_kw, tank_c = schedule["circuit_kw"], schedule["tank_c"]
    if ((heat_kw > TOLERANCE) & (tank_c > tank.max_c + _SPARE_K)).any():
        unheated_c = tank_c - (heat_kw * problem.forecast.hours).cumsum() / tank.capacity_kwh_per_k
        is_back = np.maximum.accumulate(unheated_c <= tank.max_c - _SPARE_K)
        yield Limit("tank_c", upper=np.where(is_back, tank.max_c, np.inf))
        yield Limit("circuit_kw", upper=np.where(is_back, np.inf, 0.0))


def _of_battery(problem: Problem, battery: Battery, schedule: Blocks) -> Iterator[Limit]:
    percent, charging = schedule[_LEVEL], [key for key in ("charge_kw", DC_CHARGE) if key in schedule]
    lacking, excess = battery.min_percent - percent, percent - battery.max_percent
    if (np.minimum(lacking, schedule["discharge_kw"]) > TOLERANCE).any():
        is_back = _is_refilled(problem, battery, lacking)
        yield Limit(_LEVEL, lower=np.where(is_back, battery.min_percent, -np.inf))
        yield Limit("discharge_kw", upper=np.where(is_back, np.inf, 0.0))
    if (np.minimum(excess, sum(schedule[key] for key in charging)) > TOLERANCE).any():
        is_back = np.maximum.accumulate(excess <= 1e-9)
        yield Limit(_LEVEL, upper=np.where(is_back, battery.max_percent, np.inf))
        yield from (Limit(key, upper=np.where(is_back, np.inf, 0.0)) for key in charging)


def _is_refilled(problem: Problem, battery: Battery, lacking: Floats) -> Flags:
    """A schedule that only cycles below the minimum is lifted to it at its top, if the grid can do so."""
    is_back: Flags = np.maximum.accumulate(lacking <= 1e-9)
    if is_back.any() or not battery.charges_from_grid:
        return is_back
    most_kw = np.clip(problem.max_electric_kw, 0.0, problem.bounds["charge_kw"][1])
    sure_percent = 100 * _SURE_SHARE * (most_kw * problem.forecast.hours).cumsum() / battery.capacity_kwh
    top = lacking.argmin()
    can_reach = problem.start[_LEVEL] + sure_percent[top] >= battery.min_percent
    return np.asarray(can_reach & (np.arange(len(problem)) >= top))
