"""The tank's equation over one step, as the straight line that it is."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from controller.core import Floats, floats
from controller.plant.model import TankModel
from controller.plant.physics import positive
from controller.problem import Problem


class TankStep(NamedTuple):
    """The stored heat is the net power that the tank can give through the step, to end it at `supply_c`.

    Without a tank all four are zero.
    """

    supply_c: float = 0.0
    k_per_kw: float = 0.0  # how much warmer a kW of net heat leaves the tank
    stored_kw_per_k: float = 0.0  # of the temperature at the step's start
    stored_at_0_c_kw: float = 0.0


@lru_cache(maxsize=1)
def tank_steps(problem: Problem) -> list[TankStep]:
    tank, hours = problem.model.tank, problem.forecast.hours.tolist()
    by_length = {length: tank_step(tank, length) for length in set(hours)}
    return [by_length[length] for length in hours]


def tank_step(tank: TankModel | None, hours: float) -> TankStep:
    if tank is None:
        return TankStep()
    at_0_c_kw, at_100_c_kw = (-tank.net_to_reach(start_c, tank.supply_c, hours) for start_c in (0.0, 100.0))
    return TankStep(tank.supply_c, tank.k_per_kw(hours), (at_100_c_kw - at_0_c_kw) / 100, at_0_c_kw)


def deliver(step: TankStep, tank_c: float, heat_kw: float, wanted_kw: float) -> tuple[float, float]:
    """As much of `wanted_kw` as leaves the tank at `supply_c` or above, and the temperature at the end."""
    supply_c, k_per_kw, stored_kw_per_k, stored_at_0_c_kw = step
    available_kw = heat_kw + tank_c * stored_kw_per_k + stored_at_0_c_kw
    delivered_kw = wanted_kw if wanted_kw <= available_kw + 1e-9 else max(available_kw, 0.0)
    return delivered_kw, supply_c + (available_kw - delivered_kw) * k_per_kw


def start_c(problem: Problem) -> float:
    """0 where there is no tank."""
    return problem.start["tank_c"] if problem.model.tank else 0.0


@lru_cache(maxsize=1)
def floor_c(problem: Problem) -> Floats:
    """The tank's soft lower limit at each step's end; -inf for none."""
    floors_c = (limit.lower for limit in problem.limits if limit.key == "tank_c" and limit.weight is not None)
    return floats(next(floors_c, np.full(len(problem), -np.inf)))


def as_inputs(problem: Problem, heat_kw: Floats, wanted_kw: Floats) -> dict[str, Floats]:
    """The tank delivers what it can of `wanted_kw`, to the taps first, and the boiler does the rest."""
    forecast, tank_c, delivered = problem.forecast, start_c(problem), []
    wanted_kw = np.minimum(positive(wanted_kw), forecast.demand_kw)
    for step, heat, wanted in zip(tank_steps(problem), heat_kw.tolist(), wanted_kw.tolist(), strict=True):
        given_kw, tank_c = deliver(step, tank_c, heat, wanted)
        delivered.append(given_kw)
    tapped_kw = np.minimum(delivered, forecast.taps_kw)
    served_kw = delivered - tapped_kw
    rest_kw = forecast.space_demand_kw - served_kw
    boiler_kw = np.minimum(np.where(rest_kw < 1e-9, 0.0, rest_kw), problem.model.boiler_max_kw)
    return {"circuit_kw": heat_kw, "served_kw": served_kw, "tapped_kw": tapped_kw, "boiler_kw": boiler_kw}
