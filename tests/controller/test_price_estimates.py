"""Estimates fill only what is not published, and doubtful prices show as problems."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from controller.core import Knowledge, PublishedPrices, Series
from controller.errors import InputError
from controller.forecast.price_problems import price_problems
from controller.forecast.tariff import expected_rates, rates, retail_price
from heatflex.sites import load_site

TODAY = datetime(2026, 1, 14, 23, tzinfo=UTC)  # midnight in Rome
DAY, T0 = timedelta(days=1), TODAY.timestamp()
CURVE = [0.1 + 0.01 * hour for hour in range(24)]


def site_with(tariff="", *overrides):
    return load_site("trieste", (f"tariff={{gas_per_kwh: 0.1, {tariff}}}", "household={}", *overrides))


def quarters(*values):
    """From today's start, after a day at 0.5. None is a gap."""
    series = Series.regular(TODAY - DAY, 900, [0.5] * 96 + [np.nan if v is None else v for v in values])
    known = ~np.isnan(series.values)
    return Series(series.start_s[known], series.end_s[known], series.values[known])


def expected(site, prices, steps, step_s=3600.0):
    found, estimated = expected_rates(site, prices, T0 + step_s * np.arange(steps + 1.0))
    return found, estimated.tolist()


@pytest.mark.parametrize("kind", ["bare", "all_in"])
def test_only_the_unpublished_part_of_a_step_is_estimated(kind):
    found, estimated = expected(site_with(), PublishedPrices(**{kind: quarters(*[0.1] * 4, 2, 2, 2)}), 3)
    assert found.price == pytest.approx([0.1, (3 * 2 + 0.5) / 4, 0.5])
    assert estimated == [False, True, True]


def test_a_short_gap_lies_between_its_neighbours_and_a_long_one_is_as_on_recent_days():
    found, estimated = expected(site_with(), PublishedPrices(quarters(1, None, 2, *[None] * 5, 3)), 9, 900)
    assert found.price == pytest.approx([1, 1.5, 2, 0.5, 0.5, 0.5, 0.5, 0.5, 3])
    assert estimated == [False, True, False, True, True, True, True, True, False]


def test_under_hourly_billing_an_estimate_enters_its_whole_hour():
    prices = PublishedPrices(quarters(1, 2, 3, 6, 2, 3))
    found, estimated = expected(site_with("billing: hourly"), prices, 6, 900)
    assert found.price == pytest.approx([3, 3, 3, 3, 1.5, 1.5])
    assert estimated == [False] * 4 + [True] * 2


def test_bare_prices_carry_on_where_all_in_ones_end_unless_the_feed_has_the_fees():
    prices = PublishedPrices(quarters(0.1, 0.1), quarters(0.4))
    found, estimated = expected(site_with("fixed_per_kwh: 0.2"), prices, 2, 900)
    assert (found.price.tolist(), estimated) == ([0.4, 0.3], [False, False])
    found, estimated = expected(site_with("", "feeds.prices={provider: tibber}"), prices, 2, 900)
    assert (found.price.tolist(), estimated) == ([0.4, 0.5], [False, True])


@pytest.mark.parametrize(("tariff", "later"), [("export_per_kwh: 0.08", 0.5), ("export_spot_factor: 1", 0.2)])
def test_export_prices_are_estimated_only_where_the_tariff_has_no_published_one(tariff, later):
    site, prices = site_with(tariff), PublishedPrices(quarters(0.2, 0.2), export=quarters(0.03))
    assert expected(site, prices, 2, 900)[0].export_price == pytest.approx([0.03, later])
    assert rates(site, prices, T0 + 900, T0 + 1800).export_price == pytest.approx(later)


def test_all_in_prices_are_the_pumps_if_the_household_has_a_flat_rate():
    site = site_with("spot_factor: 0, fixed_per_kwh: 0.3, heat_pump: {spot_factor: 1, fixed_per_kwh: 0.1}")
    assert rates(site, PublishedPrices(all_in=quarters(0.25)), T0, T0 + 900) == (0.3, 0, 0.25)


def test_the_subsidy_and_its_vat_come_off_an_all_in_price_too():
    site = site_with("vat_percent: 25, subsidy: {above_per_kwh: 0.75, percent: 90}")
    prices = PublishedPrices(quarters(1.75), quarters(2.3))
    assert retail_price(site, prices, T0, T0 + 900) == pytest.approx(2.3 - 0.9 * 1.25)


def test_the_plan_caps_each_slot_and_not_a_steps_mean():
    found, _ = expected(site_with("cap_per_kwh: 1"), PublishedPrices(quarters(0.2, 0.2, 0.2, 3)), 1)
    assert found.price == pytest.approx([0.4])


@pytest.mark.parametrize(
    ("holidays", "period", "day", "price"),
    [
        ("{country: IT}", "days: mon-fri", (1, 6), 0.2),
        ("{country: NO}", "days: mon-fri", (1, 6), 0.4),
        ("{country: de, subdivision: BY}", "days: 'sat, sun'", (1, 6), 0.4),
        ("{country: IT}", "days: mon-fri, holidays: as_usual", (1, 6), 0.4),
        ("{dates: [12-24, 02-29]}", "days: mon-fri", (12, 24), 0.2),
        ("{dates: [2026-12-24]}", "days: mon-fri", (12, 24), 0.2),
        ("{dates: [2025-12-24]}", "days: mon-fri", (12, 24), 0.4),
    ],
)
def test_a_holiday_counts_as_a_sunday_from_local_midnight(holidays, period, day, price):
    site = site_with(
        f"spot_factor: 0, fixed_per_kwh: 0.2, holidays: {holidays}, periods: [{{per_kwh: 0.4, {period}}}]"
    )
    start_s = datetime(2026, *day, tzinfo=site.zone).timestamp()
    assert retail_price(site, PublishedPrices(), start_s, start_s + 86400) == pytest.approx(price)


@pytest.mark.parametrize(
    ("tariff", "says"),
    [
        ("holidays: {country: Narnia}", "must be an ISO code"),
        ("holidays: {country: utils}", "must be an ISO code"),
        ("holidays: {country: DE, subdivision: XY}", "must be one of: BB, BE"),
        ("holidays: {subdivision: BY}", "needs country"),
        ("holidays: {dates: [24-12]}", "such as 12-24"),
        ("subsidy: {above_per_kwh: 0.75, percent: 0.9}", "in percent: write 90"),
        ("spot_factor: 0, subsidy: {above_per_kwh: 0.75, percent: 90}", "needs a spot_factor"),
    ],
)
def test_doubtful_holidays_and_subsidies_are_refused(tariff, says):
    with pytest.raises(InputError, match=says):
        site_with(tariff)


def problem_of(values, start=TODAY, kind="prices", tariff=""):
    known = Knowledge(**{kind: Series.regular(start, 3600, values)})
    return price_problems(site_with(tariff), known, start + timedelta(hours=10)).get("prices", "")


@pytest.mark.parametrize("kind", ["prices", "all_in_prices"])
def test_prices_that_repeat_todays_are_a_problem(kind):
    assert "repeat today's" in problem_of(CURVE * 2, kind=kind)


@pytest.mark.parametrize("tomorrow", [CURVE[:23], CURVE[:2] + CURVE[3:]])
def test_a_repeat_is_seen_when_the_clocks_change(tomorrow):
    assert "repeat today's" in problem_of(CURVE + tomorrow, datetime(2026, 3, 27, 23, tzinfo=UTC))


@pytest.mark.parametrize(
    "values",
    [
        [0.3] * 48,
        ([0.1] * 6 + [0.3] * 10 + [0.5] * 4 + [0.3] * 4) * 2,
        CURVE,
        CURVE + CURVE[:14] + CURVE[:10],
    ],
)
def test_flat_time_of_use_and_new_prices_are_none(values):
    assert not problem_of(values)


def test_a_running_step_without_its_price_is_a_problem_where_prices_are_needed():
    assert problem_of(CURVE[:10]) == "is stale (nothing for now)"
    assert not problem_of(CURVE[:10], tariff="spot_factor: 0")
    assert not problem_of([])
    known = Knowledge(quarters(1, None, 1, 1), export_prices=quarters())
    assert price_problems(site_with("", "controller.step_minutes=60"), known, TODAY) == {
        "prices": "is stale (nothing for 00:15)",
        "export_prices": "is stale (nothing for now)",
    }
