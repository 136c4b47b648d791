"""The dashboard in the running daemon: it controls without the broker, and never holds up control."""

import socket
import subprocess
import sys
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from drivers.mqtt.embedded import free_port
from heatflex.dashboard import listener
from heatflex.dashboard.server import MOST_CONNECTIONS
from tests.support.brokers import Mosquitto, Peer, is_listening, needs_mosquitto, wait_for
from tests.support.dashboard import client
from tests.support.processes import Lab, feed

ALL_DAY = "building.heating_hours=00:00-24:00"


def serving(lab, *settings):
    daemon = lab.daemon(ALL_DAY, f"dashboard.port={(port := free_port())}", *settings)
    wait_for(lambda: is_listening(port), what=lambda: daemon.output)
    return daemon, client(f"http://127.0.0.1:{port}/")


def test_the_api_agrees_with_the_topics_and_stalled_clients_hold_nothing_up(lab, peer):
    daemon, web = serving(lab)
    wait_for(lambda: web.get("healthz").is_success)
    with ExitStack() as stack, closing(web):
        halves = (b"", b"GET /api/sta", b"GET /static/plotly.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n")
        for number in range(3 * MOST_CONNECTIONS):
            stalled = stack.enter_context(socket.create_connection(("127.0.0.1", web.base_url.port), 30))
            stalled.sendall(halves[number % 3])
        feed(peer)
        peer.wait("setpoint/heat_pump", lambda sent: sent["heat_kw"] > 0)
        with client(web.base_url) as late:
            wait_for(
                lambda: late.get("api/offers").json() == peer.wait("offers", lambda book: book["offers"])
            )
            wait_for(lambda: late.get("api/plan").json() == peer.last("plan"))
            assert late.get("api/state").json().keys() > peer.last("state").keys()
        if (descriptors := Path(f"/proc/{daemon.process.pid}/fd")).exists():
            wait_for(lambda: len(list(descriptors.iterdir())) < 2 * MOST_CONNECTIONS)
        assert daemon.stop() == 0
    assert peer.wait("setpoint/heat_pump", lambda sent: sent.get("release"))
    assert "Traceback" not in daemon.output


@needs_mosquitto
def test_the_controls_obey_the_rules_of_the_topics_while_the_broker_is_down(tmp_path):
    broker = Mosquitto(tmp_path)
    with closing(Lab(tmp_path, broker.port)) as lab, closing(web := serving(lab)[1]):
        assert web.post("api/set/away", json={"days": 2}).json()["away_until"]  # before any broker
        assert web.get("healthz").status_code == 503
        with broker, Peer(broker.port) as peer:
            assert peer.wait("state")["away_until"]
            feed(peer)
            peer.wait("state", lambda state: state["control"] == "mpc")
        wait_for(lambda: "broker" in web.get("api/state").json()["problems"])

        state = web.post("api/set/boost", json={"minutes": 90}).json()
        until, now = (datetime.fromisoformat(state[key]) for key in ("boost_until", "time"))
        assert state["level"] == "boost"
        assert timedelta(minutes=89) < until - now <= timedelta(minutes=90)
        assert web.post("api/set/mode", json="off").json()["mode"] == "off"
        for name, payload, says in (
            ("boost", 721, "0 to 720"),
            ("mode", "eco", "not a mode"),
            ("away", [], "a list"),
        ):
            reply = web.post(f"api/set/{name}", json=payload)
            assert (reply.status_code, says in reply.json()["error"]) == (400, True)


def test_a_taken_port_is_logged_and_control_goes_on(lab, peer):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        daemon = lab.daemon(ALL_DAY, f"dashboard.port={taken.getsockname()[1]}")
        peer.wait("state")
        feed(peer)
        assert peer.wait("state", lambda state: state["control"] == "mpc")["problems"] == {}
        assert daemon.stop() == 0
    assert daemon.output.count("check dashboard.port; control goes on") == 1


def test_the_port_is_taken_over_once_it_is_free_and_again_after_a_crash(monkeypatch):
    monkeypatch.setattr(listener, "_RETRY_S", 0.02)
    calls = []
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        (server := listener.Listener("127.0.0.1", port, lambda *_: calls.append(1) or 1 / 0)).open()
        assert server.address is None
    with closing(server):
        wait_for(lambda: is_listening(port) and len(calls) >= 2)


def test_turned_off_it_loads_nothing_of_its_own(tmp_path):
    script = (
        "import sys; from heatflex.daemon.daemon import Daemon; from heatflex.sites import load_site;"
        "loaded = lambda *names: [m for m in sys.modules if m.startswith(names)];"
        "web = 'starlette', 'uvicorn', 'plotly', 'jinja2';"
        "Daemon(load_site('trieste', ['dashboard.enabled=false']));"
        "print(loaded('heatflex.dashboard', *web));"
        "Daemon(load_site('trieste')); print(loaded(*web))"
    )
    environment = {"STATE_DIRECTORY": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], text=True, env=environment) == "[]\n[]\n"


@pytest.mark.slow
def test_another_address_without_a_token_ends_with_one_message(lab):
    daemon = lab.daemon("dashboard.host=0.0.0.0")
    assert daemon.wait() == 2
    assert "needs a token" in daemon.output
    assert "Traceback" not in daemon.output
