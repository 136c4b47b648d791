"""The grid operator's limit (section 14a EnWG) is on what the steered devices draw from the grid."""

import pytest

from controller.core import Series
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT

LIMIT_KW = 4.2
# The car leaves soon with too little, and the room is cool, so both want all that they can get.
HUNGRY = {"outdoor_c": -5, "room_c": 19.6, "cylinder_c": 52, "car_percent": 20, "car_connected": 1}
SITE = ("controller.step_minutes=60", "controller.horizon_hours=6", "pv.peak_kw=12", 'car.departure="12:00"')


def drawn_kw(*overrides, pv_forecast_kw=0.0, **readings):
    """By the pump and the car together, and by the battery."""
    home = Workbench(*SITE, "car.min_charge_kw=0", *overrides, hour=11, site="home")
    home.observations.learn_pv_forecast(Series.regular(MIDNIGHT, 3600, [pv_forecast_kw] * 48), home.now)
    state = home.step(**HUNGRY, grid_limit_kw=LIMIT_KW, **readings)
    assert state.level == "plan"
    assert state.heat.pump_kw > 0
    heating_kw = home.cycle._last.situation.pump_electric_kw(home.model, state.heat) + state.heat.immersion_kw
    return heating_kw + state.powers["car_kw"], state.powers.get("battery_kw", 0.0)


@pytest.mark.parametrize(("pv_kw", "on_top_kw"), [(0.0, 0.0), (0.3, 0.0), (4.5, 4.0)])
def test_the_pv_that_the_other_load_leaves_comes_on_top(pv_kw, on_top_kw):
    used_kw, _ = drawn_kw("battery=null", pv_forecast_kw=pv_kw, pv_kw=pv_kw, load_kw=0.5)
    assert used_kw == pytest.approx(LIMIT_KW + on_top_kw, abs=0.2)
    assert used_kw <= LIMIT_KW + on_top_kw + 1e-6


def test_with_pv_to_spare_nothing_is_cut():
    used_kw, _ = drawn_kw("battery=null", pv_forecast_kw=10.0, pv_kw=10, load_kw=0.35)
    assert used_kw > 7.4 + 1


@pytest.mark.parametrize("readings", [{}, {"pv_kw": 0.2}], ids=["no meter", "a cloud"])
def test_pv_that_is_only_forecast_does_not(readings):
    used_kw, _ = drawn_kw("battery=null", pv_forecast_kw=8.0, load_kw=0.5, **readings)
    assert used_kw <= LIMIT_KW + 1e-6


def test_the_battery_comes_on_top_once_it_has_fed_the_other_load():
    used_kw, battery_kw = drawn_kw(battery_percent=100, pv_kw=0, load_kw=0.5)
    assert used_kw > LIMIT_KW + 1
    assert used_kw + battery_kw + 0.5 <= LIMIT_KW + 1e-6


def test_nothing_comes_on_top_for_a_pump_whose_meter_has_no_pv_behind_it():
    apart = "tariff.heat_pump={wiring: parallel}"
    used_kw, _ = drawn_kw(apart, pv_forecast_kw=8.0, battery_percent=100, pv_kw=8, load_kw=0.5)
    assert used_kw <= LIMIT_KW + 1e-6


@pytest.mark.parametrize(
    ("overrides", "readings"),
    [
        (["battery=null"], {"load_kw": 0.5}),
        ([], {"battery_percent": 100, "pv_kw": 0, "load_kw": 1.5}),
        (["tariff.heat_pump={wiring: parallel}"], {"battery_percent": 100, "pv_kw": 0, "load_kw": 0.5}),
    ],
    ids=["unread PV", "battery", "parallel meter"],
)
def test_the_plan_counts_on_no_more_than_the_guard_gives(overrides, readings):
    home = Workbench(*SITE, f"household.load_kw={readings['load_kw']}", *overrides, hour=11, site="home")
    sun_kw = 0.0 if "pv_kw" in readings else 8.0
    home.observations.learn_pv_forecast(Series.regular(MIDNIGHT, 3600, [sun_kw] * 48), home.now)
    state = home.step(**HUNGRY | {"room_c": 21.5}, grid_limit_kw=LIMIT_KW, **readings)
    planned = home.plan.at(0)
    assert state.powers["car_kw"] == pytest.approx(planned["car_kw"], abs=0.1)
    assert state.powers.get("battery_kw", 0) == pytest.approx(planned.get("battery_kw", 0), abs=0.1)
