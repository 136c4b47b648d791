"""Guesses of the steps in which a tank delivers.

With that switch as a fraction, it gives heat while it is too cold, and so gets warm later than it could.
"""

from collections.abc import Iterator

import numpy as np

from controller.core import Flags, Floats, Value
from controller.plant.component import TOLERANCE
from controller.problem import Problem
from controller.solvers.milp.program import Blocks

_TRIED_STEPS = 2


def where_warm(problem: Problem, tank_c: Floats | None) -> list[Flags]:
    tank = problem.model.tank
    return [tank_c > tank.supply_c - 0.01] if tank and tank_c is not None else []


def deliveries(problem: Problem, relaxed: Blocks) -> list[Flags]:
    """Where the `relaxed` tank is warm; and also where it gives heat, for which it must then stay warm."""
    guesses = where_warm(problem, relaxed.get("tank_c"))
    return guesses + [is_warm | (_given_kw(relaxed) > TOLERANCE) for is_warm in guesses]


def warm_ups(problem: Problem, relaxed: Blocks) -> Iterator[Floats]:
    """Had a tank that starts cold kept its heat until it was warm. NaN once the `relaxed` one is warm too."""
    if (tank := problem.model.tank) is None or problem.start["tank_c"] >= tank.supply_c:
        return
    is_cold = np.logical_and.accumulate(relaxed["tank_c"] < tank.supply_c - TOLERANCE)
    given_kwh = is_cold * _given_kw(relaxed) * problem.forecast.hours
    if given_kwh.sum() > TOLERANCE:
        kept_c = relaxed["tank_c"] + given_kwh.cumsum() / tank.capacity_kwh_per_k
        steps = np.arange(len(problem))
        for first in steps[kept_c >= tank.supply_c][:_TRIED_STEPS]:
            yield np.where(is_cold | (steps <= first), steps >= first, np.nan)


def _given_kw(relaxed: Blocks) -> Value:
    return relaxed["served_kw"] + relaxed["tapped_kw"]
