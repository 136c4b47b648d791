"""The tank's equation over one step, as the straight line that it is."""

from typing import NamedTuple

from controller.plant.model import TankModel
from controller.problem.problem import Problem


class TankStep(NamedTuple):
    """The stored heat is the net power that the tank can give through the step, to end it at `supply_c`.

    Without a tank all four are zero.
    """

    supply_c: float = 0.0
    k_per_kw: float = 0.0  # how much warmer a kW of net heat leaves the tank
    stored_kw_per_k: float = 0.0  # of the temperature at the step's start
    stored_at_0_c_kw: float = 0.0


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
