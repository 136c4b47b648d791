from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.forecast import reserves
from controller.forecast.hot_water import HotWaterForecast, hot_water_day
from controller.problem import Problem
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, forecast_of, model_of, solve

MUNICH = model_of(site="munich")
SLOTS = np.tile(np.arange(96), 30)
KWH_PER_L = 35 * 4.186 / 3600


def month(**kwh_by_day_and_slot):
    used_kwh = np.zeros((30, 96))
    for key, kwh in kwh_by_day_and_slot.items():
        used_kwh[tuple(map(int, key[1:].split("_")))] = kwh
    return used_kwh.ravel()


USED = month(d3_29=6.0, d9_29=2.0, d4_80=3.0, d5_8=1.0)


def test_the_papers_reserves_follow_the_months_largest_draws():
    assert reserves.dynamic(USED, SLOTS)[[8, 29, 30, 80]].tolist() == [1, 6, 0, 3]
    assert reserves.constant(USED, SLOTS).tolist() == [0] * 28 + [6] * 68
    assert reserves.parabolic(USED, SLOTS)[[0, 29, 50, 80]] == pytest.approx([1.5, 6, 1.5, 3], abs=0.02)


@pytest.mark.parametrize(
    ("wait_h", "spare_kw", "expected_kwh"), [(0.5, 4.0, 6.0), (0.0, 4.0, 4.0), (0.0, 40.0, 0.0)]
)
def test_the_quantile_reserve_lasts_until_the_pump_catches_up(wait_h, spare_kw, expected_kwh):
    reserve = reserves.quantile(month(d3_29=3.0, d3_30=3.0), SLOTS, np.zeros(96), 1.0, spare_kw, wait_h)
    assert (reserve[29], reserve[70]) == (expected_kwh, 0)


def test_the_forecast_is_the_mean_of_the_last_30_days():
    draws_kw = Series.regular(MIDNIGHT - timedelta(31), 900, np.append(np.full(96, 50.0), USED * 4))
    day = hot_water_day(MUNICH, MUNICH.site.hot_water, draws_kw, MIDNIGHT.timestamp(), 0.0)
    assert (day.mean_kwh[29], day.mean_kwh.sum()) == pytest.approx((8 / 30, 12 / 30))


def test_without_history_it_expects_a_typical_household_and_keeps_a_bath_ready():
    forecast = HotWaterForecast(MUNICH).added_to(forecast_of([0.3] * 96, 2.0, 5.0, 15), Series.empty())
    assert forecast.demand_kw.sum() / 4 == pytest.approx(48 + 200 * KWH_PER_L)
    assert (
        solve(Problem.of(MUNICH, forecast, {"tank_c": 50.0})).tank_c[24:80].min()
        >= 40 + 140 * 35 / 600 - 0.05
    )


def learned_kwh(bench):
    return (bench.cycle.memory.draws_kw.values / 4).tolist()


def test_draws_are_learned_from_a_meter_through_its_reset_and_a_glitch():
    bench = Workbench("controller.horizon_hours=2", site="munich")
    for n, litres in enumerate((1000, 1100, 1100, 0, 40, 9e6, 9e6)):
        bench.step(15, tank_c=55 + n / 10, hot_water_l=litres)
    assert learned_kwh(bench) == pytest.approx(np.array([100, 0, 0, 40, 0, 0]) * KWH_PER_L, abs=1e-3)


def test_without_a_meter_draws_are_learned_from_the_tank():
    bench = Workbench("controller.horizon_hours=2", "tank.loss_w_per_k=0", site="munich")
    for tank_c in (58.0, 57.9, 53.9, 53.9):
        bench.step(15, tank_c=tank_c, outdoor_c=16, heat_pump_kw=0)
    assert learned_kwh(bench) == pytest.approx([0, 4 * 600 * 4.186 / 3600, 0], abs=1e-3)


def test_a_slow_and_coarse_sensor_invents_no_draws():
    bench, tank_c = Workbench("controller.horizon_hours=3", site="munich"), 50.0
    for tick in range(8 * 12):
        state = bench.step(5, **({"tank_c": round(tank_c)} if tick % 2 == 0 else {}))
        tank_c = MUNICH.tank.after(tank_c, state.heat.pump_kw - MUNICH.load_kw(5.0), 5 / 60)
    assert len(learned_kwh(bench)) > 28
    assert sum(learned_kwh(bench)) < 0.7  # one step of the sensor
