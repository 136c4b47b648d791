"""The optimum with hindsight against other ways to find it, and a replay's share of the possible saving."""

import json
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, pairwise

import numpy as np
import pytest

import heatflex
from controller.core import Series
from controller.errors import InputError
from controller.problem import evaluate
from controller.solvers.relaxed import relaxed_course
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.hindsight import optimum as windows
from sim_plant.hindsight.legionella import _shortest_path
from sim_plant.hindsight.optimum import optimum
from sim_plant.hindsight.period import Period
from sim_plant.hindsight.share import Reference
from sim_plant.scenarios.scenario import Scenario
from tests.support import fortnights
from tests.support.cases import MIDNIGHT
from tests.support.exhaustive import cheapest
from tests.support.fortnights import IDEAL, NO_MARGIN, NO_TAPS, fortnight, reference_of, site_of
from tests.support.homes import HEAT_ONLY, home_problem

HOURLY = "controller.step_minutes=60"
ONE_DAY = ("--from", "2025-01-13", "--to", "2025-01-13")
SMALL = (*HEAT_ONLY, HOURLY, "controller.terminal_value=0", "heat_pump.start_cost=0")


def period_of(site, spot, outdoor_c):
    spot, outdoor_c = np.broadcast_arrays(spot, outdoor_c)
    scenario = Scenario(Series.regular(MIDNIGHT, 3600, outdoor_c), Series.regular(MIDNIGHT, 3600, spot), "")
    return Period.of(site, scenario, MIDNIGHT, MIDNIGHT + timedelta(hours=len(spot)))


def synthetic_period(site, days):
    season = load_season(site, first=date(2025, 1, 6), last=date(2025, 1, 5) + timedelta(days))
    return Period.of(site, season.scenario, season.start, season.end)


def bill(problem, course):
    return course["controlled_kw"] @ (problem.forecast.price * problem.forecast.hours)


def test_without_a_store_the_optimum_takes_the_cheaper_generator_in_each_hour():
    all_day = "building.heating_hours=00:00-24:00"
    site = load_site("trieste", ["tank=null", all_day, "heat_pump.degradation=1"])
    spot = np.random.default_rng(1).uniform(0.02, 0.1, 200)  # more than one window
    load_kw, cop = 6 * (20 - 10) / 21.1, 0.32 * (50 + 273.15) / (50 - 10)
    by_hand = load_kw * np.minimum(3.4 * spot / cop, 0.08 / 0.96).sum()
    assert optimum(period_of(site, spot, 10.0)).cost == pytest.approx(by_hand, rel=1e-4)


def test_a_battery_buys_in_the_cheap_hours_what_it_can_hold():
    parts = ("pv=null", "car=null", "building.mass=null", *NO_TAPS, "household.load_kw=1", HOURLY)
    period = period_of(load_site("home", [*parts, "battery.exports=false"]), [0.05] * 12 + [0.1] * 12, 25.0)
    usable_kwh = 0.9 * 8
    by_hand = 3.4 * (0.05 * (12 + usable_kwh / 0.95) + 0.1 * (12 - usable_kwh * 0.95))
    assert optimum(period).cost == pytest.approx(by_hand, rel=1e-3)


def test_a_negative_price_does_not_make_it_import_and_export_at_once():
    parts = ("pv=null", "car=null", "building.mass=null", *NO_TAPS, "household.load_kw=0", HOURLY)
    period = period_of(load_site("home", parts), [-0.1], 25.0)
    assert optimum(period).cost == pytest.approx(-0.34 * 4, rel=1e-3)  # an hour at the battery's full power


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("water_kw", [(0.0,), (0.0, 0.4, 0.8)], ids=["rooms", "cylinder"])
def test_the_relaxed_optimum_lies_just_below_exhaustive_search(water_kw, seed):
    """In a frost the pump never rests, so the search's grid of powers is all that parts the two."""
    hours, cylinder = (4, NO_TAPS) if len(water_kw) == 1 else (3, ())
    spot = np.random.default_rng(seed).uniform(0.05, 0.1, 96)
    settings = (*SMALL, *cylinder, f"controller.horizon_hours={hours}")
    problem = home_problem(*settings, spot=spot, outdoor=np.full(96, -3.0), hour=17, room_c=20.25)
    searched = cheapest(problem, np.arange(3.2, 6.5, 0.15), water_kw)
    assert 0.98 * searched <= bill(problem, relaxed_course(problem)) <= searched


def test_where_the_pump_runs_whole_steps_the_relaxed_course_is_a_plan_of_that_cost():
    problem = home_problem(
        *SMALL, *NO_TAPS, "controller.horizon_hours=6", sun=np.zeros(96), outdoor=np.full(96, -3.0), hour=14
    )
    course = relaxed_course(problem)
    assert course["duty"] == pytest.approx(1, abs=1e-3)
    plan = evaluate(problem, course)
    assert plan.cost == pytest.approx(bill(problem, course), rel=1e-4)
    assert plan.penalty == pytest.approx(0, abs=1e-3)


def test_the_band_begins_when_the_owner_says_and_not_with_the_step():
    forecast = period_of(load_site("home", [*HEAT_ONLY, *NO_TAPS, HOURLY]), [0.1] * 24, 5.0).forecast
    warm_h = (forecast.edges_s[1:][forecast.columns["room_min_c"] == 20] - MIDNIGHT.timestamp()) / 3600
    assert (warm_h[0], warm_h[-1]) == (6.5, 22.5)
    assert not forecast.columns["room_margin_k"].any()


def test_its_legionella_cycles_are_the_cheapest_that_keep_the_interval():
    edges, cost = np.arange(13.0), np.random.default_rng(2).uniform(1, 3, 13)
    due = np.append(2.0, edges[1:] + 5)

    def total(ends):
        keeps = all(after <= due[before] for before, after in pairwise([0, *ends, 12]))
        return cost[list(ends)].sum() - 0.2 * (due[ends[-1]] - 12) if keeps else np.inf

    best = min((ends for count in range(1, 6) for ends in combinations(range(1, 13), count)), key=total)
    assert _shortest_path(edges, due, cost, 0.2) == [0, *best]


def test_a_cylinder_that_cannot_be_disinfected_in_time_is_refused():
    site = load_site("home", [*HEAT_ONLY, HOURLY, "cylinder.volume_l=2000", "cylinder.immersion_kw=0.2"])
    with pytest.raises(InputError, match=r"cannot reach cylinder\.legionella\.temperature_c"):
        period_of(site, [0.1] * 48, 5.0)


def test_a_pump_on_signals_has_the_optimum_of_one_that_takes_kw():
    device = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"
    in_kw, on_signals = (optimum(synthetic_period(load_site("trieste", each), 1)) for each in ([], [device]))
    assert on_signals.cost == in_kw.cost


def test_the_share_is_of_costs_less_what_is_left_in_the_stores(run, tmp_path):
    code, out, _ = run("replay", *ONE_DAY, "--hindsight", "--json", "--out", tmp_path)
    measured = json.loads(out)["hindsight"]
    net = {
        key: measured[key]["cost"] - measured[key]["end_value"] for key in ("baseline", "result", "optimum")
    }
    assert code == 0
    assert measured["share"] == pytest.approx(
        (net["baseline"] - net["result"]) / (net["baseline"] - net["optimum"])
    )
    assert 0.9 <= measured["share"] <= 1.01
    assert "Share of the possible saving" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_own_controls_get_none_of_it():
    day = {"first": "2025-01-13", "last": "2025-01-13"}
    assert heatflex.replay(controller="thermostat", hindsight=True, **day)["hindsight"]["share"] == 0


def test_it_says_when_next_to_nothing_can_be_saved(run):
    alone = ("--set", "tank=null", "--set", "boiler=null", "--set", "heat_pump.cutoff_c=-20")
    code, out, _ = run("replay", *ONE_DAY, *alone, "--hindsight")
    assert code == 0
    assert "next to nothing can be saved" in " ".join(out.split())


@pytest.mark.slow
def test_several_sites_each_get_their_share(run):
    code, out, _ = run("replay", "trieste", "munich", *ONE_DAY, "--hindsight", "--json", "--jobs", 1)
    assert code == 0
    assert [site["hindsight"]["method"] for site in json.loads(out)["sites"]] == ["exact", "exact"]


@pytest.mark.slow
def test_windows_cost_what_the_period_costs_in_one_piece(monkeypatch):
    period = synthetic_period(load_site("home", [HOURLY]), 6)
    whole = optimum(period)
    monkeypatch.setattr(windows, "_RELAXED_DAYS", (4, 2))
    pieced = optimum(period)
    net = [each.cost - period.end_value(each.gained, None) for each in (whole, pieced)]
    assert net[1] == pytest.approx(net[0], rel=2e-3)
    assert (whole.course["cylinder_c"] >= 60 - 1e-3).any()


@pytest.mark.slow
def test_the_trieste_season_has_its_known_optimum(test_data):
    site, files = load_site("trieste"), (test_data / "trieste/weather.csv", test_data / "trieste/prices.csv")
    season = load_season(site, *files, date(2016, 10, 15), date(2017, 4, 15))
    best = optimum(Period.of(site, season.scenario, season.start, season.end))
    assert best.cost == pytest.approx(496.4, abs=0.1)


@pytest.mark.slow
def test_on_the_realistic_plant_the_possible_saving_is_the_ideal_plants():
    site = load_site("trieste")
    season = load_season(site, first=date(2025, 1, 13), last=date(2025, 1, 14))
    span = site, season.scenario, season.start, season.end
    ideal, realistic = (Reference.of(*span, replace(Setup(), plant=kind)) for kind in ("ideal", "realistic"))
    assert realistic.possible_saving == ideal.possible_saving
    assert realistic.baseline.setup.plant == "realistic"


@pytest.mark.slow
def test_a_floor_on_a_timed_tariff_gets_nine_tenths_of_the_possible_saving(test_data):
    case = "floor", "trieste", "timed"
    reference = reference_of(test_data, *case, IDEAL, "developed", overrides=NO_TAPS)
    season = fortnight(test_data, "trieste", "developed")
    replay = fortnights.run(site_of(*case, *NO_TAPS, NO_MARGIN), season, IDEAL)
    assert 0.9 <= reference.share(replay) <= 1
    assert replay.total.discomfort_kelvin_hours < 1


def test_a_baseline_that_saves_by_cold_taps_gives_no_share(run):
    days = ("--from", "2025-01-13", "--to", "2025-01-14", "--set", "controller.step_minutes=60")
    code, out, _ = run("replay", "munich", *days, "--hindsight")
    assert code == 0
    assert "the own controls are too cold to compare with" in " ".join(out.split())


@pytest.mark.parametrize(
    ("flag", "words"), [("--strength", "takes temperatures"), ("--valves-c", "building.mass")]
)
def test_a_fitting_that_the_plant_cannot_have_is_refused(run, flag, words):
    code, _, err = run("replay", *ONE_DAY, flag, "5")
    assert (code, words in " ".join(err.split())) == (2, True)
