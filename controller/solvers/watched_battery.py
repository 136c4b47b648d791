"""Plans around a battery that keeps the meter at zero by itself, with any solver.

To the solver the battery is two prices in each step: what a kWh beyond the spare PV costs in the end, and
what a kWh of that PV would have earned. They hold only near one course of the meter, so they are averaged
from plan to plan. `evaluate` bills each plan with the battery itself.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from controller.core import DAY_S, Floats, Indices, floats
from controller.plant.bill import beside_meter_kw, meter_per_h
from controller.plant.catalogue import watched
from controller.plant.model import PlantModel
from controller.plant.watched.battery import AC_POWER, SEEN_POWER, WatchedBattery
from controller.problem import Deviations, Plan, Problem, weighted_price
from controller.solvers.solver import Solver

_MOST_ROUNDS = 4  # for a plan that has none before it
_SETTLED = 0.02  # of the dearest kWh: prices that move less would give the same plan
_SPAN_KW = 1.0  # of the power over which a price is measured
_USUAL_COP = 3.0
_PRICES = ("import_price_with_battery", "export_price_with_battery")  # a plan keeps those that made it


class AroundBattery:
    def __init__(self, solver: Solver, battery: WatchedBattery) -> None:
        self._solver, self._battery = solver, battery
        self._last: Plan | None = None

    def solve(self, problem: Problem) -> Plan:
        """Plans on one forecast share their prices, so that they differ only by what is asked of them."""
        last = self._last
        if last and last.forecast is problem.forecast:
            return self._solved(problem, _prices_of(last))
        if last and last.forecast.edges_s[0] < problem.forecast.edges_s[0] < np.median(last.forecast.edges_s):
            self._last = self._solved(problem, self._moved_on(problem, last))
        else:
            self._last = min(self._rounds(problem), key=lambda plan: plan.score)
        return self._last

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        return self._solver.deviations(_at_prices(problem, _prices_of(plan)), plan)

    def _solved(self, problem: Problem, prices: Floats) -> Plan:
        plan = self._solver.solve(_at_prices(problem, prices))
        return replace(plan, columns={**plan.columns, **dict(zip(_PRICES, prices, strict=True))})

    def _rounds(self, problem: Problem) -> Iterator[Plan]:
        """Each at the mean of the prices so far, beginning with those of plain heating."""
        prices = self._prices(problem, self._usual_net_kw(problem))
        for count in range(1, _MOST_ROUNDS + 1):
            yield (plan := self._solved(problem, prices))
            change = self._prices(problem, _net_kw(plan)) - prices
            if np.abs(change).max() < _SETTLED * problem.price_scale:
                return
            prices = prices + change / (count + 1)

    def _moved_on(self, problem: Problem, last: Plan) -> Floats:
        """Half way from the last plan's prices to those of its course. Beyond it, the heating is plain."""
        forecast, net_kw = problem.forecast, self._usual_net_kw(problem)
        earlier = last.forecast.edges_s.searchsorted((forecast.edges_s[:-1] + forecast.edges_s[1:]) / 2) - 1
        earlier = earlier[earlier < len(last.forecast)]
        known = slice(len(earlier))
        net_kw[known] = (_net_kw(last) + last.forecast.surplus_kw)[earlier] - forecast.surplus_kw[known]
        prices = self._prices(problem, net_kw)
        is_as_before = np.isclose(forecast.price[known], last.forecast.price[earlier])
        halfway = (prices[:, known] + _prices_of(last)[:, earlier]) / 2
        prices[:, known] = np.where(is_as_before, halfway, prices[:, known])
        return prices

    def _usual_net_kw(self, problem: Problem) -> Floats:
        forecast = problem.forecast
        heating_kw = (forecast.demand_kw + forecast.columns.get("hot_water_kw", 0.0)) / _USUAL_COP
        net_kw = heating_kw - beside_meter_kw(problem.model.site, heating_kw) - forecast.surplus_kw
        return self._battery.response(problem.start, forecast.values, floats(net_kw))[SEEN_POWER]

    def _prices(self, problem: Problem, net_kw: Floats) -> Floats:
        """Of import and of export: by how much the whole cost follows the power of one step on that side."""
        forecast = problem.forecast
        above_kw = np.maximum(net_kw - _SPAN_KW / 2, 0.0)
        below_kw = np.minimum(net_kw + _SPAN_KW / 2, 0.0)
        lowest_kw = np.clip(-forecast.surplus_kw, below_kw - _SPAN_KW, below_kw - _SPAN_KW / 10)
        spans_kw = floats([[above_kw, above_kw + _SPAN_KW], [lowest_kw, below_kw]])
        steps = np.append(np.arange(len(problem)), _next_day(problem))
        is_moved = np.eye(len(problem), len(steps), dtype=bool)
        costs = self._cost(problem, steps, np.where(is_moved, spans_kw[..., None], net_kw[steps]))
        buy, sell = (np.diff(costs, axis=1) / np.diff(spans_kw, axis=1))[:, 0] / forecast.hours
        buy -= weighted_price(problem.model, np.zeros(len(problem)))  # the solvers add that themselves
        car = problem.model.site.car
        if car and car.steered and not self._battery.settings.feeds_car:  # the car, at least, pays the grid
            buy = np.where(forecast.columns["car_present"], _meter_price(problem), buy)
        return floats([buy, np.where(forecast.surplus_kw > 0, sell, forecast.paid_for_export)])

    def _cost(self, problem: Problem, steps: Indices, net_kw: Floats) -> Floats:
        """Of many courses of what the battery sees: the bill and the wear, less the last charge."""
        model, given = problem.model, {key: each[steps] for key, each in problem.forecast.values.items()}
        course = self._battery.response(problem.start, given | {"car_kw": 0.0}, net_kw)
        prices = weighted_price(model, _meter_price(problem)[steps]), given["paid_for_export"]
        per_h = meter_per_h(model.site, net_kw + course[AC_POWER], *prices) + self._battery.wear_per_h(course)
        left = problem.weighted_terminal["battery_percent"] * course["battery_percent"][..., -1]
        return floats(per_h @ given["hours"] - left)


def with_watched_battery(model: PlantModel, solver: Solver) -> Solver | AroundBattery:
    battery = next((part for part in watched(model) if isinstance(part, WatchedBattery)), None)
    return AroundBattery(solver, battery) if battery else solver


def _meter_price(problem: Problem) -> Floats:
    """At the meter that the battery keeps at zero."""
    is_cascade = problem.model.site.tariff.wiring == "cascade"
    return problem.forecast.heat_pump_price if is_cascade else problem.forecast.price


def _at_prices(problem: Problem, prices: Floats) -> Problem:
    forecast, change = problem.forecast, prices[0] - _meter_price(problem)
    seen = replace(forecast, price=forecast.price + change, export_price=prices[1])
    if problem.model.site.tariff.wiring == "cascade":
        seen = seen.adding(heat_pump_price=prices[0])
    return replace(problem, forecast=seen, billed=forecast)


def _net_kw(plan: Plan) -> Floats:
    return plan.columns[SEEN_POWER]


def _next_day(problem: Problem) -> Indices:
    """The steps of the last day, which is taken to come again, as it says what the last charge is worth."""
    site, edges_s = problem.model.site, problem.forecast.edges_s
    is_known = edges_s[-1] - edges_s[0] > DAY_S - site.step_s and site.controller.terminal_value == "auto"
    return np.flatnonzero(is_known & (edges_s[1:] > edges_s[-1] - DAY_S))


def _prices_of(plan: Plan) -> Floats:
    return floats([plan.columns[key] for key in _PRICES])
