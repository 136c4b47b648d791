"""A pump on a meter of its own, beside the household's or in a cascade with it."""

import time

import numpy as np
import pytest

import heatflex
from controller.core import Rates
from controller.plant.bill import bill_per_h
from controller.solvers.planner import Planner
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY, home_problem

HOURLY = ("controller.step_minutes=60", "controller.horizon_hours=12")
FLAT = ("tariff.spot_factor=0", "tariff.fixed_per_kwh=0.3", "tariff.export_spot_factor=0")
TANK = ("building.mass=null", "tank={volume_l: 1500, supply_c: 40, max_c: 55}", "cylinder=null")


def own_meter(wiring, price=0.2, periods="[]"):
    return f"tariff.heat_pump={{wiring: {wiring}, fixed_per_kwh: {price}, periods: {periods}}}"


def planned(*overrides, **conditions):
    problem = home_problem(*HOURLY, *FLAT, *overrides, **conditions)
    return Planner(problem.model, time.perf_counter).solve(problem)


@pytest.mark.parametrize(
    ("wiring", "pv_kw", "per_h"),
    [
        ("parallel", 0.0, 1 * 0.3 + 2 * 0.2),
        ("parallel", 2.5, -1.5 * 0.08 + 2 * 0.2),
        ("cascade", 0.0, 1 * 0.3 + 2 * 0.2),
        ("cascade", 0.4, 0.6 * 0.3 + 2 * 0.2),
        ("cascade", 2.5, 0.5 * 0.2),
        ("cascade", 4.0, -1 * 0.08),
    ],
)
def test_the_bill_of_a_pump_at_2_kw_and_a_household_at_1_kw(wiring, pv_kw, per_h):
    site = load_site("home", [own_meter(wiring)])
    assert bill_per_h(site, 3 - pv_kw, 2.0, Rates(0.3, 0.08, 0.2)) == pytest.approx(per_h)


@pytest.mark.parametrize(
    "plant",
    [HEAT_ONLY, ("car=null",), (*TANK, *HEAT_ONLY), (*TANK, SG_READY, "car=null")],
    ids=["house", "house with battery", "tank", "tank on signals with battery"],
)
@pytest.mark.parametrize("wiring", ["parallel", "cascade"])
def test_the_pump_shuns_the_dear_hours_of_its_own_tariff(plant, wiring):
    def used_kwh(dear_hours):
        periods = f'[{{per_kwh: 0.9, hours: "{dear_hours}"}}]'
        plan = planned(*plant, own_meter(wiring, periods=periods), hour=16, room_c=21, battery_percent=10)
        return np.maximum(plan.controlled_kw[3:5], 0.0).sum()

    assert used_kwh("19:00-21:00") < 0.5 * used_kwh("21:00-23:00")


def test_a_cascade_at_the_household_s_price_costs_what_one_meter_does():
    one, two = (planned(*meter, hour=9) for meter in ((), (own_meter("cascade", 0.3),)))
    assert two.objective == pytest.approx(one.objective, abs=0.005)


@pytest.mark.parametrize(("wiring", "feeds_the_pump"), [("parallel", False), ("cascade", True)])
def test_the_battery_feeds_the_pump_only_in_a_cascade(wiring, feeds_the_pump):
    settings = (*HOURLY, *FLAT, "car=null", "battery.exports=false", "controller.terminal_value=0")
    home = Workbench(*settings, own_meter(wiring, 0.4), hour=19, site="home")
    state = home.step(outdoor_c=5, room_c=19.8, cylinder_c=52, battery_percent=100, load_kw=0.3, pv_kw=0)
    assert state.heat.pump_kw > 0
    given_kw = -state.powers["battery_kw"]
    assert given_kw > 0.8 if feeds_the_pump else given_kw == pytest.approx(0.3, abs=0.01)


def test_what_the_pump_s_tariff_does_not_state_is_the_household_s_but_for_its_fees():
    settings = ["tariff.vat_percent=19", 'tariff.periods=[{per_kwh: 0.1, hours: "00:00-06:00"}]']
    own = load_site("home", [*settings, own_meter("parallel")]).tariff.of_heat_pump
    assert (own.spot_factor, own.vat_percent, own.fixed_per_kwh, own.periods) == (3.4, 19, 0.2, ())


def test_a_replay_s_rows_hold_all_that_their_cost_follows_from():
    site = load_site("home", [*HOURLY, own_meter("cascade")])
    rows = heatflex.replay(site, controller="thermostat", first="2025-04-10", last="2025-04-10")["rows"]
    assert any(0 < row["heat_pump_import_kw"] < row["import_kw"] for row in rows)
    for row in rows:
        bought = row["price"] * (row["import_kw"] - row["heat_pump_import_kw"])
        bought += row["heat_pump_price"] * row["heat_pump_import_kw"]
        assert row["cost"] == pytest.approx(bought - row["export_price"] * row["export_kw"])
