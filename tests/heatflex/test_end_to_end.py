"""The daemon and the plant as separate processes, through a real broker, for a simulated day."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.brokers import wait_for

START, HOUR = datetime(2017, 2, 1, 3, tzinfo=UTC), timedelta(hours=1)
SETTINGS = [
    "demand_response.enabled=true",
    "tariff.spot_factor=2",
]  # cheap enough for the pump to run at peaks
SETTLED = timedelta(minutes=20)  # under a second of real time


def test_setpoints_are_followed_caps_are_held_and_offers_are_published(lab, peer):
    request = {"id": "grid", "start": (START + 8 * HOUR).isoformat(), "end": (START + 10 * HOUR).isoformat()}
    peer.send("in/event", {**request, "max_electric_kw": 0.8}, retain=True)
    daemon = lab.start("run", "--clock=plant", settings=SETTINGS)
    peer.wait("status", lambda status: status == "online")
    plant = lab.start(
        "plant", "--speed=1800", "--hours=24", f"--start={START.isoformat()}", "--json", settings=SETTINGS
    )
    assert plant.wait(120) == 0
    assert daemon.stop() == 0
    wait_for(lambda: peer.last("status") == "offline")

    truth = [{**sample, "time": datetime.fromisoformat(sample["time"])} for sample in peer.all("sim/plant")]
    day = json.loads(plant.output[plant.output.index("{") :])
    assert (day["hours"], day["unmet_kwh"]) == (24, 0)
    assert max(sample["tank_c"] for sample in truth) <= 66

    commanded = [sample for sample in truth if sample["setpoint_kw"] is not None]
    asked_kw, given_kw = (sum(sample[key] for sample in commanded) for key in ("setpoint_kw", "heat_pump_kw"))
    assert len(commanded) > 0.9 * len(truth)
    assert given_kw == pytest.approx(asked_kw, rel=0.1)  # starts and defrosts take the rest
    assert sum(state["control"] == "mpc" for state in peer.all("state")) > 0.9 * len(peer.all("state"))

    books = peer.all("offers")
    events = {event["id"]: event for book in books for event in book["events"]}
    held = set()
    for event in events.values():
        for cap, baseline in zip(event["max_electric_kw"], event["baseline_electric_kw"], strict=False):
            start, end = (datetime.fromisoformat(cap[key]) for key in ("start", "end"))
            inside = [sample["electric_kw"] for sample in truth if start + SETTLED < sample["time"] <= end]
            if inside and baseline["value"] > cap["value"]:
                assert max(inside) <= cap["value"] + 1e-6
                held.add(event["kind"])
    assert held == {"price", "request"}
    assert any(offer["event"] and offer["price_per_kwh"] > 0 for book in books for offer in book["offers"])
    assert next(result for result in peer.all("offers/result") if result["id"] == "grid")["metered"]
