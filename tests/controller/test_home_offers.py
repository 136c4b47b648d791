"""The offers of a home that the MILP plans."""

from functools import cache
from statistics import fmean

import numpy as np
import pytest

from controller.flexibility.open_offers import take_offer
from controller.flexibility.response import Response
from controller.flexibility.table import offer_table
from controller.solvers.planner import Planner
from tests.support.home_offers import HOMES, trials
from tests.support.homes import home_problem

HOURLY = "controller.step_minutes=60"
SHORT = (HOURLY, "controller.horizon_hours=8", "car=null")
SUMMER_NIGHT = {"spot": np.full(96, 0.3), "outdoor": np.full(96, 21.0), "sun": np.zeros(96), "room_c": 21}
FLAT = "tariff={spot_factor: 1, export_spot_factor: 0, export_per_kwh: 0.05}"


def planned(problem, refine=False):
    planner = Planner(problem.model, lambda: 0.0, refine)
    return planner, problem, planner.solve(problem)


@cache
def evening():
    planner, problem, plan = planned(home_problem(*SHORT, hour=15, room_c=20.8), refine=True)
    return planner, problem, plan, list(planner.deviations(problem, plan))


def test_every_hour_comes_first_in_both_directions_and_then_the_other_lengths_and_depths():
    kinds = [(each.steps[0, 0], len(each.steps), each.depth, each.direction) for each in evening()[3]]
    assert kinds[:14] == [(hour, 1, 1.0, way) for hour in range(1, 8) for way in ("reduce", "increase")]
    assert {kind[1:3] for kind in kinds[14:]} == {(1, 0.5), (2, 1.0), (2, 0.5)}


def test_half_the_depth_is_half_the_power():
    _, _, plan, found = evening()
    full, half = (e for e in found if e.direction == "reduce" and e.steps.tolist() == [[1]])
    assert half.target_kw[0, 0] == pytest.approx((plan.controlled_kw[1] + full.target_kw[0, 0]) / 2)


def test_the_table_depends_on_nothing_that_the_planner_does_before_or_meanwhile():
    planner, problem, plan, found = evening()
    for first, again in zip(found[:4], planner.deviations(problem, plan), strict=False):
        assert (again.target_kw.tolist(), again.change) == (first.target_kw.tolist(), first.change)
        planner.solve(problem.bounded(-np.inf, 1.0))


def test_a_further_offer_leaves_an_accepted_one_alone():
    planner, problem, plan, _ = evening()
    first = max(offer_table(planner, problem, plan), key=lambda offer: offer.power_kw)
    response = take_offer(planner, Response(problem, plan), first)
    offers = offer_table(planner, response.problem, response.plan)
    assert all(offer.end <= first.start or first.end <= offer.start for offer in offers)
    take_offer(planner, response, max(offers, key=lambda offer: offer.power_kw))


def test_no_offer_passes_a_cap():
    planner, free, _, _ = evening()
    problem = free.bounded(-np.inf, 3.0)
    found = planner.deviations(problem, planner.solve(problem))
    assert 2.8 < max(each.target_kw.max() for each in found) <= 3.0 + 1e-6


def test_a_batterys_hour_of_export_costs_its_refill_and_wear_less_what_the_grid_pays():
    battery = ("cylinder=null", "battery.efficiency=0.9", "building.mass.internal_gain_kw=0")
    planner, problem, plan = planned(
        home_problem(*SHORT, FLAT, *battery, **SUMMER_NIGHT, battery_percent=100)
    )
    first = next(iter(planner.deviations(problem, plan)))
    assert (first.direction, first.target_kw[0, 0], first.pump_kw[0, 0]) == ("reduce", -4, 0)
    assert first.change.cost == pytest.approx(
        4 * 0.3 / 0.9**2 + 4 * 0.02 - 0.35 * 0.3 - 3.65 * 0.05, abs=1e-3
    )


def test_an_offer_to_draw_more_leaves_5_kelvin_of_room_in_the_cylinder():
    """The pump is below its cut-off, so the immersion heater is all that can draw."""
    site = (*SHORT, FLAT, "battery=null", "heat_pump.cutoff_c=-5", "hot_water.litres_per_day=1")
    frost = SUMMER_NIGHT | {"outdoor": np.full(96, -10.0)}
    planner, problem, plan = planned(home_problem(*site, **frost, cylinder_c=47))
    first = next(each for each in planner.deviations(problem, plan) if each.direction == "increase")
    room_kwh = 300 * 4.186 / 3600 * (55 - 5 - plan.columns["cylinder_c"][1])
    assert first.target_kw[0, 0] == pytest.approx(room_kwh, abs=0.01)


@pytest.mark.slow
def test_19_in_20_offers_of_all_kinds_of_homes_are_accepted():
    found = [each for site in HOMES.values() for each in trials((HOURLY, *site), [7], 10)]
    assert fmean(each.accepted for each in found) >= 0.95


@pytest.mark.slow
def test_at_96_steps_the_costs_are_within_10_percent_of_full_solves_in_sum():
    found = trials((), [7, 8], 10)
    assert sum(abs(each.cost - each.solved_cost) for each in found) <= 0.1 * sum(e.solved_cost for e in found)
