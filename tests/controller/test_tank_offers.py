"""A tank's table against full solves: it leaves out no hour in which the pump can move."""

from datetime import date, timedelta

import numpy as np
import pytest

from controller.flexibility.book import OfferBook
from controller.flexibility.open_offers import take_offer
from controller.flexibility.response import Response
from controller.problem import is_riskier
from controller.solvers.planner import Planner
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from tests.support.cases import offers_of
from tests.support.homes import home_problem
from tests.support.peaks import after_a_peak_of, charged

TANK = (
    "building={design_load_kw: 6, design_outdoor_c: -10, mass: null, heating_hours: '00:00-24:00'}",
    "tank={volume_l: 800, supply_c: 40, max_c: 60}",
    *(f"{part}=null" for part in ("cylinder", "battery", "car")),
    "controller={step_minutes: 60, horizon_hours: 6}",
    "offers.durations_minutes=[60]",
)
DARK = "pv=null", "household=null"
ON_OFF = ("heat_pump.min_heat_kw=8",)
SITES = {
    "modulating": (DARK, None),
    "on/off": ((*DARK, *ON_OFF), None),
    "with PV": ((), None),
    "below the month's peak": ((*DARK, *charged(4)), 1.8),
    "at the month's peak": ((*DARK, *charged(4)), 0.0),
    "on/off under a peak charge": (("pv=null", *ON_OFF, *charged(4)), 0.0),
}


def can_move(planner, problem, plan, step, direction):
    """Whether a safe plan stops the running pump in that step, or draws half a kW more."""
    lower_kw, upper_kw = np.full(len(problem), -np.inf), np.full(len(problem), np.inf)
    if direction == "reduce":
        upper_kw[step] = 0.0
    else:
        lower_kw[step] = plan.electric_kw[step] + 0.5
    moved = planner.solve(problem.bounded(lower_kw, upper_kw))
    is_kept = lower_kw[step] <= moved.electric_kw[step] <= upper_kw[step]
    has_moved = abs(moved.heat_pump_kw[step] - plan.heat_pump_kw[step]) > 0.5  # and has not just burnt power
    return is_kept and has_moved and not is_riskier(problem, moved, plan)


@pytest.mark.slow
@pytest.mark.parametrize("name", SITES)
def test_each_hour_has_an_offer_wherever_a_solve_can_move_and_at_that_solves_cost(name):
    settings, peak_kw = SITES[name]
    problem = home_problem(*TANK, *settings, hour=8)
    problem = problem if peak_kw is None else after_a_peak_of(problem, peak_kw)
    planner = Planner(problem.model, lambda: 0.0)
    response = Response(problem, plan := planner.solve(problem))
    offers = {(problem.forecast.step_at(o.start), o.direction): o for o in offers_of(problem, plan)}
    slots = [(step, direction) for step in range(1, len(problem)) for direction in ("reduce", "increase")]
    assert [slot for slot in slots if slot not in offers and can_move(planner, problem, plan, *slot)] == []
    assert {direction for _, direction in offers} == {"reduce", "increase"}
    for offer in offers.values():
        solved_cost = take_offer(planner, response, offer).plan.score - plan.score
        assert offer.cost == pytest.approx(max(solved_cost, 0), rel=0.1, abs=0.02), offer.id


@pytest.mark.slow
def test_an_on_off_pumps_offer_whose_runs_only_just_fit_the_tank_is_accepted_at_its_cost():
    site = load_site("munich", ["tank.reserve_k=5", "hot_water.adapts=false"])
    first, made = date(2024, 12, 8), []
    season = load_season(site, first=first, last=first + timedelta(3), seed=114)

    def keep(response, _):
        made.append(response)
        return OfferBook(response.problem.forecast.start, "EUR")

    start = season.start + timedelta(hours=23)
    (loop := ClosedLoop(site, season.scenario, Setup(tank_c=50.6176), start, keep)).control()
    (response,) = made
    half_hours = [o for o in offers_of(response.problem, response.plan) if o.hours == 0.5]
    assert half_hours
    for offer in half_hours:
        solved_cost = take_offer(loop.planner, response, offer).plan.score - response.plan.score
        assert offer.cost == pytest.approx(solved_cost, rel=0.1, abs=0.02), offer.id
