"""Cost and comfort on the same simulated plant, and the time that a season's replay takes."""

import time
from datetime import timedelta
from statistics import fmean

import pytest

from sim_plant.replay import run_replay
from tests.support.peers.answers import Heatflex
from tests.support.peers.emhass import FIXED_COP, TANKS_COP, Emhass
from tests.support.peers.published import TUNED, PublishedMethod
from tests.support.peers.season import DAYS, FIRST_DAY, RUN_TIMES, model_for
from tests.support.peers.tables import print_table

pytestmark = pytest.mark.benchmark

HEADER = [
    "planner",
    "cost, EUR",
    "above heatflex's, %",
    "heat not planned for, kWh",
    "runs cut short",
    "failed solves",
    "a season's plans would take, s",
]


def compared(title, season, model, planners, days):
    loops = {name: season.closed_loop(model, p, season.midnights(days)) for name, p in planners.items()}
    ours, plans = loops["heatflex"], DAYS * 86400 / model.site.step_s
    rows = [
        [
            name,
            f"{loop.cost:.2f}",
            f"{100 * (loop.cost / ours.cost - 1):.1f}",
            f"{loop.unasked_kwh:.2f}",
            loop.short_runs,
            loop.failures,
            f"{plans * fmean(loop.seconds[2:]):.0f}",
        ]
        for name, loop in loops.items()
    ]
    print_table(f"{title}, {days} days", HEADER, rows)
    assert ours.cost == min(loop.cost for loop in loops.values())
    assert (ours.unasked_kwh, ours.short_runs, ours.failures) == pytest.approx((0, 0, 0), abs=1e-3)


def test_the_closed_loop_is_no_dearer_than_with_the_published_method(season):
    planners = {
        "heatflex": Heatflex(model := model_for(24)),
        "IPOPT, tuned, cold": PublishedMethod(TUNED),
        "IPOPT, tuned, warm": PublishedMethod(TUNED, warm=True),
    }
    compared("Closed loop at 24 steps", season, model, planners, days=14)


def test_the_closed_loop_is_no_dearer_than_with_emhass(season, emhass):
    planners = {
        "heatflex": Heatflex(model := model_for(96, *RUN_TIMES)),
        "EMHASS, fixed COP": Emhass(emhass, FIXED_COP),
        "EMHASS, tank's COP": Emhass(emhass, TANKS_COP),
    }
    compared("Closed loop at 96 steps with run times of 1 h", season, model, planners, days=3)


def test_the_seasons_replay_spends_under_a_fifth_of_its_time_outside_the_planner(season):
    site = model_for(24).site
    span, started = (
        season.scenario.span(site.zone, FIRST_DAY, FIRST_DAY + timedelta(DAYS - 1)),
        time.perf_counter(),
    )
    replay = run_replay(site, season.scenario, *span)
    seconds, summary = time.perf_counter() - started, replay.summary()
    outside = 1 - replay.solve_seconds / seconds
    header = ["plans", "not refined", "cost, EUR", "replay, s", "outside the planner, %"]
    row = [
        replay.plans,
        replay.refinements_failed,
        f"{summary['cost']:.2f}",
        f"{seconds:.1f}",
        f"{100 * outside:.1f}",
    ]
    print_table("The season's replay", header, [row])
    assert summary["cost"] <= 1.005 * 496.4  # the optimum of the whole season, with hindsight
    assert replay.refinements_failed <= 0.01 * replay.plans  # time is not saved by giving up
    assert outside < 0.2
