import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import product

import numpy as np
import pytest

from controller.flexibility.open_offers import take_offer
from controller.flexibility.response import Response
from controller.plant.command_history import CommandHistory, SetpointState
from controller.plant.model import PlantModel
from controller.plant.setpoint_response import usual_setpoints
from controller.problem import BrokenLimitError, Problem, evaluate
from controller.solvers.dynamic.tank_steps import as_inputs
from controller.solvers.planner import Planner
from tests.support.cases import MIDNIGHT, forecast_of, model_of, offers_of, solve
from tests.support.devices import SG_READY
from tests.support.exhaustive import cheapest
from tests.support.homes import HEAT_ONLY, OUTDOOR, home_problem
from tests.support.peaks import after_a_peak_of, charged, rise_kw
from tests.support.setpoint_sites import taking

PATIENT = "controller.solve_deadline_seconds=60"
HOURLY = ("controller.step_minutes=60", PATIENT)
NO_BOILER = ("boiler=null", "heat_pump.cutoff_c=-20", "tank.reserve_k=0")
ON_OFF = "heat_pump.min_heat_kw=null"
DARK = np.zeros(96)
slow = pytest.mark.slow


def seeds(count):
    return [0, *(pytest.param(seed, marks=slow) for seed in range(1, count))]


def tank_problem(overrides, price, demand_kw, outdoor_c=5.0, minutes=60, start=MIDNIGHT, tank_c=48.0):
    model = model_of(f"controller.step_minutes={minutes}", PATIENT, *overrides)
    return Problem.of(model, forecast_of(price, demand_kw, outdoor_c, minutes, start), {"tank_c": tank_c})


def added_by(import_kw, settings, minutes=15, start=MIDNIGHT, so_far_kw=0.0, mean_kw=0.0, overrides=()):
    problem = tank_problem(
        (*charged(10, **settings), *overrides), [0.2] * len(import_kw), 0, 5, minutes, start
    )
    return after_a_peak_of(problem, so_far_kw, mean_kw).peak.planned(np.array(import_kw, float)).charge


def test_windows_are_means_and_only_a_rise_is_charged():
    assert added_by([8, 0, 0, 0, 1, 1, 1, 2], {}) == pytest.approx(80)
    assert added_by([8, 0, 0, 0, 1, 1, 1, 2], {"minutes": 60}) == pytest.approx(20)
    assert added_by([3, 5], {}, minutes=60, so_far_kw=4.5) == pytest.approx(5)
    assert added_by([3, 2], {"min_kw": 2.5}) == pytest.approx(5)
    assert added_by([3, 2], {}, overrides=["tariff.vat_percent=25"]) == pytest.approx(37.5)
    assert added_by([6, 3, 0], {}, minutes=10) == pytest.approx(10 * (6 * 10 + 3 * 5) / 15)


def test_a_first_window_holds_what_has_been_spent_in_it():
    start = MIDNIGHT + timedelta(minutes=45)
    assert added_by([2, 1], {"minutes": 60}, start=start, mean_kw=6) == pytest.approx(10 * (4.5 + 0.5))


def test_hours_days_and_months_follow_the_local_clock():
    """Rome is an hour ahead of UTC, and Kolkata five and a half."""
    assert added_by([9, 2, 3, 9], {"hours": '"01:00-03:00"'}, minutes=60) == pytest.approx(30)
    assert added_by([9, 9], {"days": "sat-sun"}, minutes=60) == 0
    late = MIDNIGHT - timedelta(hours=2)
    assert added_by([5, 4, 3, 1], {"mean_of_days": 3}, 60, late, so_far_kw=2) == pytest.approx(10 * 4 / 3)
    last_hour = datetime(2026, 1, 31, 22, tzinfo=UTC)
    assert added_by([5, 3], {}, 60, last_hour, so_far_kw=6) == pytest.approx(30)
    india = ["site.timezone=Asia/Kolkata"]
    assert added_by([0, 4, 4, 0], {"minutes": 60}, 30, overrides=india) == pytest.approx(40)


def test_a_peak_charge_spreads_the_car_over_a_nearly_flat_night():
    night = {"spot": np.where(np.arange(96) == 27, 0.07, 0.073), "sun": DARK, "hour": 18, "car_percent": 50}
    blind, plan = (solve(home_problem(*HOURLY, *more, **night)) for more in ((), charged(4)))
    assert blind.columns["grid_kw"].max() > 10
    assert plan.columns["grid_kw"].max() < 4.5
    assert plan.car_lacking_kwh < 0.01
    shown = plan.to_json()
    assert shown["peak_kw"] == pytest.approx(max(step["grid_kw"] for step in shown["steps"]))
    assert shown["cost"] == pytest.approx(sum(step["cost"] for step in shown["steps"]) + 4 * shown["peak_kw"])
    assert "peak_kw" not in blind.to_json()


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize(
    ("step_minutes", "minutes", "days"), [(60, 15, 1), (15, 15, 1), (15, 60, 1), (60, 60, 3), (30, 60, 2)]
)
def test_an_on_off_pump_is_within_half_a_percent_of_exhaustive_search(step_minutes, minutes, days, seed):
    dice, steps = np.random.default_rng(seed), 8
    per_kw, so_far_kw = dice.choice([0.3, 4, 15]), dice.choice([0, 0.8, 1.5])
    day = (
        dice.uniform(0.05, 0.4, steps),
        dice.uniform(0.5, 2.5, steps),
        dice.uniform(-3, 10, steps),
        step_minutes,
    )
    start, site = (
        MIDNIGHT - timedelta(minutes=4 * step_minutes),
        (*NO_BOILER, ON_OFF, "controller.terminal_value=0"),
    )
    plain, best = tank_problem(site, *day, start, 46.5), np.inf
    for on in product((0.0, 4.0), repeat=steps):
        try:
            tried = evaluate(plain, as_inputs(plain, np.array(on), plain.forecast.demand_kw))
        except BrokenLimitError:
            continue
        if not tried.penalty:
            rise = rise_kw(tried.electric_kw, max(minutes // step_minutes, 1), 4, days, so_far_kw)
            best = min(best, tried.cost + per_kw * rise.item())
    problem = tank_problem((*site, *charged(per_kw, minutes=minutes, mean_of_days=days)), *day, start, 46.5)
    plan = solve(after_a_peak_of(problem, so_far_kw))
    assert plan.score == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize(("step_minutes", "minutes", "days"), [(60, 15, 1), (30, 60, 1), (60, 60, 3)])
@slow
def test_a_modulating_pump_is_within_half_a_percent_of_exhaustive_search(step_minutes, minutes, days, seed):
    dice = np.random.default_rng(seed)
    per_kw, so_far_kw = dice.choice([0.3, 4, 15]), dice.choice([0, 0.5])
    day = dice.uniform(0.05, 0.4, 4), dice.uniform(1, 3, 4), dice.uniform(-3, 10, 4), step_minutes
    start, site = MIDNIGHT - timedelta(minutes=2 * step_minutes), (*NO_BOILER, "controller.terminal_value=0")
    plain, best = tank_problem(site, *day, start, 46.0), np.inf
    for heat_kw in product((0.0, *np.linspace(0.8, 4, 6 if seed else 3)), repeat=4):
        inputs = as_inputs(plain, np.array(heat_kw), plain.forecast.demand_kw)
        if np.allclose(inputs["served_kw"], day[1]) and sum(heat_kw) < sum(day[1]) + 4:
            tried = evaluate(plain, inputs)
            rise = rise_kw(tried.electric_kw, max(minutes // step_minutes, 1), 2, days, so_far_kw)
            best = min(best, tried.score + per_kw * rise.item())
    problem = tank_problem((*site, *charged(per_kw, minutes=minutes, mean_of_days=days)), *day, start, 46.0)
    assert solve(after_a_peak_of(problem, so_far_kw)).score <= 1.005 * best < np.inf


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize(
    ("step_minutes", "minutes", "days", "store"),
    [(60, 15, 1, "car"), (15, 15, 1, "battery"), (15, 60, 1, "battery"), (60, 60, 3, "battery")],
)
def test_a_home_is_within_half_a_percent_of_exhaustive_search(step_minutes, minutes, days, store, seed):
    dice = np.random.default_rng(seed)
    per_kw, so_far_kw = dice.choice([0.3, 4, 15]), dice.choice([0, 1.0])
    site = (
        *(
            ON_OFF,
            "heat_pump.max_heat_kw=5",
            "heat_pump.min_on_minutes=0",
            "cylinder=null",
            "pv=null",
            PATIENT,
        ),
        *("controller.terminal_value=0", f"controller.step_minutes={step_minutes}"),
        f"controller.horizon_hours={step_minutes / 15}",
        *(("battery=null", "car.min_charge_kw=1.2") if store == "car" else ("car=null",)),
        *charged(per_kw, minutes=minutes, mean_of_days=days),
    )
    powers = (
        {"car_kw": np.linspace(0, 4.4 / 0.9, 5)}
        if store == "car"
        else {"battery_kw": np.arange(-2, 1.1, 0.5)}
    )
    hour = 4 if store == "car" else 24 - step_minutes // 30 - (step_minutes < 30)
    day = {"spot": dice.uniform(0.02, 0.14, 96), "outdoor": OUTDOOR + dice.uniform(-4, 3), "sun": DARK}
    problem = home_problem(
        *site, **day, hour=hour, room_c=20.6, car_percent=72, battery_percent=dice.uniform(10, 20)
    )
    today = min((24 - hour) * 60 // step_minutes, 4)

    def on_imports(imports):
        return per_kw * rise_kw(imports, max(minutes // step_minutes, 1), today, days, so_far_kw)

    best = cheapest(problem, (0, 5), **powers, on_imports=on_imports)
    plan = solve(after_a_peak_of(problem, so_far_kw))
    assert plan.score <= best + 0.005 * abs(best) < np.inf
    grid_kw = plan.columns["grid_kw"].copy()
    if store == "car":  # it leaves half way through the last step
        grid_kw[-1] += plan.columns["car_kw"][-1]
    assert plan.peak.charge == pytest.approx(on_imports(np.maximum(grid_kw, 0)).item())


def home_that_takes(commands, *overrides, **day):
    problem = home_problem(*overrides, *([SG_READY] if commands == "signals" else []), **day)
    if commands != "setpoints":
        return problem
    model = PlantModel(taking(problem.model.site, "curve_shift_k", "hot_water_c"))
    history = CommandHistory(
        setpoints={name: SetpointState(c, c) for name, c in usual_setpoints(model).items()}
    )
    return replace(Problem.of(model, problem.forecast, problem.start), history=history)


@pytest.mark.parametrize("commands", ["kW", "signals", "setpoints"])
@pytest.mark.parametrize("parts", [HEAT_ONLY, ()], ids=["heat", "whole"])
@slow
def test_every_solver_lowers_the_bill_with_the_charge_in_it(commands, parts):
    day = {"spot": np.where(np.arange(96) % 24 < 6, 0.01, 0.15), "sun": DARK, "room_c": 20.8}
    blind, plan = (
        solve(home_that_takes(commands, *HOURLY, *parts, *more, **day)) for more in ((), charged(8))
    )
    blind_kw = blind.columns.get("grid_kw", blind.controlled_kw).max()
    assert plan.peak.kw < 0.9 * blind_kw
    assert plan.objective < blind.objective + 8 * blind_kw
    assert plan.shortfall_kwh <= blind.shortfall_kwh + 0.01


@pytest.mark.parametrize("step_minutes", [60, pytest.param(15, marks=slow)])
@pytest.mark.parametrize(
    "need",
    [{"car_percent": 68, "hour": 6}, {"room_c": 19.0, "hour": 7}, {"cylinder_c": 36, "hour": 6}],
    ids=str,
)
def test_comfort_outranks_even_a_charge_of_a_thousand_kwh(need, step_minutes):
    site = (PATIENT, f"controller.step_minutes={step_minutes}", "controller.horizon_hours=8")
    day = {"spot": np.full(96, 0.02), "sun": DARK, "car_percent": 80, "battery_percent": 10} | need
    blind, plan = (solve(home_problem(*site, *more, **day)) for more in ((), charged(80)))
    assert plan.car_lacking_kwh <= blind.car_lacking_kwh + 0.01
    assert plan.shortfall_kwh <= blind.shortfall_kwh + 0.01


def test_a_tank_is_not_left_short_for_the_charge():
    plan = solve(tank_problem((*NO_BOILER, *charged(80)), 0.05, [0, 0, 11, 0], tank_c=45))
    assert plan.shortfall_kwh == 0


@slow
def test_an_offer_that_raises_the_peak_asks_for_that():
    site = (*NO_BOILER, *charged(10), "offers.home_seconds=60", "offers.home_starts=1", "offers.depths=[1]")
    problem = tank_problem((*site, "offers.durations_minutes=[60]"), [0.2] * 6, 2.0)
    plan = solve(problem)
    offers = offers_of(problem, plan)
    assert {offer.direction for offer in offers} == {"reduce", "increase"}
    for offer in offers:
        taken = take_offer(Planner(problem.model, time.perf_counter), Response(problem, plan), offer).plan
        risen_kw = taken.electric_kw.max() - plan.electric_kw.max()
        assert risen_kw > 0.1
        assert offer.cost == pytest.approx(10 * risen_kw, abs=0.2)


@slow
def test_a_home_offers_only_what_it_has_priced_with_the_charge():
    site = (
        *HOURLY,
        *charged(10),
        "controller.horizon_hours=8",
        "offers.home_starts=1",
        "offers.home_seconds=60",
    )
    problem = after_a_peak_of(home_problem(*site, "offers.durations_minutes=[60]", hour=14), 3.0)
    plan = solve(problem)
    offers = offers_of(problem, plan)
    assert {offer.direction for offer in offers} == {"reduce", "increase"}
    for offer in offers:
        risen_kw = offer.target_kw[0] - problem.forecast.surplus_kw[1] - plan.peak.kw
        assert risen_kw < 0.01 or offer.cost > 10 * risen_kw - 0.2
