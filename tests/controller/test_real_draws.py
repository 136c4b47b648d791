"""The limits, the battery and the PV go by what the devices really draw."""

import pytest

from tests.support.devices import SG_READY
from tests.support.inverters import CURTAILS, HYBRID, Home

CAR = "car={capacity_kwh: 50, max_charge_kw: 4, efficiency: 1, arrival: '10:00', departure: '13:00'}"
KEEPS_IN, DEAR_NOW = "battery.exports=false", [0.5, 0.5, 0.1, 0.1]
HURRIED = {"car_percent": 64}  # it needs its full power in both hours


@pytest.mark.parametrize("pump", [pytest.param("heat_pump.device=null", marks=pytest.mark.slow), SG_READY])
@pytest.mark.parametrize(
    ("setting", "limit"), [("mode=active", {"grid_limit_kw": 4.2}), ("household.import_limit_kw=5.2", {})]
)
def test_the_car_gets_what_the_metered_pump_leaves_of_a_limit(pump, setting, limit):
    home = Home(CAR, "battery=null", pump, setting, spot=[0.1] * 4)
    assert home.see(electric_kw=0, **HURRIED, **limit)["car"] == pytest.approx(4, abs=0.01)
    assert home.see(5, electric_kw=2.5)["car"] == pytest.approx(4.2 - 2.5)
    assert home.see(5, electric_kw=0)["car"] == pytest.approx(4, abs=0.01)


def test_the_grid_meter_shows_a_pump_that_has_no_meter():
    home = Home(CAR, "battery=null", spot=[0.1] * 4)
    home.see(grid_limit_kw=4.2, **HURRIED)
    assert home.see(5, pv_kw=0, car_kw=4, grid_kw=1 + 4 + 2.5)["car"] == pytest.approx(4.2 - 2.5)


@pytest.mark.parametrize(
    "meters",
    [{"car_kw": 0}, {"grid_kw": 1 - 4, "pv_kw": 0}, {"grid_kw": 1 - 4, "pv_kw": 0, "load_kw": None}],
    ids=["its own", "grid and load", "grid alone"],
)
def test_the_battery_does_not_export_what_the_car_leaves(meters):
    home = Home(CAR, KEEPS_IN, spot=DEAR_NOW)
    assert home.see(battery_percent=100, load_kw=None, **HURRIED)["battery"] == pytest.approx(-4, abs=0.01)
    assert home.see(5, **meters) == pytest.approx({"car": 4, "battery": -1}, abs=0.01)


def test_a_meter_that_has_not_seen_the_command_counts_only_once_it_stays_silent():
    home = Home(CAR, KEEPS_IN, "car.min_charge_kw=4", spot=[0.9, 0.5, 0.1, 0.1])
    assert home.see(battery_percent=100, car_percent=72, car_kw=0)["car"] == 0
    assert not any(home.see(5, battery_percent=100)["car"] for _ in range(11))
    assert home.see(5, battery_percent=100) == pytest.approx({"car": 4, "battery": -4}, abs=0.01)
    assert home.see(1)["battery"] == pytest.approx(-4, abs=0.01)
    assert home.see(5)["battery"] == pytest.approx(-1)


def test_the_battery_covers_a_pump_that_runs_unforeseen():
    home = Home("car=null", KEEPS_IN, SG_READY, spot=DEAR_NOW)
    assert home.see(battery_percent=100, electric_kw=0)["battery"] == pytest.approx(-1)
    assert home.see(5, electric_kw=2.5)["battery"] == pytest.approx(-3.5)


def test_the_battery_does_not_feed_a_pump_that_rests():
    home = Home("car=null", KEEPS_IN, spot=DEAR_NOW, outdoor_c=0)
    assert home.see(battery_percent=100)["battery"] < -2
    assert home.see(5, electric_kw=0)["battery"] == pytest.approx(-1)


def test_a_car_that_takes_nothing_keeps_its_share_of_the_fuse_and_drains_no_battery():
    home = Home(CAR, "household.import_limit_kw=3", KEEPS_IN, spot=[0, 0, 0.9, 0.9])
    assert home.see(battery_percent=50, **HURRIED) == pytest.approx({"car": 4, "battery": -2}, abs=0.01)
    assert home.see(5, car_kw=0) == pytest.approx({"car": 4, "battery": -1}, abs=0.01)


def test_the_pv_is_curtailed_by_what_the_car_leaves():
    home = Home(CAR, "battery=null", CURTAILS, spot=[-0.1] * 4, pv=[7] * 4)
    assert home.see(pv_kw=7, **HURRIED)["pv"] == pytest.approx(1 + 4 + 0.1, abs=0.01)
    assert home.see(5, pv_kw=5.1, car_kw=0)["pv"] == pytest.approx(1 + 0.1)


@pytest.mark.parametrize(("setting", "given_kw"), [(KEEPS_IN, 0), ("battery.exports=true", 4)])
def test_a_plan_does_not_sell_the_pv_while_the_battery_feeds_the_car(setting, given_kw):
    home = Home(CAR, setting, spot=DEAR_NOW, pv=[5, 5, 0, 0])
    home.see(battery_percent=100, pv_kw=5, **HURRIED)
    assert home.planned("battery_kw")[:2] == pytest.approx(-given_kw, abs=0.01)


@pytest.mark.parametrize("setting", [CURTAILS, "household.export_limit_kw=0"])
def test_nor_does_it_curtail_the_pv_to_empty_the_battery(setting):
    home = Home(CAR, setting, spot=[-0.1, -0.1, -0.9, -0.9], pv=[5, 5, 0, 0])  # room would pay later
    home.see(battery_percent=100, pv_kw=5, **HURRIED)
    assert home.planned("battery_kw")[:2] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("setting", ["battery.charges_from_grid=false", "household.import_limit_kw=1"])
def test_a_hybrid_tries_for_no_pv_where_a_failure_would_break_a_rule(setting):
    home = Home("car=null", *HYBRID, setting, "household.load_kw=6", spot=[0, 0, 0.9, 0.9], pv=[6] * 4)
    told = home.see(battery_percent=0, load_kw=6, pv_kw=6, battery_kw=1)
    assert told["battery"] == pytest.approx(6 - 5, abs=0.01)


def test_a_battery_stops_feeding_the_home_if_the_inverter_curtails_the_pv_first():
    home = Home("car=null", "household.export_limit_kw=0", spot=[0.1] * 4, pv=[3] * 4)
    assert home.see(battery_percent=100, pv_kw=0, battery_kw=-1)["battery"] == pytest.approx(0, abs=0.01)


def test_a_plan_that_sells_does_not_buy_under_a_cloud():
    home = Home("car=null", KEEPS_IN, spot=[0.1] * 4, pv=[3] * 4)
    assert home.see(battery_percent=100, pv_kw=3)["battery"] == pytest.approx(0, abs=0.01)
    assert home.see(5, pv_kw=0.4)["battery"] == pytest.approx(-0.6)


def test_a_plan_that_buys_does_not_sell_the_sun_that_comes():
    home = Home("car=null", spot=[0.1] * 4)
    assert home.see(battery_percent=0, pv_kw=0)["battery"] == pytest.approx(0, abs=0.01)
    assert home.see(5, pv_kw=1.8)["battery"] == pytest.approx(0.8)


def test_a_battery_that_was_to_cover_nearly_all_of_the_load_follows_it():
    home = Home("car=null", spot=[0.1, 0.2, 0.2, 0.2])
    home.see(battery_percent=39)
    assert home.planned("grid_kw")[0] == pytest.approx(0.1, abs=0.01)
    assert home.see(5, load_kw=1.5)["battery"] == pytest.approx(-1.5)
