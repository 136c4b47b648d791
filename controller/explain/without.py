"""The same problem without one cause. `first` is the step from which that is taken away."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from controller.core import Floats, Forecast
from controller.problem import Problem
from controller.problem.peak import PeakCharge

_AMPLE_KW = 1000.0
_WARMER_TANK_K = 5.0
_BUILDING = ("room_c", "mass_c")  # what its heat is worth depends on the days after the plan


def price_change(problem: Problem, first: int) -> Problem:
    """Every price stays as it is now."""
    return _repriced(problem, lambda prices: _from(first, prices, prices[0]))


def price_level(problem: Problem, factor: float) -> Problem:
    return _repriced(problem, lambda prices: factor * prices)


def free_electricity(problem: Problem) -> Problem:
    return _repriced(problem, lambda prices: np.maximum(prices, prices.max() if prices.max() > 0 else 1.0))


def sun(problem: Problem) -> Problem:
    """On the panels; the rooms keep theirs."""
    forecast = problem.forecast
    keys = ("pv_kw", "available_pv_kw", "heat_pump_spare_kw")
    dark = {key: np.minimum(forecast.columns[key], 0.0) for key in keys if key in forecast.columns}
    return _under(problem, forecast.adding(**dark))


def cold(problem: Problem, first: int, least_c: float) -> Problem:
    """A house without mass keeps its load, so that only the pump feels the change."""
    forecast, model = problem.forecast, problem.model
    outdoor_c = _from(first, forecast.outdoor_c, np.maximum(forecast.outdoor_c, least_c))
    thawed = model.pump_can_run(outdoor_c) & ~model.pump_can_run(forecast.outdoor_c)
    return replace(_under(problem, replace(forecast, outdoor_c=outdoor_c)), can_run=problem.can_run | thawed)


def load(problem: Problem, first: int, most_kw: float) -> Problem:
    forecast = problem.forecast
    demand_kw = _from(first, forecast.demand_kw, np.minimum(forecast.demand_kw, most_kw))
    draw_kw = None if forecast.draw_kw is None else np.minimum(forecast.draw_kw, demand_kw)
    reserve_kwh = forecast.reserve_kwh if most_kw else None
    return _under(problem, replace(forecast, demand_kw=demand_kw, draw_kw=draw_kw, reserve_kwh=reserve_kwh))


def cold_tank(problem: Problem, supply_c: float) -> Problem:
    warm = replace(problem, start={**problem.start, "tank_c": supply_c + _WARMER_TANK_K})
    return _under(warm, problem.forecast)


def comfort(problem: Problem, most_c: float) -> Problem:
    """The band's lower edge lies no higher."""
    forecast = problem.forecast
    return _under(problem, forecast.adding(room_min_c=np.minimum(forecast.columns["room_min_c"], most_c)))


def draws(problem: Problem, floor_c: float) -> Problem:
    forecast = problem.forecast
    floors_c = np.where(forecast.columns["legionella"], forecast.columns["cylinder_floor_c"], floor_c)
    return _under(problem, forecast.adding(hot_water_kw=np.zeros(len(problem)), cylinder_floor_c=floors_c))


def legionella(problem: Problem) -> Problem:
    forecast = problem.forecast
    floor_c, ceiling_c = forecast.columns["cylinder_floor_c"], forecast.columns["cylinder_ceiling_c"]
    usual = forecast.adding(
        cylinder_floor_c=np.where(forecast.columns["legionella"], floor_c.min(), floor_c),
        cylinder_ceiling_c=np.minimum(ceiling_c, max(ceiling_c.min(), problem.start["cylinder_c"] + 1e-3)),
        legionella=np.zeros(len(problem)),
    )
    return _under(problem, usual)


def departure(problem: Problem) -> Problem:
    none = np.zeros(len(problem))
    return _under(problem, problem.forecast.adding(car_needed_kwh=none, car_target_percent=none))


def promise(problem: Problem, start_s: float, end_s: float) -> Problem:
    edges_s, free = problem.forecast.edges_s, Problem.of(problem.model, problem.forecast, problem.start)
    if problem.grid_limit_kw is not None:
        free = free.under_grid_limit(problem.grid_limit_kw, is_pv_read=True)
    within = (edges_s[:-1] < end_s) & (edges_s[1:] > start_s)
    return replace(
        problem,
        min_electric_kw=np.where(within, free.min_electric_kw, problem.min_electric_kw),
        max_electric_kw=np.where(within, free.max_electric_kw, problem.max_electric_kw),
    )


def peak_charge(problem: Problem) -> Problem:
    if not (peak := problem.peak):
        return problem
    free = replace(peak.so_far, margin_kw=-_AMPLE_KW)
    return replace(problem, peak=PeakCharge(peak.tariff, problem.forecast.edges_s, free))


def run_time(problem: Problem) -> Problem:
    can_run = problem.model.pump_can_run(problem.forecast.outdoor_c) & problem.can_run.any()
    return replace(problem, held_steps=0, can_run=can_run)


def with_building_worth(problem: Problem, factor: float) -> Problem:
    terminal, weighted = (
        {key: factor * value if key in _BUILDING else value for key, value in values.items()}
        for values in (problem.terminal, problem.weighted_terminal)
    )
    return replace(problem, terminal=terminal, weighted_terminal=weighted)


def _from(first: int, values: Floats, changed: Floats | float) -> Floats:
    return np.where(np.arange(len(values)) < first, values, changed)


def _repriced(problem: Problem, change: Callable[[Floats], Floats]) -> Problem:
    forecast = problem.forecast
    price = change(forecast.price)
    paid = None if forecast.export_price is None else change(forecast.export_price)
    changed = replace(forecast, price=price, export_price=paid)
    if "heat_pump_price" in forecast.columns:
        changed = changed.adding(heat_pump_price=change(forecast.heat_pump_price))
    old, new = (max(float(each.heat_pump_price.mean()), 0.0) for each in (forecast, changed))
    return with_building_worth(_under(problem, changed), new / old if old else 1.0)


def _under(problem: Problem, forecast: Forecast) -> Problem:
    """Limits and terminal values follow the forecast, but for the building's."""
    new = Problem.of(problem.model, forecast, problem.start)
    terminal, weighted = (
        {key: old[key] if key in _BUILDING else value for key, value in values.items()}
        for old, values in (
            (problem.terminal, new.terminal),
            (problem.weighted_terminal, new.weighted_terminal),
        )
    )
    return replace(
        problem, forecast=forecast, limits=new.limits, terminal=terminal, weighted_terminal=weighted
    )
