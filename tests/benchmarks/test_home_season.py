"""A home with no buffer tank through two real winters, against a heating curve with a room thermostat."""

from datetime import date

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
PLACES = {
    "trieste": (),
    "berlin": ("site.timezone=Europe/Berlin", "pv.latitude=52.52", "pv.longitude=13.4", *GERMAN),
}
# The house; then the thermostat's lead in hours, and the offsets that it is tried at.
EMITTERS = {
    "floor": (("building.mass.emitters=floor", "building.mass.design_flow_c=35"), 6, (0.05, 0.2, 0.35)),
    "radiators": ((), 3, (0.25, 0.4)),
}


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


def line(name, cost, summary):
    keys = (
        "discomfort_kelvin_hours",
        "mean_room_c",
        "cold_minutes_per_day",
        "import_kwh",
        "starts",
        "longest_legionella_gap_days",
    )
    return f"  {name:28} cost {cost:7.1f}" + "".join(f"  {key} {summary[key]:.2f}" for key in keys)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("emitters", EMITTERS)
def test_the_planner_against_a_tuned_heating_curve(test_data, emitters, place):
    season, (house, lead_hours, offsets_k) = winter(test_data, place), EMITTERS[emitters]

    def site(*overrides):
        return load_site(
            "home", [*PLACES[place], *HEAT_ONLY, "controller.step_minutes=60", *house, *overrides]
        )

    def run(controller, *overrides):
        setup = Setup(controller, "realistic", "realistic")
        return run_replay(site(*overrides), season.scenario, season.start, season.end, setup)

    plain = {
        offset_k: run(
            "thermostat",
            *TIMED_FEE,
            f"building.mass.thermostat={{offset_k: {offset_k}, lead_hours: {lead_hours}}}",
        )
        for offset_k in offsets_k
    }
    for name, tariff in (("spot", ()), ("spot and a timed fee", TIMED_FEE)):
        planned = run("mpc", *tariff).summary()
        lines = [f"\n{place}, {emitters}, {name}", line("heatflex", planned["cost"], planned)]
        for offset_k, replay in plain.items():
            cost = cost_under(site(*tariff), season, replay)
            saving = f"  saving {100 * (1 - planned['cost'] / cost):.1f} %"
            lines.append(line(f"thermostat, offset {offset_k} K", cost, replay.summary()) + saving)
        print(*lines, sep="\n", flush=True)
        assert planned["longest_legionella_gap_days"] <= 7
        discomforts = [replay.summary()["discomfort_kelvin_hours"] for replay in plain.values()]
        assert planned["discomfort_kelvin_hours"] <= max(discomforts)
