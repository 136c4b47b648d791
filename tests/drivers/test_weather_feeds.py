"""From each weather service, through polling, into the observations."""

from datetime import timedelta

import pytest

from tests.support.feeds import MIDNIGHT, MIDNIGHT_S, slots
from tests.support.services import met_no, open_meteo
from tests.support.web import Home, Server

NAME = "feeds.weather"
MODIFIED = "Wed, 14 Jan 2026 22:41:07 GMT"


def sections(server, provider="open_meteo", **more):
    return {NAME: {"provider": provider, "url": server.url, "latitude": 45.649526, "longitude": 13.7, **more}}


def test_open_meteo_is_asked_each_hour_and_the_newer_forecast_holds(tmp_path):
    with Server(lambda _: open_meteo(MIDNIGHT, [2.5, None, -1.0] + [0.0] * 93)) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server, altitude_m=80)).after()
        assert slots(home.known.weather)[:2] == [(0, 60, 2.5), (120, 180, -1.0)]
        server.answer = lambda _: open_meteo(MIDNIGHT, [4.0] * 96)
        assert home.after(minutes=59).known.weather.at(MIDNIGHT_S + 7200) == -1
        assert home.after(minutes=1).known.weather.at(MIDNIGHT_S + 7200) == 4
    query = server.requests[0].query
    assert (query["latitude"], query["elevation"], query["timeformat"]) == ("45.6495", "80", "unixtime")


def test_a_restart_does_not_ask_again_until_the_stored_forecast_is_old(tmp_path):
    with Server(lambda _: open_meteo(MIDNIGHT, [3.0] * 96)) as server:
        known = Home(tmp_path, MIDNIGHT, sections(server)).after().known
        home = Home(tmp_path, MIDNIGHT + timedelta(minutes=20), sections(server), known).after()
        home.after(minutes=39)
        assert len(server.requests) == 1
        home.after(minutes=1)
        assert len(server.requests) == 2


def test_marked_fahrenheit_is_converted(tmp_path):
    with Server(lambda _: open_meteo(MIDNIGHT, [41.0] * 96, "°F")) as server:
        assert Home(tmp_path, MIDNIGHT, sections(server)).after().known.weather.at(MIDNIGHT_S) == 5


@pytest.mark.parametrize(
    ("temperatures", "complaint"),
    [([41.0] * 96, "Fahrenheit"), ([None] * 96, "no temperature"), ([], "no temperature")],
)
def test_an_empty_or_bad_forecast_is_reported_and_erases_nothing(tmp_path, temperatures, complaint):
    with Server(lambda _: open_meteo(MIDNIGHT, [3.0] * 96)) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server)).after()
        before, server.answer = home.known.weather, lambda _: open_meteo(MIDNIGHT, temperatures)
        assert complaint in home.after(hours=1).problem(NAME)
    assert home.known.weather == before


def test_met_nos_terms_are_kept(tmp_path):
    def answer(request):
        if "owner@example.org" not in request.headers["User-Agent"]:
            return 403, "", {}
        # Its clock is years from ours, and the forecast expires 90 minutes later by that clock.
        headers = {"Date": "Mon, 01 Jan 2001 10:00:00 GMT", "Expires": "Mon, 01 Jan 2001 11:30:00 GMT"}
        if request.headers["If-Modified-Since"] == MODIFIED:
            return 304, "", headers
        return 200, met_no(MIDNIGHT, lambda hour: -hour / 10), headers | {"Last-Modified": MODIFIED}

    with Server(answer) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server, "met_no", contact="owner@example.org")).after()
        home.after(minutes=89)
        assert [request.query for request in server.requests] == [{"lat": "45.6495", "lon": "13.7000"}]
        home.after(minutes=1)
    assert server.requests[1].headers["If-Modified-Since"] == MODIFIED
    assert server.requests[1].headers["User-Agent"].startswith("heatflex/")
    assert not home.problem(NAME)
    assert [home.known.weather.at(MIDNIGHT_S + 3600 * hour) for hour in (1, 59, 73)] == [-0.1, -5.4, -7.2]
