"""Houses without a tank on real weather and prices, and what their results are measured against.

site, days = site_of("floor", "berlin", "timed"), fortnight(test_data, "berlin")
reference = reference_of(test_data, "floor", "berlin", "timed", IDEAL)
replay = run(site, days, IDEAL)
reference.saving(replay), reference.share(replay), reference.outcome(replay).net_cost
"""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import product

from drivers.feeds.options import ReadOptions
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.hindsight.share import Reference
from sim_plant.replay import run_replay
from sim_plant.scenarios.scenario import local_midnight
from tests.support.homes import HEAT_ONLY
from tests.support.learning import closed_loop_run, learned

IDEAL, REALISTIC = Setup(), Setup("mpc", "realistic", "realistic")
GERMAN = ("tariff.spot_factor=1.19", "tariff.fixed_per_kwh=0.19")
TIMED_FEE = "tariff.periods=[{hours: '23:00-06:00', per_kwh: 0.12}, {hours: '17:00-21:00', per_kwh: 0.28}]"
TARIFFS = {"spot": (), "timed": (*GERMAN, TIMED_FEE)}
PLACES = {
    "trieste": (),
    "berlin": ("site.timezone=Europe/Berlin", "pv.latitude=52.52", "pv.longitude=13.4", *GERMAN),
}
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")
EMITTERS = {"floor": FLOOR, "radiators": ()}
NO_TAPS = ("cylinder=null", "hot_water=null")
NO_MARGIN = "building.mass.comfort.margin_k=0"  # for a plant that is the model
CASES = list(product(EMITTERS, PLACES, TARIFFS))
# The first days. The planner was developed on one fortnight, and the docs' figures are of the other.
DEVELOPED = {"trieste": date(2017, 1, 16), "berlin": date(2024, 1, 15)}
REPORTED = {"trieste": date(2017, 2, 6), "berlin": date(2024, 2, 5)}
FIRST_DAYS = {"developed": DEVELOPED, "reported": REPORTED}
_HOURLY = ("controller.step_minutes=60", "controller.solve_deadline_seconds=60")


def site_of(emitters, place, tariff, *overrides):
    settings = (*PLACES[place], *HEAT_ONLY, *_HOURLY, *EMITTERS[emitters], *TARIFFS[tariff])
    return load_site("home", [*settings, *overrides])


@cache
def winter(data, place):
    site = load_site("home", PLACES[place])  # with its PV, which says where the synthetic sun shines
    if place == "trieste":
        files = data / "trieste/weather.csv", data / "trieste/prices.csv"
        return load_season(site, *files, date(2016, 10, 15), date(2017, 4, 15))
    files = data / "exports/open-meteo-berlin-2015-2025.csv", data / "exports/smard-2023-2025.csv"
    reading = ReadOptions(timezone="UTC"), ReadOptions(column="Germany")
    return load_season(site, *files, date(2023, 10, 15), date(2024, 4, 15), 0, *reading)


def fortnight(data, place, which="reported", days=14):
    start = local_midnight(FIRST_DAYS[which][place], load_site("home", PLACES[place]).zone)
    return replace(winter(data, place), start=start, end=start + timedelta(days))


def run(site, season, setup, plant_site=None):
    return run_replay(site, season.scenario, season.start, season.end, setup, plant_site=plant_site)


@cache
def reference_of(data, emitters, place, tariff, setup, which="reported", days=14, overrides=()):
    """The optimum, and the devices' own controls on the plant of `setup`."""
    season = fortnight(data, place, which, days)
    site = site_of(emitters, place, tariff, *overrides)
    return Reference.of(site, season.scenario, season.start, season.end, setup)


@cache
def history_before(data, emitters, place, which):
    """Of the realistic plant in the 14 days before, under unfitted plans for the timed fee."""
    site, season = site_of(emitters, place, "timed"), fortnight(data, place, which)
    before = season.start - timedelta(14), season.start
    return closed_loop_run(site, site, season.scenario, *before, REALISTIC).noisy_history()


def fitted_site(data, emitters, place, tariff, *overrides, which="reported"):
    return learned(site_of(emitters, place, tariff, *overrides), history_before(data, emitters, place, which))
