"""The past prices and weather of each service, from simulators on loopback."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from controller.errors import InputError
from drivers.web import history
from drivers.web.history import price_history
from drivers.web.weather import WeatherFeed
from tests.support.archives import PastMarket, WeatherArchive, cents_at, outdoor_c_at
from tests.support.services import PRICE_PROVIDERS, TOKEN
from tests.support.web import Server, site_with

END = datetime(2025, 11, 20, tzinfo=UTC)


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("HEATFLEX_PRICES_TOKEN", TOKEN)


def past(market, days, **more):
    site = site_with(market.sections(**more))
    return price_history(site, site.feeds.prices, END - timedelta(days), END)


def assert_whole(prices, days):
    series = prices.all_in or prices.bare
    hours_s = END.timestamp() - 3600.0 * np.arange(24 * days, 0, -1)
    assert (series.start_s[0], series.end_s[-1]) == (hours_s[0], END.timestamp())
    assert series.means(hours_s, hours_s + 3600) == pytest.approx(cents_at(hours_s) / 100)


@pytest.mark.slow
@pytest.mark.parametrize("provider", PRICE_PROVIDERS)
def test_a_year_of_prices_comes_within_each_service_s_limits(provider):
    most = {"energy_charts": 1, "awattar": 7, "octopus": 19, "entsoe": 19, "tibber": 53}
    with PastMarket(provider, END - timedelta(370), END) as market:
        found = past(market, 365)
    assert_whole(found.prices, 365)
    assert len(market.requests) <= most[provider]
    assert bool(found.prices.all_in) == (provider in ("tibber", "octopus"))


@pytest.mark.parametrize("provider", PRICE_PROVIDERS)
def test_a_history_reaches_as_far_back_as_the_service_has_prices(provider):
    with PastMarket(provider, END - timedelta(3), END) as market:
        found = past(market, 365)
    assert_whole(found.prices, 3)
    assert found.problem is None
    assert len(market.requests) <= 4


def test_tibber_s_hours_take_over_where_its_quarter_hours_end():
    with PastMarket("tibber", END - timedelta(20), END, fine_from=END - timedelta(2)) as market:
        prices = past(market, 20).prices
    assert_whole(prices, 20)
    assert list((prices.all_in.end_s - prices.all_in.start_s)[[0, -1]]) == [3600, 900]
    assert prices.bare.values == pytest.approx(prices.all_in.values / 4)


def test_a_reply_whose_hours_turn_into_quarter_hours_is_read_whole():
    times_s = [*range(-4 * 86400, -2 * 86400, 3600), *range(-2 * 86400, 0, 900)]
    times_s = [int(END.timestamp()) + s for s in times_s]
    with PastMarket("energy_charts", END, END) as market:
        market.answer = lambda _: {"unix_seconds": times_s, "price": [10 * cents_at(s) for s in times_s]}
        assert_whole(past(market, 4).prices, 4)


def test_a_failure_keeps_the_newer_pages_and_says_why():
    with PastMarket("tibber", END - timedelta(20), END) as market:
        answer = market.answer
        market.answer = lambda request: answer(request) if len(market.requests) < 2 else (503, "", {})
        found = past(market, 20)
    assert found.prices.all_in.start_s[0] < (END - timedelta(6)).timestamp()
    assert "answered 503" in found.problem
    assert len(market.requests) == 3  # the last asks for hours


@pytest.mark.parametrize(("wait_s", "requests"), [(30, 2), (3600, 1)])
def test_only_a_short_wait_is_sat_out_and_only_once(monkeypatch, wait_s, requests):
    monkeypatch.setattr(history, "sleep", (waits := []).append)
    with PastMarket("energy_charts", END, END) as market:
        market.answer = lambda _: (429, "", {"Retry-After": wait_s})
        with pytest.raises(InputError, match="answered 429"):
            past(market, 5)
    assert (len(market.requests), waits) == (requests, [wait_s] * (requests - 1))


def test_a_token_that_the_server_repeats_stays_out_of_the_message(monkeypatch):
    monkeypatch.setenv("HEATFLEX_PRICES_TOKEN", "wrong-token-0123456789")
    with PastMarket("tibber", END - timedelta(1), END) as market, pytest.raises(InputError) as refusal:
        past(market, 1)
    assert "wrong-to" not in str(refusal.value)
    assert "check feeds.prices.token" in str(refusal.value)


def test_the_weather_s_past_comes_from_the_archive_of_the_configured_server():
    with WeatherArchive(END) as archive:
        service = site_with({"feeds.weather": archive.section}).feeds.weather
        outdoor_c, sun = WeatherFeed(service, wants_sun=True).past(END - timedelta(3), END + timedelta(1))
    noon_s = END.timestamp() - 1.5 * 86400
    assert (outdoor_c.at(noon_s), sun.at(noon_s)) == (outdoor_c_at(noon_s), 100)
    assert outdoor_c.at(END.timestamp() + 7200) is None
    assert [request.path for request in archive.requests] == ["/v1/archive"]


def test_a_weather_url_of_another_form_is_asked_as_it_is():
    with Server(lambda _: (404, "", {})) as server:
        section = {"provider": "open_meteo", "url": f"{server.url}/meteo", "latitude": 1, "longitude": 2}
        with pytest.raises(InputError, match="answered 404"):
            WeatherFeed(site_with({"feeds.weather": section}).feeds.weather).past(END - timedelta(1), END)
    assert [request.path for request in server.requests] == ["/meteo"]
