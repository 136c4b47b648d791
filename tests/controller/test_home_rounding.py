"""Days on which fractions of a switch do what whole ones cannot. None may need the whole MILP."""

from unittest.mock import patch

import numpy as np
import pytest

from controller.problem import evaluate
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.linear import LinearProgram
from controller.solvers.milp.schedule import Scheduler
from tests.support.homes import HEAT_ONLY, HOURS, OUTDOOR, SPOT, SUN, home_problem

HOURLY = "controller.step_minutes=60"
NOON_DIP = SPOT - 0.25 * np.exp(-(((HOURS - 13) / 3) ** 2))
TANK = (*HEAT_ONLY, "tank={volume_l: 500, supply_c: 45}", "controller.horizon_hours=8")


def scheduler_for(problem):
    return Scheduler(problem.model, formulate(problem, exact=False))


def rounded(problem):
    with patch.object(LinearProgram, "solve_whole", side_effect=AssertionError("the whole MILP ran")):
        return evaluate(problem, scheduler_for(problem).schedule(problem)[1])


def test_the_meter_s_switch_does_not_shut_off_a_legionella_cycle():
    short = "controller.horizon_hours=14"
    problem = home_problem(short, spot=NOON_DIP, sun=2 * SUN, outdoor=OUTDOOR + 10, hour=6, due_hours=12)
    floor_c = problem.forecast.columns["cylinder_floor_c"]
    reachable_c = np.minimum(floor_c, scheduler_for(problem).relaxed(problem)["cylinder_c"])
    assert reachable_c.max() >= 60
    assert (rounded(problem).columns["cylinder_c"] >= reachable_c - 0.01).all()


def test_a_battery_that_is_paid_for_each_kwh_through_it_hardly_rests():
    """Its losses make it charge for longer than it discharges, so not every step can be a full one."""
    battery_kw = rounded(home_problem(spot=SPOT - 0.2)).columns["battery_kw"]
    assert np.abs(battery_kw).mean() > 0.8 * 4


@pytest.mark.slow
def test_a_day_of_deeply_negative_prices_is_within_3_percent_of_the_whole_milp():
    problem = home_problem("controller.step_minutes=30", spot=SPOT - 0.2)
    program = formulate(problem, exact=False)
    whole = LinearProgram(program, 60.0)
    whole.load(program.values_in(problem), None)
    best = evaluate(problem, whole.snapped(whole.solve_whole(0.1, 1)))
    assert rounded(problem).score <= best.score + 0.03 * abs(best.score)


def test_the_meter_needs_no_switch_where_import_and_export_have_one_price():
    problem = home_problem(HOURLY, "tariff.spot_factor=1", spot=NOON_DIP)
    assert not scheduler_for(problem).schedule(problem)[0]["imports_guarded"].any()


@pytest.mark.parametrize(("tank_c", "room_c", "colder_k"), [(20, 19, 10), (12, 17, 14), (28, 18, 0)])
def test_a_cold_tank_heats_a_cold_room_as_soon_as_the_pump_can_have_warmed_it(tank_c, room_c, colder_k):
    problem = home_problem(*TANK, tank_c=tank_c, room_c=room_c, outdoor=OUTDOOR - colder_k, hour=7)
    steps = 500 * 4.186 / 3600 * (45 - tank_c) / 8 * 4  # the pump gives 8 kW
    room_c = rounded(problem).columns["room_c"]
    assert room_c.argmin() < steps + 1


def test_a_basis_on_which_highs_fails_is_given_up_for_a_cold_start():
    problem = home_problem(HOURLY, "controller.horizon_hours=14", hour=6)
    scheduler = scheduler_for(problem)
    cold = evaluate(problem, scheduler.schedule(problem)[1])
    solve, failures = LinearProgram.solve, [None]

    def failing_once(*arguments):
        return failures.pop() if failures else solve(*arguments)

    with (
        patch.object(LinearProgram, "solve", failing_once),
        patch.object(LinearProgram, "solve_whole", side_effect=AssertionError("the whole MILP ran")),
    ):
        assert evaluate(problem, scheduler.schedule(problem)[1]).score == pytest.approx(cold.score)
