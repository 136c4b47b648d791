"""A part that changes nothing physical changes nothing else, and every solver's answer meets one check."""

import time
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import heatflex
from controller.problem import BrokenLimitError, Problem, evaluate
from controller.solvers.dynamic.solver import DynamicProgram
from controller.solvers.milp.solver import MilpSolver
from controller.solvers.planner import solver_kind
from tests.support.cases import forecast_of, model_of, solve
from tests.support.devices import SG_READY
from tests.support.homes import home_problem

NO_LOAD = "household.load_kw=0"
DAY = [
    {"time": f"2026-01-15T{hour:02}:00+01:00", "outdoor_c": 8, "price": 0.15 + 0.05 * np.sin(hour / 2)}
    for hour in range(24)
]


@pytest.mark.parametrize("pump", [(), (SG_READY,), ("tank=null",)])
def test_no_other_load_changes_neither_offers_nor_cost(pump):
    sites = [heatflex.load_site("trieste", [*pump, *load]) for load in ((), (NO_LOAD,))]
    plain, loaded = (heatflex.offers(site, DAY, tank_c=50)["offers"] for site in sites)
    assert plain
    assert loaded == plain
    plain, loaded = (heatflex.replay(site, first="2025-02-17", last="2025-02-17") for site in sites)
    assert loaded["cost"] == pytest.approx(plain["cost"], rel=0.002)


def with_sun(model, pv_kw, export_price=0.03):
    forecast = replace(forecast_of([0.3] * len(pv_kw), 1.5), export_price=np.full(len(pv_kw), export_price))
    return Problem.of(
        model, forecast.adding(pv_kw=np.array(pv_kw), load_kw=np.full(len(pv_kw), 0.3)), {"tank_c": 48}
    )


def test_a_tank_with_pv_runs_the_pump_on_just_the_surplus():
    # The pump's heat costs about 0.3 / 2.4 from the grid and 0.03 / 2.4 from the roof; the boiler's 0.083.
    plan = solve(with_sun(model_of("pv.peak_kw=3"), [0, 1.3, 1.6, 0, 0, 0, 0, 0]))
    assert plan.electric_kw == pytest.approx([0, 1.0, 1.3, 0, 0, 0, 0, 0], abs=0.02)


@pytest.mark.parametrize("export_price", [0.03, -0.1, 0.4])
def test_an_on_off_pump_with_pv_matches_exhaustive_search_at_any_export_price(export_price):
    parts = ("heat_pump.min_heat_kw=null", "boiler=null", "tank.reserve_k=0", "controller.terminal_value=0")
    model = model_of("pv.peak_kw=4", "household.export_limit_kw=1.5", *parts)
    pv_kw, best = np.array([0, 0.5, 1.5, 3.5, 2.5, 1, 0, 0]), np.inf
    for heat_kw in product((0.0, 4.0), repeat=8):
        tank_c, cost = 48.0, 0.0
        for pump_kw, sun_kw in zip(heat_kw, pv_kw, strict=True):
            rise_k = (pump_kw - 1.5 - 0.00183 * (tank_c - 15)) / (500 * 4.186 / 3600)
            mean_c, tank_c = tank_c + rise_k / 2, tank_c + rise_k
            grid_kw = max(pump_kw * (mean_c - 7) / (0.32 * (mean_c + 273.15)) + 0.3 - sun_kw, -1.5)
            cost += grid_kw * (0.3 if grid_kw > 0 else export_price) if 45 <= tank_c <= 65 else np.inf
        best = min(best, cost)
    assert solve(with_sun(model, pv_kw, export_price)).cost == pytest.approx(best, abs=0.005)


def test_the_dynamic_program_keeps_the_import_limit():
    problem = with_sun(model_of("pv.peak_kw=3", "household.import_limit_kw=1.2", "boiler=null"), [0.0] * 8, 0)
    assert solver_kind(problem.model) is DynamicProgram
    assert solve(problem).columns["grid_kw"].max() <= 1.2


def test_two_solvers_cost_the_same_problem_alike():
    model = model_of("pv.peak_kw=3", "boiler=null")
    problem = with_sun(model, [0, 0.8, 2.0, 2.5, 1.0, 0, 0, 0])
    plans = [kind(model, time.perf_counter, True).solve(problem) for kind in (DynamicProgram, MilpSolver)]
    assert plans[0].score == pytest.approx(plans[1].score, rel=0.02)


def test_the_objective_is_money_whatever_the_weight_on_co2():
    settings = ("controller.step_minutes=60", "cylinder=null", "car=null", "controller.terminal_value=0")
    plan = solve(home_problem(*settings, "controller.co2_cost_per_kg=1"))
    starts = np.count_nonzero(np.diff(plan.heat_pump_kw > 0, prepend=False) & (plan.heat_pump_kw > 0))
    wear = 0.02 * -plan.columns["battery_kw"].clip(max=0).sum()
    assert plan.objective == pytest.approx(plan.cost + 0.01 * starts + wear)
    assert plan.co2_charge == pytest.approx(0.3 * plan.columns["grid_kw"].clip(min=0).sum())


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ({"circuit_kw": 1.0}, "outside its range"),
        ({"circuit_kw": np.nan}, "not finite"),
        ({"immersion_kw": 2.0}, "cylinder_c is outside"),
        ({"discharge_kw": 4.0}, "battery_percent is outside"),
        ({"charge_kw": 0.5, "discharge_kw": 0.5}, "filled and drained at once"),
    ],
)
def test_an_answer_that_the_plant_cannot_follow_is_refused(answer, said):
    problem = home_problem("controller.step_minutes=60", "controller.horizon_hours=4")
    with pytest.raises(BrokenLimitError, match=said):
        evaluate(problem, {key: np.full(4, power_kw) for key, power_kw in answer.items()})


def test_a_plan_does_not_count_on_a_car_below_its_least_power():
    problem = home_problem("controller.step_minutes=60", "battery=null", hour=19, car_percent=20).bounded(
        0, 1.2
    )
    assert not solve(problem).columns["car_kw"].any()


def test_the_boiler_is_not_planned_to_feed_the_taps():
    forecast = replace(forecast_of([0.9] * 2, 1.0, -5), draw_kw=np.full(2, 0.4))
    plan = solve(Problem.of(model_of("hot_water.litres_per_day=200"), forecast, {"tank_c": 40}))
    assert (*plan.boiler_kw, *plan.shortfall_kw) == pytest.approx((0.6, 0.6, 0.4, 0.4))
