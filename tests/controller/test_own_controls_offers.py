"""What a home offers whose pump takes signals or temperatures, and that its plans keep it."""

import time
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from controller.flexibility.open_offers import commitment_of, take_offer
from controller.flexibility.response import Response
from controller.flexibility.table import offer_table
from controller.plant.command_history import CommandHistory, SetpointState, SignalLog
from controller.plant.setpoint_response import usual_setpoints
from controller.solvers.planner import Planner
from controller.solvers.signals.search import SignalSearch
from tests.support.cases import MIDNIGHT, offers_of, solve
from tests.support.common_home import COMMON
from tests.support.homes import HOURS, home_problem
from tests.support.offer_trials import run_trials
from tests.support.setpoint_sites import CURVE_SHIFT

HOUR = timedelta(hours=1)
SHORT = ("controller.step_minutes=60", "controller.horizon_hours=6")
HOUR_LONG = "offers={durations_minutes: [60], depths: [1]}"
NO_BATTERY, NO_HEATER = "battery=null", ("cylinder.immersion_kw=null", "cylinder.legionella=null")
FIRM_BOOST = "heat_pump.device.firm_boost=true"
CAR = "car={capacity_kwh: 60, max_charge_kw: 11, target_percent: 80}"
slow = pytest.mark.slow


def problem_of(*overrides, **day):
    problem = home_problem(*COMMON, *overrides, **({"room_c": 21.0, "cylinder_c": 48.0} | day))
    if not problem.model.setpoint_pump:
        return problem
    usual = {name: SetpointState(value, value) for name, value in usual_setpoints(problem.model).items()}
    return replace(problem, history=CommandHistory(setpoints=usual))


def offered(problem):
    plan = solve(problem)
    return Response(problem, plan), offers_of(problem, plan)


def taken(response, offer):
    """By a full solve. It raises unless the offer is kept, and at no risk."""
    planner = Planner(response.problem.model, time.perf_counter)
    anew = replace(response.problem, forecast=replace(response.problem.forecast))
    planner.solve(anew)  # so that it starts from the plan, but does not take that as standing
    return take_offer(planner, response, offer).plan


def in_window(plan, offer):
    return plan.forecast.overlap_hours(offer.start, offer.end) > 0


def hours_of(offers, direction):
    return {(offer.start - MIDNIGHT) / HOUR for offer in offers if offer.direction == direction}


@pytest.mark.parametrize("pump", [(), (CURVE_SHIFT,)], ids=["signals", "temperatures"])
def test_with_a_battery_every_hour_is_offered_both_ways(pump):
    _, offers = offered(problem_of(*SHORT, *pump, spot=0 * HOURS + 0.08))
    assert hours_of(offers, "reduce") == hours_of(offers, "increase") == {1, 2, 3, 4, 5}


SITES = {
    "common": (),
    "no battery": (NO_BATTERY,),
    "temperatures": (CURVE_SHIFT,),
    "temperatures, no battery": (CURVE_SHIFT, NO_BATTERY),
    "small battery": ("battery={capacity_kwh: 2, max_charge_kw: 1, max_discharge_kw: 1}",),
    "firm boost": (NO_BATTERY, FIRM_BOOST),
    "car": (NO_BATTERY, CAR),
    "tank": (NO_BATTERY, "tank={volume_l: 300, supply_c: 40, max_c: 55}"),
    "watched battery": ("battery.steered=false",),
    "peak charge": (NO_BATTERY, "offers.home_starts=3", "tariff.peak={per_kw: 4, minutes: 60}"),
}


@pytest.mark.parametrize("site", [pytest.param(n, marks=[slow] * (n != "no battery")) for n in SITES])
def test_a_full_solve_keeps_each_offer_at_about_its_cost(site):
    response, offers = offered(problem_of(*SHORT, HOUR_LONG, *SITES[site]))
    assert len(offers) >= 3
    for offer in offers:
        plan = taken(response, offer)
        moved_kwh = (plan.controlled_kw - response.plan.controlled_kw)[in_window(plan, offer)].sum()
        assert (moved_kwh if offer.direction == "increase" else -moved_kwh) > offer.energy_kwh - 0.01
        cost = max(plan.objective - response.plan.objective, 0.0)
        assert offer.cost == pytest.approx(cost, rel=0.1, abs=0.02)


def test_a_pump_alone_sells_its_planned_power_under_a_block():
    response, offers = offered(problem_of(*SHORT, HOUR_LONG, NO_BATTERY, *NO_HEATER))
    assert {offer.direction for offer in offers} == {"reduce"}
    for offer in offers:
        window = in_window(response.plan, offer)
        assert offer.energy_kwh == pytest.approx(response.plan.electric_kw[window].sum())
        assert offer.pump_kw == offer.target_kw == (0.0,)
    assert np.array(taken(response, offers[-1]).signals)[window].tolist() == ["block"]


def test_no_block_is_offered_once_the_days_are_spent():
    problem = problem_of(*SHORT, NO_BATTERY)
    earlier = tuple(MIDNIGHT - hours * HOUR for hours in (9, 7, 5))
    spent = CommandHistory(SignalLog(blocks=earlier, block_ended=MIDNIGHT - 4 * HOUR))
    assert hours_of(offered(problem)[1], "reduce")
    assert not hours_of(offered(replace(problem, history=spent))[1], "reduce")


def test_where_an_hours_block_would_leave_the_rooms_cold_a_shorter_one_is_offered():
    settings = ("controller.horizon_hours=6", NO_BATTERY, "offers.durations_minutes=[30, 60]")
    _, offers = offered(problem_of(*settings, hour=12, outdoor=0 * HOURS - 5, sun=0 * HOURS, cylinder_c=53))
    late = [offer for offer in offers if offer.direction == "reduce" and offer.start >= MIDNIGHT + 16 * HOUR]
    assert {offer.end - offer.start for offer in late} == {HOUR / 2}


def test_a_boost_is_sold_only_if_it_is_firm():
    settings = (*SHORT, HOUR_LONG, NO_BATTERY, *NO_HEATER)
    assert not hours_of(offered(problem_of(*settings))[1], "increase")
    assert len(hours_of(offered(problem_of(*settings, FIRM_BOOST))[1], "increase")) >= 3


@pytest.mark.parametrize("pump", [(), (CURVE_SHIFT,)], ids=["signals", "temperatures"])
def test_the_heater_sells_no_more_than_the_cylinder_has_room_for(pump):
    """250 litres from 48 to 54 °C take 1.74 kWh, and in the small hours they cool by less than 1 K."""
    _, offers = offered(problem_of(*SHORT, HOUR_LONG, NO_BATTERY, *pump))
    first = next(offer for offer in offers if offer.direction == "increase")
    assert 1.2 < first.energy_kwh < 1.74 + 0.29


def test_no_setpoint_is_sold_as_a_stop():
    assert not hours_of(offered(problem_of(*SHORT, NO_BATTERY, CURVE_SHIFT))[1], "reduce")


@pytest.mark.parametrize(("beyond_kw", "direction"), [(-0.3, "reduce"), (0.5, "increase")])
def test_the_heating_makes_up_for_what_the_battery_lacks_of_a_promise(beyond_kw, direction):
    response, offers = offered(problem_of(*SHORT, HOUR_LONG, spot=0 * HOURS + 0.08))
    offer = next(o for o in offers if o.direction == direction and o.start == MIDNIGHT + 2 * HOUR)
    target_kw = response.plan.electric_kw[2] + np.sign(beyond_kw) * 4.5 + beyond_kw
    plan = taken(response, replace(offer, target_kw=(target_kw,)))
    assert plan.controlled_kw[2] == pytest.approx(target_kw, abs=0.01)


def test_an_acceptance_that_the_battery_can_keep_needs_no_search(monkeypatch):
    problem = problem_of(*SHORT, HOUR_LONG)
    planner = Planner(problem.model, time.perf_counter)
    standing = planner.solve(problem)
    offer = max(offer_table(planner, problem, standing), key=lambda offer: offer.energy_kwh)
    monkeypatch.delattr(SignalSearch, "stages")
    plan = take_offer(planner, Response(problem, standing), offer).plan
    assert (plan.signals, plan.electric_kw.tolist()) == (standing.signals, standing.electric_kw.tolist())
    assert plan.controlled_kw[in_window(plan, offer)] == pytest.approx(offer.target_kw, abs=0.01)


@slow
def test_the_table_is_the_same_whatever_the_planner_has_solved_before():
    problem = problem_of(*SHORT, *SITES["small battery"])
    response, offers = offered(problem)
    planner = Planner(problem.model, time.perf_counter)
    planner.solve(
        problem.bounded(*commitment_of(problem.model, offers[0]).bounds_kw(problem.forecast.edges_s))
    )
    again = offer_table(planner, problem, response.plan)
    assert [offer.id for offer in again] == [offer.id for offer in offers]
    assert [offer.cost for offer in again] == pytest.approx([offer.cost for offer in offers], abs=1e-4)


@slow
@pytest.mark.parametrize("site", ["common", "no battery"])
def test_the_realistic_plant_delivers_what_was_accepted(site):
    near = ("controller.horizon_hours=4", "offers.home_starts=2", *SITES[site])
    trials = run_trials("home", 6, "realistic", overrides=[*COMMON, *near], seed=11, gap_hours=1)
    assert sum(trial.firm for trial in trials) >= 5
