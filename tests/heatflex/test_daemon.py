"""The daemon as a process, fed by hand over a real broker."""

import json
import os
import socket
import time
from datetime import UTC, datetime, timedelta

from tests.support.brokers import Peer, wait_for
from tests.support.processes import feed, slots, this_hour

ALL_DAY = "building.heating_hours=00:00-24:00"


def online(lab, peer, *settings, **options):
    since, daemon = len(peer.heard), lab.daemon(ALL_DAY, *settings, **options)
    wait_for(
        lambda: "online" in peer.all("status", since) and peer.all("state", since), what=lambda: daemon.output
    )
    return daemon


def is_mpc(state):
    return state["control"] == "mpc"


def test_it_plans_once_its_inputs_are_complete_and_hands_back_on_stopping(lab, peer, broker_port):
    daemon = online(lab, peer)
    waiting = peer.last("state")
    assert (waiting["control"], waiting["level"]) == ("fallback", "handed_back")
    assert "tank_c has not arrived" in waiting["reason"]
    assert not peer.all("setpoint/heat_pump")

    feed(peer)
    peer.wait("state", lambda state: state["level"] == "plan")
    steps = peer.last("plan")["steps"]
    setpoint = peer.wait(
        "setpoint/heat_pump", lambda sent: abs(sent["heat_kw"] - steps[0]["heat_pump_kw"]) < 0.02
    )
    assert len(steps) == 24
    assert setpoint["heat_kw"] > 0.8
    assert (
        timedelta(0)
        < datetime.fromisoformat(setpoint["valid_until"]) - datetime.now(UTC)
        <= timedelta(minutes=15)
    )
    assert peer.wait("offers", lambda book: book["offers"])["alternatives"] is True

    with Peer(broker_port) as late:
        wait_for(
            lambda: {"status", "state", "plan", "offers"} <= {name for name, _, kept in late.heard if kept}
        )
        assert not [name for name, _, kept in late.heard if kept and name.startswith("setpoint")]

    assert daemon.stop() == 0
    peer.wait("status", lambda status: status == "offline")
    for device in ("heat_pump", "boiler"):
        released = peer.last(f"setpoint/{device}")
        assert released["release"] is True
        assert datetime.fromisoformat(released["valid_until"]) <= datetime.now(UTC)
    assert peer.last("state")["level"] == "handed_back"
    assert peer.last("offers")["offers"] == []


def test_new_prices_bring_a_new_plan_with_the_unpublished_steps_marked(lab, peer):
    online(lab, peer)
    feed(peer, spot=[0.05] * 10)
    plan = peer.wait("plan", lambda plan: not plan["steps"][0]["estimated"])
    assert [step["estimated"] for step in plan["steps"]].index(True) in (9, 10)  # 9 if the hour has turned

    peer.send("in/prices", slots([0.02] * 30, this_hour() + timedelta(hours=5)))
    plan = peer.wait("plan", lambda plan: not plan["steps"][-1]["estimated"])
    assert (plan["steps"][1]["price"], plan["steps"][-1]["price"]) == (0.17, 0.068)


def test_a_stale_reading_is_reported_and_control_recovers(lab, peer):
    online(lab, peer, "inputs.tank_c.max_age_seconds=3")
    feed(peer)
    peer.wait("state", is_mpc)
    state = peer.wait("state", lambda state: not is_mpc(state), seconds=3 + 10)
    assert state["level"] == "last_plan"
    assert "tank_c is stale" in state["reason"]
    assert peer.wait("offers", lambda book: not book["offers"])

    peer.send("in/tank_c", 51)
    assert peer.wait("state", is_mpc)["tank_c"] == 51


def test_no_bad_payload_reaches_the_planner_or_stops_the_daemon(lab, peer):
    peer.send("in/tank_c", 61, retain=True).wait_for_publish(5)
    daemon = online(lab, peer)
    peer.wait("state", lambda state: "retained" in state["problems"].get("tank_c", ""))
    feed(peer)
    peer.wait("state", is_mpc)
    words = ["unavailable", "unknown", "NaN", "null", "", "-127", "85", "1e999", "true", b"\xff\xfe"]
    for payload in (*words, "[" * 100_000, "1" * (2**20 + 1)):
        for topic in (
            "in/tank_c",
            "in/prices",
            "in/weather",
            "in/event",
            "offers/accept",
            "set/mode",
            "instance",
        ):
            peer.send(topic, payload)
        time.sleep(0.1)
    peer.send("in/outdoor_c", 0)

    state = peer.wait(
        "state", lambda state: state["outdoor_c"] == 0 and "1 MiB" in state["problems"].get("prices", "")
    )
    assert is_mpc(state)
    assert {state["tank_c"] for state in peer.all("state")} == {None, 50}
    assert "Traceback" not in daemon.output


def test_inputs_can_come_from_any_topic_and_field(lab, peer):
    tasmota = "{topic: tele/cellar/SENSOR, field: DS18B20-1.Temperature, unit: F}"
    online(
        lab,
        peer,
        f"inputs.tank_c={tasmota}",
        "inputs.prices={topic: home/prices, field: data.today, more_topics: [home/later]}",
    )
    peer.send("/tele/cellar/SENSOR", {"DS18B20-1": {"Temperature": 122}})
    peer.send("/home/prices", {"data": {"today": slots([0.05] * 30)}})
    peer.send("in/outdoor_c", 4)
    assert peer.wait("state", is_mpc)["tank_c"] == 50
    peer.send("/home/later", {"data": {"today": slots([0.01] * 30)}})
    peer.wait("plan", lambda plan: plan["steps"][0]["price"] == 0.034)


def test_shadow_mode_publishes_but_commands_nothing(lab, peer):
    daemon = online(lab, peer, "mode=shadow")
    feed(peer)
    offer = peer.wait("offers", lambda book: book["offers"])["offers"][-1]
    for topic, payload in (
        ("set/mode", "active"),
        ("offers/accept", {"id": offer["id"]}),
        ("set/boost", "on"),
    ):
        peer.send(topic, payload)
    assert peer.wait("offers/result")["status"] == "refused"
    assert peer.wait("state", lambda state: state["level"] == "boost")["mode"] == "shadow"
    daemon.stop()
    peer.wait("status", lambda status: status == "offline")
    assert not [name for name, _, _ in peer.heard if name.startswith("setpoint")]


def test_the_owner_can_boost_leave_and_switch_off(lab, peer):
    online(lab, peer)
    feed(peer, tank_c=55, outdoor_c=10, spot=[0.3] * 3 + [0.05] * 33)
    peer.wait("state", lambda state: is_mpc(state) and state["heat_pump_kw"] == 0)

    peer.send("set/boost", 30)
    peer.wait("setpoint/heat_pump", lambda setpoint: setpoint["heat_kw"] == 4)
    peer.send("set/boost", "off")
    peer.send("set/away", {"until": (this_hour() + timedelta(days=3)).isoformat()})
    assert peer.wait("setpoint/heat_pump", lambda setpoint: setpoint.get("room_c") == 12)["heat_kw"] == 0
    peer.wait("plan", lambda plan: abs(plan["steps"][5]["heat_demand_kw"] - 6 * (12 - 10) / 21.1) < 1e-6)

    peer.send("set/mode", "off")
    state = peer.wait("state", lambda state: state["level"] == "off")
    assert (state["heat_pump_kw"], state["boiler_kw"]) == (0, 0)


def test_after_kill_9_it_resumes_with_prices_promises_and_counters(lab, peer):
    daemon = online(lab, peer, "heat_pump.min_on_minutes=30")
    feed(peer)
    start = this_hour() + timedelta(hours=5)
    request = {"id": "grid-1", "start": start.isoformat(), "end": (start + timedelta(hours=1)).isoformat()}
    peer.send("in/event", {**request, "max_electric_kw": 0.7})
    book = peer.wait(
        "offers", lambda book: book["offers"] and any(e["id"] == "grid-1" for e in book["events"])
    )
    offer = [offer for offer in book["offers"] if offer["direction"] == "reduce"][-1]
    peer.send("offers/accept", {"id": offer["id"]})
    assert peer.wait("offers/result")["status"] == "accepted"
    promised = [
        e
        for e in peer.wait("offers", lambda book: offer["id"] in json.dumps(book["events"]))["events"]
        if e["committed"]
    ]
    starts = peer.last("state")["pump_starts"]
    daemon.kill()
    peer.wait("status", lambda status: status == "offline")

    online(lab, peer, "heat_pump.min_on_minutes=30")
    assert peer.last("state")["level"] == "last_plan"
    peer.send("in/tank_c", 50.5)
    state = peer.wait("state", is_mpc)
    assert state["pump_starts"] == starts == 1
    assert [
        e for e in peer.wait("offers", lambda book: book["offers"])["events"] if e["committed"]
    ] == promised
    capped = next(step for step in peer.last("plan")["steps"] if step["time"] == start.isoformat())
    assert capped["electric_kw"] <= 0.7


def test_a_second_daemon_for_the_site_leaves_without_disturbing_the_first(lab, peer, tmp_path):
    online(lab, peer)
    feed(peer)
    peer.wait("state", is_mpc)
    since = len(peer.heard)
    same_folder, elsewhere = lab.daemon(), lab.daemon(f"state_dir={tmp_path / 'another-machine'}")
    for second in (same_folder, elsewhere):
        assert second.wait() == 2
        assert "another heatflex" in second.output
    peer.send("in/tank_c", 50.2)
    assert is_mpc(peer.wait("state", lambda state: state["tank_c"] == 50.2))
    assert "offline" not in peer.all("status", since)
    assert not any(setpoint.get("release") for setpoint in peer.all("setpoint/heat_pump", since))


def test_systemd_hears_readiness_the_watchdog_and_the_stop(lab, peer, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := str(tmp_path / "n"))
        systemd.settimeout(30)
        daemon = lab.daemon(env={**os.environ, "NOTIFY_SOCKET": address})
        assert systemd.recv(999) == b"READY=1"
        while b"STATUS=handed_back" not in (notice := systemd.recv(999)):
            assert notice.startswith(b"WATCHDOG=1")
        daemon.process.terminate()
        while (notice := systemd.recv(999)) != b"STOPPING=1":
            assert notice.startswith(b"WATCHDOG=1")
