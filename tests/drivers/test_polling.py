"""What all feeds share: deadlines, limits, back-off, and staying out of the cycle's way."""

import gzip
import json
import ssl
import subprocess
import sys
import threading
import time
from datetime import timedelta

import pytest

from controller.errors import InputError
from drivers.web.configured import fetch_once
from drivers.web.polling import Polling
from heatflex.sites import load_site
from tests.support.certificates import certify, needs_openssl
from tests.support.feeds import MIDNIGHT, MIDNIGHT_S
from tests.support.services import open_meteo
from tests.support.web import Home, Server, site_with

NAME = "feeds.weather"
FORECAST = json.dumps(open_meteo(MIDNIGHT, [3.0] * 96)).encode()
GZIP = {"Content-Encoding": "gzip"}


def sections(server, **more):
    return {NAME: {"provider": "open_meteo", "url": server.url, "latitude": 45, "longitude": 13, **more}}


def fetched(server, **more):
    return fetch_once(site_with(sections(server, **more)), NAME, MIDNIGHT).weather.at(MIDNIGHT_S)


@pytest.mark.parametrize("opening", [b"HTTP/1.1 200 OK\r\nX-Slow: ", b"HTTP/1.1 200 OK\r\n\r\n"])
def test_a_drip_of_headers_or_body_meets_the_deadline(opening):
    def drip(out):
        out.write(opening)
        for _ in range(3000):
            out.write(b"x")
            time.sleep(0.02)

    with Server(lambda _: drip) as server, pytest.raises(InputError, match="timeout_seconds"):
        fetched(server, timeout_seconds=0.3)


@pytest.mark.parametrize(
    ("body", "headers", "complaint"),
    [
        (FORECAST + b" " * 2**20, {}, "limit of 1 MiB"),
        (gzip.compress(FORECAST + b" " * 2**24), GZIP, "limit of 1 MiB"),
        (gzip.compress(FORECAST)[:-20], GZIP, "cut short"),
        (FORECAST, GZIP, "damaged"),
        (FORECAST, {"Content-Length": 2**19}, "no reply"),
    ],
    ids=["large", "large unpacked", "cut archive", "not packed", "broken off"],
)
def test_a_reply_that_is_too_large_or_damaged_is_refused(body, headers, complaint):
    with Server(lambda _: (200, body, headers)) as server, pytest.raises(InputError, match=complaint):
        fetched(server)


def test_a_redirect_is_followed_on_the_same_server_only():
    def answer(request):
        return (200, gzip.compress(FORECAST), GZIP) if request.path == "/new" else (301, "", {"Location": to})

    with Server(answer) as server, Server(lambda _: FORECAST) as other:
        to = "/new"
        assert fetched(server) == 3
        to = other.url
        with pytest.raises(InputError, match="another server"):
            fetched(server)
    assert not other.requests


@needs_openssl
def test_a_server_is_trusted_only_with_its_authoritys_certificate(tmp_path):
    certify(tmp_path, "authority")
    certify(tmp_path, "server", "authority", "IP:127.0.0.1")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "server.crt", tmp_path / "server.key")
    with Server(lambda _: FORECAST, tls) as server:
        with pytest.raises(InputError, match="certificate is not trusted"):
            fetched(server)
        assert fetched(server, ca_file=str(tmp_path / "authority.crt")) == 3


def test_a_server_that_is_away_is_named_with_the_cause():
    with Server(lambda _: FORECAST) as server:
        assert fetched(server) == 3
    with pytest.raises(InputError, match=r"no reply from 127\.0\.0\.1: connection refused"):
        fetched(server)


def test_failures_are_retried_ever_more_slowly_and_recovery_clears_the_problem(tmp_path, caplog):
    with Server(lambda _: (500, "", {})) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server)).after()
        for count, wait_s in enumerate([30, 60, 120, 240, 480, 960, 1800, 1800], 1):
            home.after(seconds=wait_s - 1)
            assert len(server.requests) == count
            home.after(seconds=wait_s * 0.2 + 1)
            assert len(server.requests) == count + 1
        assert "500" in home.problem(NAME)
        server.answer = lambda _: FORECAST
        assert not home.after(hours=1).problem(NAME)
    assert caplog.text.count("answered 500") == 1


@pytest.mark.parametrize(
    ("retry_after", "wait_s"),
    [("900", 900), ("Mon, 01 Jan 2001 10:20:00 GMT", 1200), ("9" * 400, 6 * 3600)],
    ids=["seconds", "date", "absurd"],
)
def test_retry_after_is_obeyed(tmp_path, retry_after, wait_s):
    headers = {"Retry-After": retry_after, "Date": "Mon, 01 Jan 2001 10:00:00 GMT"}
    with Server(lambda _: (429, "", headers)) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server)).after().after(seconds=wait_s - 1)
        assert len(server.requests) == 1
        home.after(seconds=1)
        assert len(server.requests) == 2


@pytest.mark.parametrize("jump_hours", [-20, 20])
def test_a_jump_of_the_wall_clock_neither_stalls_nor_hurries_a_feed(tmp_path, jump_hours):
    with Server(lambda _: FORECAST) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server)).after()
        home.now += timedelta(hours=jump_hours)
        home.after(minutes=59)
        assert len(server.requests) == 1
        home.after(minutes=1)
        assert len(server.requests) == 2


def test_cycles_go_on_while_a_server_hangs_and_start_no_second_fetch(tmp_path):
    released = threading.Event()
    with Server(lambda _: released.wait(60) and FORECAST) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server))
        for _ in range(50):
            home.uptime_s += 3600
            home.polling.drain(home.observations, home.now)
        assert not len(home.known.weather)
        released.set()
        assert home.after().known.weather.at(MIDNIGHT_S) == 3
    assert len(server.requests) == 1


def test_a_simulated_plant_keeps_its_own_weather(tmp_path):
    with Server(lambda _: FORECAST) as server:
        home = Home(tmp_path, MIDNIGHT, sections(server))
        polling = Polling(home.site, tmp_path / "simulated", lambda: None, simulated=True)
        polling.drain(home.observations, home.now)
        assert not polling.busy


def test_httpx_is_not_loaded_without_a_feed(tmp_path):
    script = (
        "import sys; from heatflex.daemon.daemon import Daemon; from heatflex.sites import load_site;"
        f"Daemon(load_site('trieste', ['state_dir={tmp_path}'])); print('httpx' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("feeds.prices={provider: nordpool}", "must be 'energy_charts', 'awattar'"),
        ("feeds.prices={provider: energy_charts}", "needs zone, such as DE-LU"),
        ("feeds.prices={provider: entsoe, zone: NL}", "EIC code"),
        ("feeds.prices={provider: tibber, zone: NL}", "zone is for energy_charts and entsoe"),
        ("feeds.prices={provider: tibber, token: hunter2}", "use token_env or token_file"),
        ("feeds.weather={provider: met_no, latitude: 60, longitude: 10}", "needs contact"),
        ("openadr={url: 'http://ven:hunter2@127.0.0.1'}", "no user, password or query"),
        ("openadr={url: 'http://127.0.0.1', client_secret: hunter2}", "client_secret_env"),
        ("openadr={url: 'http://127.0.0.1', client_id: a, token_url: 'http://a:hunter2@b'}", "token_url"),
        ("openadr={url: 'http://127.0.0.1', version: 2.0}", "'3.0' or '3.1'"),
    ],
)
def test_a_wrong_setting_is_explained_without_repeating_a_secret(setting, complaint):
    with pytest.raises(InputError, match=complaint) as error:
        load_site("trieste", [setting])
    assert "hunter2" not in str(error.value)


def test_a_missing_secret_is_named_before_anything_is_asked(tmp_path, monkeypatch):
    monkeypatch.delenv("HEATFLEX_PRICES_TOKEN", raising=False)
    with Server(lambda _: []) as server:
        tibber = {"provider": "tibber", "url": server.url}
        with pytest.raises(InputError, match="put it in the variable HEATFLEX_PRICES_TOKEN"):
            Home(tmp_path, MIDNIGHT, {"feeds.prices": tibber})
        with pytest.raises(InputError, match="token_env names") as error:
            Home(tmp_path, MIDNIGHT, {"feeds.prices": tibber | {"token_env": "hunter2"}})
    assert "hunter2" not in str(error.value)
