import itertools
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.problem import BrokenLimitError, Problem, evaluate
from controller.solvers.dynamic.tank_steps import as_inputs
from tests.support.cases import audit, forecast_of, model_of, shared_cases, solve

NO_TERMINAL = "controller.terminal_value=0"


def plan_for(overrides, tank_c, *forecast, **state):
    model = model_of(NO_TERMINAL, *overrides)
    plan = solve(Problem.of(model, forecast_of(*forecast), {"tank_c": tank_c}, **state))
    assert audit(model.site, plan) == pytest.approx(plan.cost, rel=2e-3, abs=1e-6)
    return plan


def run_lengths(plan):
    return [(bool(on), len(list(steps))) for on, steps in itertools.groupby(plan.heat_pump_kw > 0)]


def test_plans_keep_every_rule_and_match_the_best_known_costs(test_data):
    costs, best_known, refinements = [], [], Counter()
    for name, problem, best in shared_cases(test_data):
        plan = solve(problem)
        costs.append(audit(problem.model.site, plan))
        best_known.append(best)
        refinements[plan.refinement] += 1
        assert costs[-1] <= best + 0.005 * abs(best) + 0.002, name
    assert len(costs) == 52
    assert sum(costs) <= 1.001 * sum(best_known)
    assert refinements["succeeded"] >= 0.99 * len(costs)


def test_tank_is_charged_before_a_price_peak():
    plan = plan_for([], 45.0, [0.1, 0.1, 0.5, 0.5], [0, 0, 3, 3])
    assert plan.heat_pump_kw[2:].tolist() == plan.boiler_kw[2:].tolist() == [0, 0]
    assert plan.heat_pump_kw[:2].sum() == pytest.approx(6.25, abs=0.05)  # the load and four hours' losses
    assert plan.tank_c[-1] == pytest.approx(45, abs=0.01)


def test_without_a_tank_the_cheaper_generator_runs():
    # At 3 kW the COP is 2.405 x 3 / 3.1, so the pump wins below 0.194 a kWh.
    plan = plan_for(["tank=null"], None, [0.19, 0.20, 0.10, 0.10, 0.10], [3, 3, 0.5, 5, 3], [7, 7, 7, 7, 0])
    assert plan.heat_pump_kw.tolist() == [3, 0, 0, 4, 0]
    assert plan.boiler_kw.tolist() == [0, 3, 0.5, 1, 3]


def test_a_lone_pump_cycles_to_meet_a_small_load():
    plan = plan_for(["tank=null", "boiler=null", "heat_pump.min_heat_kw=null"], None, [0.2, 0.2], [0.5, 3])
    assert (plan.heat_pump_kw.tolist(), plan.shortfall_kwh) == ([0.5, 3], 0)


def test_a_cold_tank_is_warmed_and_the_wait_is_reported():
    plan = plan_for(["boiler=null"], 20.0, [0.2] * 8, 2.0)
    assert plan.heat_pump_kw[:4].tolist() == [4] * 4
    assert plan.shortfall_kwh == pytest.approx(4 * 2 - (16 - 25 * 0.5814 - 0.14), abs=0.05)


def test_a_load_above_capacity_gives_a_plan_that_reports_the_shortfall():
    plan = plan_for([], 45.0, [0.9] * 3, 20.0)
    assert plan.boiler_kw.tolist() == [12] * 3
    assert plan.shortfall_kw == pytest.approx(20 - 12 - 4 + 0.055, abs=0.002)


def test_negative_prices_fill_the_tank_and_no_more():
    plan = plan_for([], 50.0, [-0.3] * 8, 1.0)
    assert plan.cost < 0
    assert plan.tank_c.max() == pytest.approx(65, abs=0.01)


def test_an_overheated_tank_keeps_the_pump_off():
    assert plan_for([], 70.0, [-0.3] * 3, 1.0).heat_pump_kw.tolist() == [0, 0, 0]


def test_heat_left_at_the_end_has_a_value():
    forecast = forecast_of([0.2] * 7 + [0.02], 1.0)
    worthless, valued = (
        solve(Problem.of(model_of(*o), forecast, {"tank_c": 45.0})) for o in ([NO_TERMINAL], [])
    )
    assert worthless.tank_c[-1] == pytest.approx(45, abs=0.01)
    assert valued.heat_pump_kw[-1] == 4


def test_run_times_hold_within_a_plan():
    prices = [0.05, 0.6] * 16
    limits = ["heat_pump.min_on_minutes=45", "heat_pump.min_off_minutes=60"]
    assert (True, 1) in run_lengths(plan_for([], 46.0, prices, 1.5, 7, 15))
    runs = run_lengths(plan_for(limits, 46.0, prices, 1.5, 7, 15))
    assert len(runs) > 2
    assert all(steps >= (3 if on else 4) for on, steps in runs[1:-1])


@pytest.mark.parametrize(("running", "price"), [(True, 2.0), (False, -1.0)])
def test_a_run_time_carries_over_from_the_last_plan(running, price):
    plan = plan_for([], 50.0, [price] * 6, 1.0, 7, 15, running=running, held_s=20 * 60)
    assert run_lengths(plan) == [(running, 2), (not running, 4)]


def test_starts_per_hour_are_planned_within():
    plan = plan_for(
        ["heat_pump.max_starts_per_hour=2", "controller.step_minutes=5"], 45.5, [0.01, 0.9] * 24, 1.0, 7, 5
    )
    starts = np.flatnonzero(np.diff(plan.heat_pump_kw > 0, prepend=False) & (plan.heat_pump_kw > 0))
    assert len(starts) > 1
    assert np.diff(starts).min() >= 6


@pytest.mark.parametrize("seed", range(4))
def test_an_on_off_pump_matches_exhaustive_search(seed):
    random, model = (
        np.random.default_rng(seed),
        model_of("heat_pump.min_heat_kw=null", "boiler=null", "tank.reserve_k=0"),
    )
    forecast = forecast_of(random.uniform(-0.05, 0.4, 9), random.uniform(0, 3.5, 9), random.uniform(1, 12, 9))
    problem = Problem.of(model, forecast, {"tank_c": 52.0})
    best = np.inf
    for heat in itertools.product((0.0, 4.0), repeat=9):
        with suppress(BrokenLimitError):
            best = min(best, evaluate(problem, as_inputs(problem, np.array(heat), forecast.demand_kw)).score)
    assert solve(problem).score == pytest.approx(best, abs=2e-3)


@pytest.mark.parametrize(("minutes", "run_minutes"), [(60, 0), (15, 0), (15, 60)])
def test_mixed_moves_give_as_good_a_plan_as_exact_ones(monkeypatch, minutes, run_minutes):
    model = model_of(*(f"heat_pump.min_{state}_minutes={run_minutes}" for state in ("on", "off")))
    random, problems = np.random.default_rng(minutes + run_minutes), []
    for _ in range(5):
        hourly = random.uniform((-0.03, -1, -1), (0.3, 5, 15), (12, 3)).repeat(60 // minutes, axis=0)
        forecast = forecast_of(hourly[:, 0], hourly[:, 1].clip(0), hourly[:, 2], minutes)
        problems.append(Problem.of(model, forecast, {"tank_c": random.uniform(42, 65)}))
    mixed = [solve(problem) for problem in problems]
    monkeypatch.setattr("controller.solvers.dynamic.solver.can_mix", lambda problem: False)
    for problem, plan in zip(problems, mixed, strict=True):
        assert audit(model.site, plan) == pytest.approx(plan.cost, abs=2e-3)
        assert plan.score <= solve(problem).score + 0.002


def test_a_run_is_kept_that_only_just_fits_the_tank():
    # A quarter of an hour at 0.8 kW, less 0.09 kW of loss, warms 500 L by 0.305 K.
    plan = plan_for([], 64.69, [0.2] * 4, 0.0, 7, 15, running=True, held_s=600)
    assert (plan.heat_pump_kw.tolist(), plan.penalty) == ([0.8, 0, 0, 0], 0)


def test_five_minute_steps_reach_48_hours():
    hours = np.arange(576) / 12
    plan = plan_for(["controller.step_minutes=5"], 50.0, 0.17 + 0.06 * np.sin(hours / 2), 2.0, 6, 5)
    assert (len(plan.heat_pump_kw), plan.refinement, plan.shortfall_kwh) == (576, "succeeded", 0)


def test_a_reserve_is_kept_where_there_is_no_boiler():
    assert plan_for(["boiler=null"], 55.0, [0.3] * 8, 2.0).tank_c.min() == pytest.approx(48, abs=0.01)


@pytest.mark.parametrize(
    "answer",
    [
        None,
        RuntimeError("a solver fault"),
        {"circuit_kw": np.full(4, 9.0)},
        {"circuit_kw": np.full(4, np.nan)},
    ],
)
def test_the_schedule_is_used_when_the_refinement_fails_or_breaks_a_limit(monkeypatch, answer):
    def refine(*_):
        if isinstance(answer, Exception):
            raise answer
        return answer

    case = [], 45.0, [0.1, 0.1, 0.5, 0.5], [0, 0, 3, 3]
    refined = plan_for(*case)
    monkeypatch.setattr("controller.solvers.dynamic.solver.refine", refine)
    scheduled = plan_for(*case)
    assert scheduled.refinement == "failed"
    assert refined.cost <= scheduled.cost <= 1.03 * refined.cost


@given(
    parts=st.sets(
        st.sampled_from(
            ["tank=null", "boiler=null", "heat_pump.min_heat_kw=null", "heat_pump.min_on_minutes=60"]
        )
    ),
    tank_c=st.floats(5, 80),
    minutes=st.sampled_from([5, 15, 45, 60]),
    steps=st.lists(
        st.tuples(st.floats(-1, 3), st.floats(0, 20), st.floats(-15, 25), st.floats(0, 5)),
        min_size=1,
        max_size=10,
    ),
)
def test_any_forecast_gives_a_plan_within_the_rules_and_its_caps(parts, tank_c, minutes, steps):
    model, (price, demand_kw, outdoor_c, cap_kw) = model_of(*sorted(parts)), np.array(steps).T
    plan = solve(
        Problem.of(model, forecast_of(price, demand_kw, outdoor_c, minutes), {"tank_c": tank_c}).bounded(
            0.0, cap_kw
        )
    )
    assert audit(model.site, plan) == pytest.approx(plan.cost, abs=0.02)
    assert (plan.electric_kw <= cap_kw + 1e-6).all()
