"""The shortcuts that a long horizon takes, each against the slower way."""

import time

import numpy as np
import pytest

from controller.problem import evaluate
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.linear import LinearProgram
from controller.solvers.milp.refinement import Refiner
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.planner import Planner
from tests.support.homes import HEAT_ONLY, SPOT, home_problem

HALF_HOURS, HOURLY = "controller.step_minutes=30", "controller.step_minutes=60"
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")


def scheduler_for(problem):
    return Scheduler(problem.model, formulate(problem, exact=False))


def solved(problem):
    return Planner(problem.model, time.perf_counter).solve(problem)


@pytest.mark.parametrize("overrides", [(), (*HEAT_ONLY, *FLOOR)], ids=["home", "floor"])
def test_the_corrected_schedule_is_within_half_a_percent_of_ipopt_on_all_steps(overrides):
    problem = home_problem(HALF_HOURS, *overrides, room_c=20.6)
    parameters, schedule = scheduler_for(problem).schedule(problem)
    best = evaluate(problem, Refiner(problem, len(problem)).refine(parameters, schedule))
    assert evaluate(problem, schedule).score == pytest.approx(best.score, rel=0.005)


@pytest.mark.parametrize("overrides", [("car=null",), HEAT_ONLY], ids=["by the battery", "by the pump"])
def test_a_promise_in_the_late_steps_is_kept_under_the_true_cop(overrides):
    free, late = home_problem(HALF_HOURS, *overrides, room_c=20.6), np.isin(np.arange(48), range(36, 40))
    plan = solved(free.bounded(np.where(late, 1.2, -np.inf), np.where(late, 1.204, np.inf)))
    assert plan.controlled_kw[late] == pytest.approx(1.202, abs=0.0021)
    assert plan.refinement == "succeeded"


def test_a_start_from_the_last_plan_finds_the_cold_start_s_optimum():
    first, later = home_problem(HOURLY), home_problem(HOURLY, hour=3.4, spot=SPOT[::-1], battery_percent=90)
    program = formulate(first, exact=False)
    linear = LinearProgram(program, 60.0)

    def optimum(problem, basis):
        linear.load(program.values_in(problem), basis)
        return linear.solve(linear.free_switches()).objective

    cold = optimum(later, None)
    optimum(first, None)
    moved = linear.shifted(linear.basis(), np.minimum(np.arange(24) + 3, 23))
    assert optimum(later, moved) == pytest.approx(cold, rel=1e-7)


def test_offers_leave_the_next_plan_as_it_would_have_been():
    def next_plan(with_offers):
        first = home_problem(HOURLY, "offers.home_starts=1", "offers.durations_minutes=[60]", hour=5)
        planner = Planner(first.model, lambda: 0.0)
        plan = planner.solve(first)
        assert not with_offers or list(planner.deviations(first, plan))
        return planner.solve(home_problem(HOURLY, hour=6))

    assert next_plan(True).controlled_kw.tolist() == next_plan(False).controlled_kw.tolist()


def test_without_a_store_of_electricity_a_further_kwh_costs_the_import_or_the_export_price():
    problem = home_problem(HOURLY, "battery=null", "car=null")
    found, forecast = scheduler_for(problem).relaxed(problem), problem.forecast
    for flow, price in (("import_kw", forecast.price), ("spare_kw", forecast.export_price)):
        flows = found[flow] > 0.01
        assert flows.any()
        assert found["marginal_price"][flows] == pytest.approx(price[flows])


@pytest.mark.slow
@pytest.mark.parametrize("factor", [0.5, 1.1])
def test_where_export_pays_more_than_import_a_plan_is_within_3_percent_of_the_whole_milp(factor):
    tariff = "tariff={spot_factor: 1, export_spot_factor: 0, export_per_kwh: 0.08}"
    overrides = (HOURLY, tariff, "car=null", "battery.wear_per_kwh=0", "heat_pump.start_cost=0")
    problem = home_problem(*overrides, spot=factor * SPOT, room_c=20.6)
    program = formulate(problem, exact=False)
    whole = LinearProgram(program, 60.0)
    whole.load(program.values_in(problem), None)
    best = evaluate(problem, whole.snapped(whole.solve_whole(0.1, 1000)))
    plan = evaluate(problem, scheduler_for(problem).schedule(problem)[1])
    turnover = np.abs(best.step_cost).sum()
    assert plan.score <= best.score + 0.03 * turnover
