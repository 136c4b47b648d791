"""What the owner forbids the battery, and stores that start outside their range."""

import time
from dataclasses import replace

import numpy as np
import pytest

import heatflex
from controller.plant.command_history import CommandHistory, SetpointState
from controller.plant.setpoint_response import usual_setpoints
from controller.solvers.planner import Planner
from controller.solvers.relaxed import relaxed_course
from tests.support.devices import SG_READY, device_setting
from tests.support.homes import HOURS, SPOT, SUN, home_problem
from tests.support.inverters import HYBRID, Home

NO_GRID, NO_CAR = "battery.charges_from_grid=false", "battery.feeds_car=false"
CAR = "car={capacity_kwh: 50, max_charge_kw: 4, efficiency: 1, arrival: '10:00', departure: '13:00'}"
HOURLY = "controller.step_minutes=60"


def solved(*overrides, **day):
    problem = home_problem(HOURLY, *overrides, **day)
    if problem.model.setpoint_pump:
        panel = {name: SetpointState(value, value) for name, value in usual_setpoints(problem.model).items()}
        problem = replace(problem, history=CommandHistory(setpoints=panel))
    return Planner(problem.model, time.perf_counter).solve(problem)


def test_the_battery_takes_only_spare_pv_though_the_grid_is_cheap():
    home = Home("car=null", NO_GRID, spot=[0, 0, 0.9, 0.9], pv=[3, 0, 0, 0])
    assert home.see(battery_percent=0, pv_kw=3)["battery"] == pytest.approx(2, abs=0.01)
    assert home.planned("battery_kw")[:2] == pytest.approx([2, 0], abs=0.01)
    assert home.see(5, pv_kw=1.5)["battery"] == pytest.approx(0.5)
    assert home.see(5, pv_kw=3, electric_kw=1.2)["battery"] == pytest.approx(0.8)  # the pump runs unasked


def test_the_battery_does_not_take_the_pv_while_the_car_takes_the_grid():
    home = Home(CAR, NO_GRID, spot=[0, 0, 0.9, 0.9], pv=[4, 4, 0, 0])
    home.see(battery_percent=0, car_percent=64)  # it needs its full power in both hours
    assert home.planned("car_kw")[:2] == pytest.approx(4, abs=0.01)
    assert home.planned("battery_kw")[:2] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("settings", "given_kw"), [((), 4), ((NO_CAR,), 1)])
def test_the_battery_feeds_the_house_and_not_the_car(settings, given_kw):
    home = Home(CAR, *settings, spot=[0.5, 0.5, 0.1, 0.1])
    told = home.see(battery_percent=100, car_percent=64)
    assert told == pytest.approx({"car": 4, "battery": -given_kw}, abs=0.01)
    assert home.planned("battery_kw")[:2] == pytest.approx(-given_kw, abs=0.01)


def test_it_may_still_sell_while_the_car_stands_idle():
    home = Home(CAR, NO_CAR, spot=[0.9, 0, 0, 0])
    assert home.see(battery_percent=100, car_percent=72) == pytest.approx({"car": 0, "battery": -4}, abs=0.01)
    assert home.see(5, car_kw=4)["battery"] == pytest.approx(-1)  # the car starts all the same


@pytest.mark.parametrize(("percent", "given_kw"), [(100, 1), (None, 0)])
def test_a_car_on_its_own_controls_gets_nothing_even_from_an_unseen_battery(percent, given_kw):
    home = Home(CAR, NO_CAR, spot=[0.5] * 4)
    assert home.see(battery_percent=percent, car_kw=4) == pytest.approx({"battery": -given_kw})


def test_nor_does_a_car_that_is_only_watched():
    home = Home(CAR, NO_CAR, "car.steered=false", spot=[0.5, 0.5, 0.1, 0.1])
    assert home.see(battery_percent=100, car_percent=64) == pytest.approx({"battery": -1}, abs=0.01)
    assert home.planned("battery_kw")[:2] == pytest.approx(-1, abs=0.01)
    assert home.see(5, load_kw=0.4, car_kw=4) == pytest.approx({"battery": -0.4})


def test_under_the_fuse_the_car_does_not_count_on_the_battery():
    home = Home(CAR, NO_CAR, "household.import_limit_kw=3", spot=[0.5] * 4)
    assert home.see(battery_percent=100, car_kw=4) == pytest.approx({"car": 3, "battery": -1})


@pytest.mark.parametrize(
    "pump",
    [
        pytest.param("heat_pump.device=null", id="kW"),
        pytest.param(SG_READY, id="signals"),
        pytest.param(device_setting("setpoints-mqtt"), id="temperatures"),
    ],
)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_whole_home_s_plan_keeps_all_rules_on_any_day(seed, pump):
    random = np.random.default_rng(seed)
    day = {"spot": SPOT + np.repeat(random.normal(0, 0.04, 32), 3), "sun": SUN * random.uniform(1, 2.2)}
    settings = ("pv.inverter_kw=3", "pv.hybrid=true", "car.arrival='11:00'", pump)
    plan = solved(NO_GRID, NO_CAR, *settings, hour=int(random.integers(24)), **day).columns
    battery_kw, bought_kw = plan["battery_kw"], np.maximum(plan["grid_kw"], 0)
    assert min(battery_kw.max(), -battery_kw.min(), plan["car_kw"].max()) > 0.3
    assert np.minimum(battery_kw - plan["dc_charge_kw"], bought_kw).max() < 0.01
    assert np.minimum(-battery_kw, plan["car_kw"] - bought_kw).max() < 0.01
    assert np.abs(plan["pv_kw"] - battery_kw).max() < 3.01


@pytest.mark.parametrize(
    ("percent", "spot", "settings", "levels"),
    [
        (5, [0, 0, 0.9, 0.8], (), [45, 85, 45, 20]),
        (5, [0.9, 0, 0.8, 0.7], (), [5, 45, 30, 20]),
        (5, [0, 0.9, -0.05, -0.05], ("battery.exports=false",), [30, 20, 20, 20]),
        (5, [0, 0.9, 0, 0.9], (NO_GRID,), [5, 5, 5, 5]),
        (100, [0.9, -0.3, 0.8, 0.7], HYBRID, [60, 90, 50, 20]),
    ],
)
def test_a_battery_outside_its_range_only_moves_towards_it_and_stays(percent, spot, settings, levels):
    home = Home("car=null", "battery.min_percent=20", "battery.max_percent=90", *settings, spot=spot)
    home.see(battery_percent=percent)
    assert home.planned("battery_percent") == pytest.approx(levels, abs=0.1)


def test_a_day_s_plan_from_below_the_minimum_does_not_return_there():
    times = [f"2026-01-15T{hour:02}:00:00+01:00" for hour in range(24)]
    rows = [{"time": time, "price": 0.1 if n < 6 else 0.5, "outdoor_c": 0} for n, time in enumerate(times)]
    site = heatflex.load_site("home", ["car=null", "battery.min_percent=20"])
    percent = [step["battery_percent"] for step in heatflex.plan(site, rows, battery_percent=5)["steps"]]
    assert (max(percent), min(percent[6:])) == pytest.approx((100, 20), abs=0.01)


@pytest.mark.slow
def test_hindsight_keeps_the_rules_too():
    problem = home_problem(HOURLY, NO_GRID, "car=null", sun=1.5 * SUN)
    course = relaxed_course(problem)
    assert course["charge_kw"].max() > 1
    assert np.minimum(course["charge_kw"], course["import_kw"]).max() < 0.03


@pytest.mark.slow
def test_a_tank_above_its_maximum_is_not_heated_to_there_again():
    tank = "tank={volume_l: 500, supply_c: 35, max_c: 55}"
    plan = solved(tank, tank_c=70, spot=np.where(HOURS % 6 == 5, -0.02, 0.2))
    heated_c = plan.tank_c[plan.heat_pump_kw - plan.columns["cylinder_kw"] > 0.01]
    assert 54 < heated_c.max() < 55.01
    assert plan.shortfall_kwh == 0
