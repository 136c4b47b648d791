"""The pool and its commands on a real broker, with scripted sites."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.mqtt.embedded import free_port
from drivers.pool.inbox import FleetInbox
from drivers.pool.store import OrderStore
from tests.support.brokers import Mosquitto, needs_mosquitto, wait_for
from tests.support.commands import HEATFLEX, heatflex
from tests.support.fleet import HOUR, Sites, running_pool
from tests.support.processes import Process

ACCESS = """
user sites
topic readwrite #
user aggregator
topic read heatflex/+/status
topic read heatflex/+/offers
topic read heatflex/+/offers/result
topic write heatflex/+/offers/accept
topic readwrite heatflex-pool/#
"""


@pytest.fixture
def sites(broker_port):
    with Sites(broker_port) as fleet:
        for site, price in zip("abc", (0.1, 0.2, 0.3), strict=True):
            fleet.publish(site, price)
        yield fleet


def test_a_user_asks_from_the_command_line_and_sees_the_shortfall(sites, broker_port, tmp_path):
    port, start = f"--set=mqtt.port={broker_port}", f"--start={(sites.now + HOUR).isoformat()}"
    with running_pool(broker_port, tmp_path), ThreadPoolExecutor(1) as threads:
        curve = sites.wait("curve/reduce", lambda curve: curve["steps"] and curve["steps"][0]["sites"] == 3)
        assert curve["steps"][0]["points"] == [[0.1, 1], [0.2, 2], [0.3, 3]]
        asking = threads.submit(heatflex, "pool", port, "request", 2.5, start, "--max-price=0.25", "--id=r")
        sites.answer("a", "accepted")
        sites.answer("b", "accepted")
        shown = asking.result()
        assert shown.returncode == 1, shown.stderr
        assert "Agreed: 2.00 of 2.50 kWh, for 0.300 EUR." in shown.stdout
        assert "Short by 0.5 kW" in shown.stdout
        clash = heatflex("pool", "request", 1, start, "--id=r", port)
        assert (clash.returncode, clash.stdout) == (2, "")
        assert "another request has that id" in clash.stderr
        assert json.loads(heatflex("pool", "cancel", "r", port, "--json").stdout)["status"] == "cancelled"
    assert sites.asked() == {"a", "b"}
    sites.wait("status", lambda status: status == "offline")
    assert "no pool is running" in heatflex("pool", "curve", port).stderr


def test_bad_payloads_cost_only_their_sender(sites, broker_port, tmp_path):
    with running_pool(broker_port, tmp_path):
        sites.wait("state", lambda state: state["sites"] == {"offering": 3})
        sites.publish("d", 0.0)
        sites.send("/heatflex/d/state", {"mode": "shadow"})
        sites.send("/heatflex/a/offers", "[" * 2**21)
        sites.send("/heatflex/b/offers", b"\xff")
        sites.send("/heatflex/c/offers/result", "[]")
        sites.send("request", {"id": "bad", "power_kw": 1})
        assert sites.wait("refused") == {"id": "bad", "reason": "has no field start"}
        counts = {"offering": 1, "bad_offers": 2, "not_active": 1}
        problems = sites.wait("state", lambda state: state["sites"] == counts)["site_problems"]
        assert problems == {"a": "is larger than the limit of 1 MiB", "b": "is not valid UTF-8 text"}
        sites.request(1)
        sites.answer("c", "accepted")
        sites.outcome("covered")
    assert sites.asked() == {"c"}


def test_no_site_is_asked_until_the_request_is_on_disk(sites, broker_port, tmp_path, monkeypatch):
    tries = []
    monkeypatch.setattr(OrderStore, "save", lambda _, orders: tries.extend(o for o in orders if o.bookings))
    with running_pool(broker_port, tmp_path):
        sites.wait("state")
        sites.request(1)
        wait_for(lambda: len(tries) > 2)
        assert not sites.asked()
        monkeypatch.undo()
        sites.answer("a", "accepted")
        sites.outcome("covered")


@needs_mosquitto
def test_a_killed_pool_goes_on_with_what_was_said_while_it_was_away(sites, broker_port, tmp_path):
    command = [*HEATFLEX, "pool", f"--set=mqtt.port={broker_port}", f"--set=state_dir={tmp_path}"]
    first = Process(tmp_path / "pool.log", command)
    try:
        sites.wait("state")
        sites.request(2)
        wait_for(lambda: sites.asked() == {"a", "b"})
    finally:
        first.kill()
    sites.wait("status", lambda status: status == "offline")
    sites.answer("a", "accepted")
    sites.answer("b", "refused", reason="infeasible")
    sites.request(2)
    with running_pool(broker_port, tmp_path):
        sites.answer("c", "accepted")
        found = sites.outcome("covered")
    assert (found["counts"], found["price"]) == ({"accepted": 2, "refused": 1}, 0.4)


@needs_mosquitto
def test_it_trades_with_a_password_and_through_a_broker_that_loses_everything(tmp_path, monkeypatch):
    (passwords := tmp_path / "passwords").write_text("sites:one\naggregator:two\n")
    (access := tmp_path / "acl").write_text(ACCESS)
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True)
    monkeypatch.setenv("HEATFLEX_MQTT_PASSWORD", "two")
    with (
        Mosquitto(tmp_path, f"password_file {passwords}\nacl_file {access}") as broker,
        Sites(broker.port, lambda client: client.username_pw_set("sites", "one")) as sites,
        running_pool(broker.port, tmp_path, "mqtt.username=aggregator"),
    ):
        for site, price in zip("abc", (0.1, 0.2, 0.3), strict=True):
            sites.publish(site, price)
        sites.wait("state", lambda state: state["sites"] == {"offering": 3})
        sites.request(1)
        wait_for(sites.asked)
        broker.kill()
        wait_for(lambda: not sites._subscribed)
        sites.heard.clear()
        broker.start()
        sites.await_connection()
        sites.publish("c", 0.3)  # b stays away, and its cheaper book must not be used
        sites.answer("a", "refused", reason="expired")
        sites.answer("c", "accepted")
        sites.outcome("covered")
    assert sites.asked() == {"a", "c"}


@needs_mosquitto
def test_a_book_that_the_broker_dropped_is_fetched_again(sites, broker_port, tmp_path, monkeypatch):
    hear, lost = FleetInbox._on_book, []

    def lossy(inbox, topic, *rest):
        return lost.append(topic) if topic == "heatflex/a/offers" and not lost else hear(inbox, topic, *rest)

    monkeypatch.setattr(FleetInbox, "_on_book", lossy)
    with running_pool(broker_port, tmp_path):
        state = sites.wait("state", lambda state: state["sites"] == {"offering": 3})
    assert lost
    assert state["messages"]["fetched"] >= 1


def test_a_command_without_a_broker_says_so():
    result = heatflex("pool", "show", "r", "--json", f"--set=mqtt.port={free_port()}")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "cannot be reached" in result.stderr
