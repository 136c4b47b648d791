"""Plans charge the car in few, whole sessions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.support.cases import solve
from tests.support.homes import HOURS, SUN, home_problem

CAR_ALONE = ("battery=null", "cylinder=null", "pv=null", "building.mass=null", "controller.terminal_value=0")
WARM = np.full(96, 25.0)  # so the pump rests
NIGHT = ("controller.horizon_hours=14", "tariff.spot_factor=1")
HOURLY = "controller.step_minutes=60"
TWO_RATES = np.where((HOURS >= 23) | (HOURS < 7), 0.15, 0.3)
SG_READY = "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"


def night(*overrides, spot=TWO_RATES, hour=18, **readings):
    return home_problem(*CAR_ALONE, *NIGHT, *overrides, spot=spot, outdoor=WARM, hour=hour, **readings)


def starts(power_kw, was_on=False):
    return int(np.diff(np.append(was_on, power_kw > 0).astype(int)).clip(0).sum())


def assert_whole(power_kw, least_kw=1.4):
    assert power_kw[power_kw != 0].min() >= least_kw - 1e-9


def test_two_rates_give_one_session_at_full_power_and_the_low_rate():
    plan = solve(night(car_percent=69.5))
    power_kw, needed_kwh = plan.columns["car_kw"], 0.105 * 55 / 0.9  # 3.47 steps at full power
    assert (starts(power_kw), np.count_nonzero(power_kw)) == (1, 4)
    assert power_kw @ plan.forecast.price / 4 == pytest.approx(0.15 * needed_kwh, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "site", [(), (SG_READY,), ("household.import_limit_kw=4",), ("car.min_charge_kw=4.2",)]
)
def test_a_whole_home_s_plan_holds_no_power_below_the_minimum(site):
    spot = 0.05 + 0.002 * np.random.default_rng(0).normal(size=96)
    problem = home_problem(*site, "controller.horizon_hours=14", spot=spot, hour=18, car_percent=57)
    plan = solve(problem)
    assert_whole(plan.columns["car_kw"], problem.model.site.car.min_charge_kw)
    assert starts(plan.columns["car_kw"]) <= 2
    assert plan.car_lacking_kwh < 0.01


def test_a_remainder_is_taken_from_the_step_before():
    needed_kwh = 7.4 + 0.5
    power_kw = solve(night(HOURLY, car_percent=80 - 100 * 0.9 * needed_kwh / 55)).columns["car_kw"]
    assert power_kw[power_kw > 0] == pytest.approx([needed_kwh - 1.4, 1.4], abs=0.01)


@pytest.mark.parametrize(("target", "ends_at"), [(80, 79.8 + 100 * 1.4 * 0.25 * 0.9 / 55), (100, 100)])
def test_less_than_a_step_at_the_minimum_gets_a_whole_step(target, ends_at):
    plan = solve(night(f"car.target_percent={target}", car_percent=target - 0.2))
    assert plan.columns["car_kw"][plan.columns["car_kw"] > 0] == pytest.approx([1.4], abs=1e-3)
    assert plan.columns["car_percent"].max() == pytest.approx(ends_at, abs=0.01)


def test_a_charger_with_one_power_reaches_the_target():
    plan = solve(night("car.min_charge_kw=2.3", "car.max_charge_kw=2.3", car_percent=70))
    power_kw = plan.columns["car_kw"]
    assert power_kw[power_kw > 0] == pytest.approx([2.3] * 11)  # 6.1 kWh are 10.6 steps
    assert (starts(power_kw), plan.car_lacking_kwh) == (1, 0)


def test_a_session_in_progress_goes_on_unless_a_pause_saves_more_than_a_start():
    def first_kw(later_price, charging):
        problem = night(spot=np.where(HOURS == 3, later_price, 0.2), car_percent=72)
        return solve(replace(problem, car_charging=charging)).columns["car_kw"][0]

    assert first_kw(0.198, charging=False) == 0
    assert first_kw(0.198, charging=True) > 0
    assert first_kw(0.15, charging=True) == 0


def least_cost(price, needed_kwh, start_cost):
    """Over all choices of hours. Each gets the minimum, and the cheapest get the rest."""
    costs = []
    for on in map(np.array, product((0, 1), repeat=len(price))):
        if 1.4 * on.sum() <= needed_kwh <= 7.4 * on.sum():
            chosen = np.sort(price[on > 0])
            more_kwh = (needed_kwh - 1.4 * len(chosen) - 6 * np.arange(len(chosen))).clip(0, 6)
            costs.append(chosen @ (1.4 + more_kwh) + start_cost * starts(on))
    return min(costs)


@pytest.mark.parametrize("seed", range(6))
def test_the_sessions_are_within_half_a_percent_of_exhaustive_search(seed):
    dice = np.random.default_rng(seed)
    spot, needed_kwh = dice.uniform(0.18, 0.22, 96), dice.uniform(5, 35)
    overrides = HOURLY, "controller.horizon_hours=9", 'car.departure="07:00"'
    plan = solve(night(*overrides, spot=spot, hour=22, car_percent=80 - 100 * 0.9 * needed_kwh / 55))
    power_kw, price = plan.columns["car_kw"], plan.forecast.price
    start_cost = 0.25 * np.median(price)
    cost = power_kw @ price + start_cost * starts(power_kw)
    assert cost == pytest.approx(least_cost(price, needed_kwh, start_cost), rel=0.005)


def test_a_dip_in_the_sun_does_not_split_the_session():
    sun = np.where(HOURS == 11, 0.55, 1.0) * SUN
    overrides = (
        "pv={peak_kw: 8}",
        "tariff.export_spot_factor=0",
        'car.departure="20:00"',
        "controller.horizon_hours=12",
    )
    plan = solve(night(*overrides, spot=np.full(96, 0.3), sun=sun, hour=8, car_connected=1, car_percent=67))
    assert_whole(plan.columns["car_kw"])
    assert starts(plan.columns["car_kw"]) == 1
    assert plan.columns["grid_kw"][plan.columns["car_kw"] > 0].clip(0).sum() / 4 < 0.3


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("needed_kwh", [pytest.param(6, marks=pytest.mark.slow), 27])
def test_under_a_peak_charge_it_is_one_session_at_a_low_mean(minutes, needed_kwh):
    peak = f"tariff.peak={{per_kw: 5, minutes: {minutes}}}"
    plan = solve(night(peak, spot=np.full(96, 0.2), car_percent=80 - 100 * 0.9 * needed_kwh / 55))
    power_kw = plan.columns["car_kw"]
    assert_whole(power_kw)
    assert (starts(power_kw), plan.car_lacking_kwh) == (1, pytest.approx(0, abs=0.01))
    even_kw = max(needed_kwh / 13.5, 1.4)  # from 18:00 to 07:30
    assert power_kw.reshape(-1, minutes // 15).mean(axis=1).max() < 1.02 * even_kw
