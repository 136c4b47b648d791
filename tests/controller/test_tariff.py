from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from controller.core import PublishedPrices, Series
from controller.errors import InputError
from controller.flexibility.events import price_events
from controller.forecast.tariff import retail_price, retail_prices
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.scenarios.synthetic import synthetic_scenario
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
from tests.support.twin_trials import compared_loop

T0 = MIDNIGHT.timestamp()  # a Thursday in January
TIME_OF_USE = (
    "tariff={spot_factor: 0, fixed_per_kwh: 0.2, gas_per_kwh: 0.1, periods: ["
    "{per_kwh: 0.5, hours: '17:00-19:30', days: mon-fri, season: 11-01 to 03-31},"
    "{per_kwh: 0.3, hours: '07:00-22:00', days: mon-sat}]}"
)


def site_with(*overrides):
    return load_site("trieste", overrides)


def test_spot_gets_its_factor_fee_and_vat_at_negative_prices_too():
    site = site_with("tariff.spot_factor=1.1", "tariff.fixed_per_kwh=0.15", "tariff.vat_percent=19")
    spot = Series.regular(MIDNIGHT, 3600, [0.1, -0.2])
    assert retail_prices(site, PublishedPrices(spot), spot.start_s, spot.end_s) == pytest.approx(
        [0.26 * 1.19, -0.07 * 1.19]
    )


@pytest.mark.parametrize(
    ("utc", "price"),
    [
        ((1, 15, 16), 0.5),  # Thursday 17:00
        ((1, 15, 18), 0.4),  # half in the peak
        ((1, 15, 21), 0.2),
        ((1, 17, 16), 0.3),  # Saturday
        ((1, 18, 16), 0.2),  # Sunday
        ((3, 31, 15), 0.5),  # 17:00 in summer time, on the season's last day
        ((4, 1, 15), 0.3),
    ],
)
def test_time_of_use_takes_the_first_period_of_the_local_hour_day_and_season(utc, price):
    start_s = datetime(2026, *utc, tzinfo=UTC).timestamp()
    assert retail_price(site_with(TIME_OF_USE), PublishedPrices(), start_s, start_s + 3600) == pytest.approx(
        price
    )


def test_a_tariff_without_spot_needs_no_price_feed_and_has_events():
    bench = Workbench(TIME_OF_USE, spot=[])
    assert bench.step(tank_c=50).level == "plan"
    assert bench.plan.forecast.price[[0, 9, 15]].tolist() == [0.3, 0.5, 0.2]
    (event,) = price_events(bench.model.site, PublishedPrices(), MIDNIGHT, MIDNIGHT)
    assert event.start == MIDNIGHT + timedelta(hours=17)


@pytest.mark.parametrize(
    ("billing", "expected"), [("as_published", [1, 2, 3, 6, 8]), ("hourly", [3, 3, 3, 3, 8])]
)
def test_hourly_billing_averages_each_complete_hour_of_a_quarter_hourly_feed(billing, expected):
    site, spot = (
        site_with("tariff.spot_factor=1", f"tariff.billing={billing}"),
        Series.regular(MIDNIGHT, 900, [1, 2, 3, 6, 8]),
    )
    assert retail_prices(site, PublishedPrices(spot), spot.start_s, spot.end_s).tolist() == expected
    assert retail_price(site, PublishedPrices(spot), T0 + 900, T0 + 960) == expected[1]


def test_gas_can_be_priced_by_the_cubic_metre():
    model = model_of("tariff.gas_per_kwh=null", "tariff.gas_per_m3=1.1", "tariff.gas_kwh_per_m3=11")
    assert model.boiler_cost_per_kwh == pytest.approx(0.1 / 0.96)


def test_the_export_price_is_published_with_the_plan():
    bench = Workbench("tariff.export_spot_factor=0.5", "tariff.export_per_kwh=0.03")
    bench.step(tank_c=50)
    assert bench.plan.to_json()["steps"][0]["export_price"] == 0.04


@pytest.mark.parametrize(
    ("override", "says"),
    [
        ("tariff.vat_percent=0.19", "in percent: write 19"),
        ("tariff.gas_per_m3=1", "gas_per_kwh or gas_per_m3"),
        ("tariff.periods=[{per_kwh: 1, days: weekdays}]", "tariff.periods.0.days must be days such as"),
        ("tariff.periods=[{per_kwh: 1, season: 31-03 to 01-11}]", "must be two days as month-day"),
        ("tariff.periods=[{per_kwh: 1, day: mon}]", "did you mean days"),
    ],
)
def test_a_doubtful_tariff_is_refused(override, says):
    with pytest.raises(InputError, match=says):
        site_with(override)


@pytest.mark.parametrize(("plant", "tolerance"), [("ideal", 0.1), ("realistic", 0.4)])
def test_the_estimated_saving_is_near_that_of_a_real_comparison(plant, tolerance):
    site, scenario = site_with(), synthetic_scenario(MIDNIGHT.date(), MIDNIGHT.date() + timedelta(5))
    costs, accounts = [], []
    for controller in ("mpc", "thermostat"):
        loop, ticks = compared_loop(site, scenario, MIDNIGHT, Setup(controller, plant=plant)), []
        while loop.now < MIDNIGHT + timedelta(4):
            ticks.append(loop.tick())
        costs.append(
            sum(tick.price * tick.flows.electricity_kwh + 0.08 * tick.flows.gas_kwh for tick in ticks)
        )
        accounts.append(loop.control().state.account)
    saved = costs[1] - costs[0]
    in_cash = [account.saving - account.twin.stored_value for account in accounts]
    assert in_cash == pytest.approx([saved, 0], abs=tolerance * saved)
    assert np.array([account.cost for account in accounts]) == pytest.approx(costs, rel=tolerance / 4)
