"""A home with no buffer tank through two real winters, against a heating curve with a room thermostat."""

from datetime import date
from functools import cache

import numpy as np
import pytest

from controller.forecast.tariff import retail_prices
from drivers.feeds.options import ReadOptions
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.replay import run_replay
from tests.support.homes import HEAT_ONLY

pytestmark = pytest.mark.benchmark

GERMAN = ("tariff.spot_factor=1.19", "tariff.fixed_per_kwh=0.19")
TIMED_FEE = (
    *GERMAN,
    "tariff.periods=[{hours: '23:00-06:00', per_kwh: 0.12}, {hours: '17:00-21:00', per_kwh: 0.28}]",
)
TARIFFS = {"spot": (), "timed": TIMED_FEE}
PLACES = {
    "trieste": (),
    "berlin": ("site.timezone=Europe/Berlin", "pv.latitude=52.52", "pv.longitude=13.4", *GERMAN),
}
# The house; then the thermostat's lead in hours, and the offsets that it is tried at, from the coolest.
EMITTERS = {
    "floor": (("building.mass.emitters=floor", "building.mass.design_flow_c=35"), 6, (0.05, 0.2, 0.35)),
    "radiators": ((), 3, (0.25, 0.4)),
}
FORTNIGHTS = 183 / 14


@cache
def winter(data, place):
    site = load_site("home", PLACES[place])  # with its PV, which says where the synthetic sun shines
    if place == "trieste":
        files = data / "trieste/weather.csv", data / "trieste/prices.csv"
        return load_season(site, *files, date(2016, 10, 15), date(2017, 4, 15))
    files = data / "exports/open-meteo-berlin-2015-2025.csv", data / "exports/smard-2023-2025.csv"
    reading = ReadOptions(timezone="UTC"), ReadOptions(column="Germany")
    return load_season(site, *files, date(2023, 10, 15), date(2024, 4, 15), 0, *reading)


def cost_under(site, season, replay):
    """A thermostat ignores prices, so one run serves for every tariff."""
    start_s = np.array([step.start.timestamp() for step in replay.steps])
    used_kwh = np.array([step.cost / step.price for step in replay.steps])
    return float(retail_prices(site, season.scenario.prices, start_s, start_s + 3600) @ used_kwh)


def line(name, summary):
    keys = (
        "discomfort_kelvin_hours",
        "mean_room_c",
        "cold_minutes_per_day",
        "import_kwh",
        "starts",
        "longest_legionella_gap_days",
    )
    return f"  {name:28} cost {summary['cost']:7.1f}" + "".join(f"  {key} {summary[key]:.2f}" for key in keys)


def site_of(emitters, place, *overrides):
    house = EMITTERS[emitters][0]
    return load_site("home", [*PLACES[place], *HEAT_ONLY, "controller.step_minutes=60", *house, *overrides])


def run(site, season, controller):
    setup = Setup(controller, "realistic", "realistic")
    return run_replay(site, season.scenario, season.start, season.end, setup)


@cache
def thermostats(data, emitters, place):
    """By tariff, a summary for each offset."""
    season, (_, lead_hours, offsets_k) = winter(data, place), EMITTERS[emitters]
    summaries = {tariff: [] for tariff in TARIFFS}
    for offset_k in offsets_k:
        setting = f"building.mass.thermostat={{offset_k: {offset_k}, lead_hours: {lead_hours}}}"
        replay = run(site_of(emitters, place, *TIMED_FEE, setting), season, "thermostat")
        for tariff, overrides in TARIFFS.items():
            cost = cost_under(site_of(emitters, place, *overrides), season, replay)
            summaries[tariff].append(replay.summary() | {"cost": cost, "offset_k": offset_k})
    return summaries


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("emitters", EMITTERS)
def test_the_planner_against_a_tuned_heating_curve(test_data, emitters, place, tariff):
    plain = thermostats(test_data, emitters, place)[tariff]
    planned = run(site_of(emitters, place, *TARIFFS[tariff]), winter(test_data, place), "mpc").summary()
    print(f"\n{place}, {emitters}, {tariff}", line("heatflex", planned), sep="\n")
    for other in plain:
        saving = f"  saving {100 * (1 - planned['cost'] / other['cost']):.1f} %"
        print(line(f"thermostat, offset {other['offset_k']} K", other) + saving, flush=True)

    discomfort = planned["discomfort_kelvin_hours"]
    assert discomfort <= 1 * FORTNIGHTS  # the aim for a house without a tank: 1 K h a fortnight
    assert discomfort <= plain[1]["discomfort_kelvin_hours"]  # the coolest thermostat is no standard
    assert planned["longest_legionella_gap_days"] <= 7

    # The floor of the aim: it beats the thermostat that comes nearest to its comfort, and not by a cooler
    # house, colder taps or more starts. Under a cold minute a day is the aim for taps.
    no_warmer = (other for other in plain if other["discomfort_kelvin_hours"] >= discomfort)
    rival = max(no_warmer, key=lambda other: other["cost"])
    assert planned["cost"] < rival["cost"]
    assert planned["mean_room_c"] >= rival["mean_room_c"]
    assert planned["cold_minutes_per_day"] <= max(1, rival["cold_minutes_per_day"])
    assert planned["starts"] <= rival["starts"]
    if planned["cost"] > 0.9 * rival["cost"]:
        pytest.xfail("the aim is to save 10 %; docs/results.md states this miss")
