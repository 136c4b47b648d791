"""The whole home in closed loop at 96 steps: against EMHASS, and by its kind of pump and its prices.

HEATFLEX_BENCH_DAYS shortens the runs for a trial.
"""

import os
from datetime import date, timedelta
from functools import partial

import pytest

from drivers.feeds.options import ReadOptions
from heatflex.seasons import load_season
from heatflex.sites import load_site
from tests.support.devices import device_setting
from tests.support.peers.emhass_home import home_answer
from tests.support.peers.home_loop import Hourly, Timed, closed_loop
from tests.support.peers.tables import milliseconds, print_table
from tests.support.setpoint_sites import taking

pytestmark = pytest.mark.benchmark

DAYS = int(os.environ.get("HEATFLEX_BENCH_DAYS", 14))
PATIENT = "controller.solve_deadline_seconds=120"
BERLIN = ("site.timezone=Europe/Berlin", "pv.latitude=52.52", "pv.longitude=13.4")
# A feed-in tariff beside bare spot prices: export often pays more than import costs.
FEED_IN = (
    "car=null",
    "battery.wear_per_kwh=0",
    "tariff={spot_factor: 1, export_spot_factor: 0, export_per_kwh: 0.08}",
)
CAPS = ("demand_response.enabled=true", "household.import_limit_kw=6")


def home(*overrides):
    return load_site("home", [PATIENT, *overrides])


def trieste(data, site, days):
    first = date(2017, 1, 16)
    files = data / "trieste/weather.csv", data / "trieste/prices.csv"
    return load_season(site, *files, first, first + timedelta(days - 1))


def berlin(data, site, days, first=date(2023, 12, 23)):
    """The spot price is negative for most of the second day."""
    files = data / "exports/open-meteo-berlin-2015-2025.csv", data / "exports/smard-2023-2025.csv"
    reading = ReadOptions(timezone="UTC"), ReadOptions(column="Germany")
    return load_season(site, *files, first, first + timedelta(days - 1), 0, *reading)


def berlin_in_may(data, site, _days):
    """One sunny day, on which the spot price falls to -135 EUR a MWh."""
    return berlin(data, site, 1, date(2024, 5, 12))


def test_home_plans_20_times_faster_than_emhass_and_no_dearer(test_data, emhass):
    site = home()
    answers = {"heatflex": Timed(site).inputs, "EMHASS": partial(home_answer, emhass)}
    runs = {
        name: closed_loop(
            site, trieste(test_data, site, DAYS), Hourly(answer), looks_ahead=name == "heatflex"
        )
        for name, answer in answers.items()
    }
    ours, theirs = runs.values()
    comfort = ("discomfort_kelvin_hours", "cold_minutes_per_day", "car_shortfall_kwh")
    header = ["planner", "median, ms", "worst, ms", "times heatflex's", "cost, EUR", "discomfort, K h"]
    header += ["cold taps, min a day", "car short, kWh", "mean room, °C", "starts", "steps without a plan"]
    rows = [
        [
            name,
            *map(milliseconds, (run.median, max(run.seconds))),
            f"{run.median / ours.median:.1f}",
            f"{run.cost:.2f}",
            *(f"{run.summary[key]:.1f}" for key in (*comfort, "mean_room_c")),
            *(run.summary[key] for key in ("starts", "fallback_steps")),
        ]
        for name, run in runs.items()
    ]
    print_table(f"The whole home over {DAYS} days, with a plan each hour", header, rows)
    assert theirs.median >= 20 * ours.median
    assert ours.cost <= theirs.cost
    assert ours.summary["fallback_steps"] == 0
    rooms, taps, car = (ours.summary[key] - theirs.summary[key] for key in comfort)
    assert rooms <= 0.05
    assert taps < 5  # minutes a day, from which a replay is called the colder one
    assert car < 0.5  # kWh, from which a plan says that the car leaves short
    if max(taps, car) > 0.05:
        pytest.xfail("its taps or its car fare a little worse; docs/benchmarks.md states by how much")


def test_no_home_takes_twice_as_long_and_no_plan_five_times_the_median(test_data):
    signals = device_setting("sg-ready-shelly")
    cases = {
        "`home`": (home(), trieste),
        "with price events and a fuse of 6 kW": (home(*CAPS), trieste),
        "on negative prices": (home(*BERLIN, "tariff.spot_factor=1"), berlin),
        "on a day of deeply negative prices": (home(*BERLIN, "tariff.spot_factor=1"), berlin_in_may),
        "on SG-Ready": (home(signals), trieste),
        "on SG-Ready, with a feed-in tariff": (home(signals, *BERLIN, *FEED_IN), berlin),
        "on temperatures": (taking(home(), "curve_shift_k", "hot_water_c"), trieste),
    }
    days, runs, rows = min(DAYS, 3), {}, []
    for name, (site, place) in cases.items():
        runs[name] = run = closed_loop(site, place(test_data, site, days), planner := Timed(site))
        times = map(milliseconds, (max(planner.builds), planner.seconds[0], run.median, max(run.seconds)))
        ratios = (max(run.seconds) / run.median, run.median / runs["`home`"].median)
        rows.append([name, len(run.seconds), *times, *(f"{ratio:.1f}" for ratio in ratios)])
    header = ["site", "plans", "build, ms", "first, ms", "median, ms", "worst, ms", "worst by median"]
    print_table(f"Homes over {days} days, with a plan at each step", [*header, "times `home`'s"], rows)

    assert days < 2 or runs["`home`"].summary["legionella_cycles"] >= 1
    for name, run in runs.items():
        assert (run.summary["fallback_steps"], run.summary["refinements_failed"]) == (0, 0), name
        assert max(run.seconds) < 5 * run.median, name
        if cases[name][0].heat_pump.device:
            assert run.median <= 2 * runs["`home`"].median, name
