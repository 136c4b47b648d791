"""Pumps that take temperatures, in closed loop with a maker's controls, on synthetic weather and prices."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from controller.core import Wishes
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.replay import run_replay
from tests.support.homes import HEAT_ONLY
from tests.support.setpoint_sites import taking

pytestmark = pytest.mark.slow

DAY, HOUR = date(2025, 1, 15), timedelta(hours=1)
HOURLY = ("controller.step_minutes=60", "cylinder.legionella=null")
REALISTIC = Setup("mpc", "realistic", "realistic", valves_c=23.0)
TANK, NO_MASS = "tank={volume_l: 800, supply_c: 45, max_c: 58}", "building.mass=null"
BOILER = ("boiler={max_heat_kw: 10}", "tariff.gas_per_kwh=0.11")


def two_rates(site, days):
    """The spot price is four times as high for four hours in every twelve."""
    season = load_season(site, first=DAY, last=DAY + timedelta(days))
    prices = season.scenario.prices
    values = np.where(prices.start_s // 3600 % 12 >= 8, 0.16, 0.04)
    return replace(season.scenario, prices=replace(prices, values=values)), season.start


def replayed(site, setup, days=2):
    scenario, start = two_rates(site, days)
    setup = setup if site.building.mass else replace(setup, valves_c=None)
    result = run_replay(site, scenario, start, start + timedelta(days), setup).summary()
    stored = result["stored_heat_change_kwh"] * result["heat_cost"] / result["heat_pump_kwh"]
    return result | {"net_cost": result["cost"] - stored}


def looping(name="curve_shift_k", days=4):
    site = taking(load_site("home", [*HOURLY, *HEAT_ONLY]), name, "hot_water_c")
    scenario, start = two_rates(site, days)
    return ClosedLoop(site, scenario, REALISTIC, start)


def panels(loop, hours):
    """The pump's values after each tick."""
    end, shown = loop.now + hours * HOUR, []
    while loop.now < end:
        loop.tick()
        shown.append(dict(loop.plant.heat_pump.panel))
    return shown


def test_a_curve_shift_keeps_85_percent_of_what_plans_in_kw_save():
    in_kw = load_site("home", [*HOURLY, *HEAT_ONLY])
    site = taking(in_kw, "curve_shift_k", "hot_water_c")
    own, steered = (replayed(site, replace(REALISTIC, controller=each), 4) for each in ("thermostat", "mpc"))
    planned = replayed(in_kw, REALISTIC, 4)
    assert own["net_cost"] - steered["net_cost"] >= 0.85 * (own["net_cost"] - planned["net_cost"]) > 0
    assert steered["discomfort_kelvin_hours"] < 4 / 14
    assert own["devices"]["heat_pump"]["writes"] == 0


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("room_c", ()),
        ("flow_c", (*HEAT_ONLY, *BOILER, "building.mass.emitters=floor", "building.mass.design_flow_c=35")),
        ("flow_c", (*HEAT_ONLY, TANK)),
        ("curve_shift_k", (*HEAT_ONLY, TANK, NO_MASS, *BOILER)),
        ("curve_shift_k", (*HEAT_ONLY, NO_MASS)),
    ],
    ids=["every-part", "floor-and-boiler", "tank-and-rooms", "tank-and-boiler", "cylinder-alone"],
)
def test_any_site_costs_less_than_on_the_owners_settings_and_stays_warm(name, settings):
    site = taking(load_site("home", [*HOURLY, *settings]), name, "hot_water_c", writes=24)
    own, steered = (replayed(site, replace(REALISTIC, controller=each)) for each in ("thermostat", "mpc"))
    assert steered["net_cost"] < own["net_cost"]
    assert steered["discomfort_kelvin_hours"] < own["discomfort_kelvin_hours"] + 0.3
    assert steered["unmet_heat_kwh"] < own["unmet_heat_kwh"] + 0.05
    assert (steered["fallback_steps"], steered["energy_balance_error_kwh"]) == pytest.approx((0, 0), abs=1e-3)
    assert 0 < steered["devices"]["heat_pump"]["most_writes_in_a_day"] <= 24


def test_the_house_cools_while_the_owner_is_away_and_is_warm_on_the_return():
    loop = looping("room_c", days=6)
    loop.observations.wish(Wishes(away_until=loop.now + 120 * HOUR))
    panels(loop, 40)
    assert loop.plant.levels()["room_c"] < 18
    panels(loop, 80)
    assert loop.plant.levels()["room_c"] > 19.8


def test_a_change_at_the_panel_is_left_alone_and_is_what_a_hand_back_returns_to():
    loop = looping()
    panels(loop, 3)
    loop.plant.change_at_panel(loop.now, "curve_shift_k", 2.0)
    assert {panel["curve_shift_k"] for panel in panels(loop, 12)} == {2.0}
    assert {panel["curve_shift_k"] for panel in panels(loop, 12)} - {2.0}
    loop.cycle.hand_back(loop.now)
    assert loop.plant.heat_pump.panel == {"curve_shift_k": 2.0, "hot_water_c": 52.0}
