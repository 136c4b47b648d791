"""What a kWh left in each store at the horizon's end is worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from controller.core.values import Floats
from controller.forecast.household import marginal_price
from controller.home.values import HomeForecast
from controller.problem.problem import Problem, steered_cost_per_h

_KEPT_BY_MASS = 0.85  # a warmer house loses the rest before the heat is needed


@dataclass(frozen=True)
class Worth:
    building: float = 0.0
    tank: float = 0.0
    cylinder: float = 0.0
    battery: float = 0.0
    car: float = 0.0

    @classmethod
    def of(cls, problem: Problem, home: HomeForecast) -> Worth:
        """With `auto`, the cost of replacing it in the cheapest quarter of the forecast."""
        model, site, demand_kw = problem.model, problem.model.site, problem.forecast.demand_kw
        if (fixed := site.controller.terminal_value) == 0:
            return cls()
        electricity = _cheapest_quarter(_price(problem))
        battery = electricity / site.battery.efficiency if site.battery else 0.0
        car = electricity / site.car.efficiency if site.car else 0.0
        if fixed != "auto":
            return cls(fixed, fixed, fixed, battery, car)
        tank_c = model.tank.supply_c if model.tank else 0.0
        space = cls.replacing(problem, model.circuit_sink_c(tank_c, float(demand_kw.mean()))) * bool(
            demand_kw.any()
        )
        water = (
            cls.replacing(problem, model.cylinder_sink_c(model.cylinder.supply_c), False)
            if model.cylinder
            else 0.0
        )
        return cls(_KEPT_BY_MASS * space, space, water, battery, car)

    @staticmethod
    def replacing(problem: Problem, sink_c: float, by_boiler: bool = True) -> float:
        """The cost of a kWh of heat at this temperature."""
        model = problem.model
        cost = _price(problem) / model.cop(sink_c, problem.forecast.outdoor_c)
        if by_boiler and model.boiler_max_kw:
            gas = steered_cost_per_h(model, 0.0, 0.0, 1.0)
            cost = np.where(model.pump_can_run(problem.forecast.outdoor_c), np.minimum(cost, gas), gas)
        return _cheapest_quarter(cost)


def _price(problem: Problem) -> Floats:
    price = marginal_price(problem.forecast, problem.forecast.home or HomeForecast())
    return np.asarray(steered_cost_per_h(problem.model, price, 1.0, 0.0))


def _cheapest_quarter(cost: Floats) -> float:
    return max(float(np.sort(cost)[: max(len(cost) // 4, 1)].mean()), 0.0)
