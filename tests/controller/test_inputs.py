import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from controller.core import Knowledge, Series, Wishes
from controller.errors import InputError, PlanningError
from controller.estimation.observations import Observations
from controller.forecast.horizon import make_forecast
from tests.support.cases import MIDNIGHT, model_of

MODEL, HOUR, DAY = model_of("tariff.spot_factor=1"), timedelta(hours=1), timedelta(days=1)
WEATHER = Series.regular(MIDNIGHT - 9 * DAY, 3600, [5.0] * 24 * 20)


@pytest.mark.parametrize("value", [math.nan, math.inf, -127.0, 85.0, 850.0])
def test_a_bad_reading_leaves_the_last_good_one(value):
    observations = Observations(MODEL.site)
    observations.read("tank_c", 50.0, MIDNIGHT)
    with pytest.raises(InputError):
        observations.read("tank_c", value, MIDNIGHT)
    assert observations.take(MIDNIGHT).value("tank_c") == 50


def test_a_true_zero_and_a_gradual_85_pass():
    observations = Observations(MODEL.site)
    for name, value in (("outdoor_c", 0.0), ("tank_c", 84.0), ("tank_c", 85.0)):
        observations.read(name, value, MIDNIGHT)
    inputs = observations.take(MIDNIGHT)
    assert (inputs.value("outdoor_c"), inputs.value("tank_c")) == (0, 85)


def test_a_reading_expires_by_its_true_age_whatever_the_clock_does():
    observations = Observations(MODEL.site)
    observations.read("tank_c", 50.0, MIDNIGHT)
    observations.shift_clock(400 * DAY)
    assert observations.take(MIDNIGHT + 400 * DAY + timedelta(seconds=900)).value("tank_c") == 50
    assert "stale" in observations.take(MIDNIGHT + 400 * DAY + timedelta(seconds=901)).problems["tank_c"]


def test_a_wrong_clock_does_not_erase_the_prices():
    observations = Observations(MODEL.site, Knowledge(Series.regular(MIDNIGHT, 3600, [0.1] * 24)))
    observations.learn_prices(
        Series.regular(MIDNIGHT + DAY, 3600, [0.2] * 24), datetime(1971, 1, 1, tzinfo=UTC)
    )
    assert len(observations.known.prices) == 48


def test_unpublished_prices_are_the_mean_of_the_last_three_days_and_marked():
    days = [level + hour / 100 for level in (9.0, 0.1, 0.2, 0.3) for hour in range(24)]
    known = Knowledge(Series.regular(MIDNIGHT - 3 * DAY, 3600, days), WEATHER)
    forecast = make_forecast(MODEL, MIDNIGHT + 12 * HOUR, known, None)
    assert forecast.price_estimated.tolist() == [False] * 12 + [True] * 12
    assert forecast.price[12:] == pytest.approx(0.2 + np.arange(12) / 100)


def test_an_estimate_keeps_the_local_hour_over_a_clock_change():
    saturday = datetime(2026, 3, 27, 23, tzinfo=UTC)
    prices = Series.regular(saturday, 3600, [0.5 if hour == 18 else 0.1 for hour in range(24)])
    forecast = make_forecast(MODEL, saturday + DAY, Knowledge(prices), 5.0)
    assert datetime.fromtimestamp(forecast.edges_s[forecast.price.argmax()], MODEL.site.zone).hour == 18


def test_prices_older_than_a_week_are_no_basis():
    with pytest.raises(PlanningError, match="is the clock right"):
        make_forecast(
            MODEL, MIDNIGHT, Knowledge(Series.regular(MIDNIGHT - 9 * DAY, 3600, [0.1] * 24), WEATHER), 5.0
        )


def test_the_measured_temperature_corrects_the_forecast_and_fades():
    forecast = make_forecast(MODEL, MIDNIGHT, Knowledge(Series.regular(MIDNIGHT, 3600, [0.1]), WEATHER), 2.0)
    assert forecast.outdoor_c[[0, 8]] == pytest.approx([2, 5 - 3 / math.e])


def test_between_steps_the_first_one_is_the_remainder():
    known = Knowledge(Series.regular(MIDNIGHT, 3600, [0.1]), WEATHER)
    assert make_forecast(MODEL, MIDNIGHT + HOUR * 0.75, known, None).hours[:2].tolist() == [0.25, 1]


def test_an_empty_house_is_set_back_and_warmed_before_the_return():
    known = Knowledge(
        Series.regular(MIDNIGHT, 3600, [0.1]), WEATHER, wishes=Wishes(away_until=MIDNIGHT + 18 * HOUR)
    )
    kelvins_short = make_forecast(MODEL, MIDNIGHT, known, None).demand_kw * 21.1 / 6
    assert kelvins_short == pytest.approx([7 - 5] * 7 + [12 - 5] * 7 + [20 - 5] * 7 + [0] * 3)
