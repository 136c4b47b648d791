"""The daemon as a process, with its prices, weather and requests from local HTTP servers."""

import json
import os
from datetime import timedelta

from drivers.mqtt.embedded import free_port
from heatflex.demo.rig import running_rig
from tests.support.brokers import wait_for
from tests.support.processes import this_hour
from tests.support.services import TOKEN, Market, open_meteo
from tests.support.vtn import SECRET, LocalVtn, event
from tests.support.web import Server, site_with


def test_fetched_inputs_make_a_plan_that_keeps_an_openadr_cap_until_it_is_cancelled(lab, peer):
    hour = this_hour()
    start = (hour + timedelta(hours=5)).isoformat()
    cents = [2.0] * 20 + [0.1] * 4 + [2.0] * 200  # the capped hour is the one to run in

    def power_kw(plan):
        return next(step["electric_kw"] for step in plan["steps"] if step["time"] == start)

    with (
        LocalVtn() as vtn,
        Market("entsoe", hour, cents) as market,
        Server(lambda _: open_meteo(hour, [5.0] * 96)) as sky,
    ):
        sections = {
            **market.sections(),
            "feeds.weather": {"provider": "open_meteo", "url": sky.url, "latitude": 45.6, "longitude": 13.8},
            "openadr": vtn.settings(poll_seconds=1, other_load_kw=1.5),
        }
        vtn.events = [event("peak", start, "PT1H", [2.2])]
        daemon = lab.daemon(
            "building.heating_hours=00:00-24:00",
            *(f"{key}={json.dumps(value)}" for key, value in sections.items()),
            env={**os.environ, "HEATFLEX_OPENADR_SECRET": SECRET, "HEATFLEX_PRICES_TOKEN": TOKEN},
        )
        peer.wait("state")
        peer.send("in/tank_c", 50)
        peer.wait("offers", lambda book: any("openadr/peak/" in e["id"] for e in book["events"]))
        assert power_kw(peer.last("plan")) <= 0.7

        vtn.events = []
        peer.wait("plan", lambda plan: power_kw(plan) > 1)

        vtn.fails_from = 0
        state = peer.wait("state", lambda state: "500" in state["problems"].get("openadr", ""))
        assert state["control"] == "mpc"
        assert daemon.stop() == 0

    stored = b"".join(path.read_bytes() for path in lab.state_dir.iterdir())
    everything = f"{daemon.output}{peer.heard}{stored}"
    assert not [secret for secret in (SECRET, TOKEN, *vtn.tokens) if secret in everything]


def test_the_demo_fetches_nothing_whatever_the_site_file_says():
    with Server(lambda _: []) as server:
        prices = {"provider": "awattar", "country": "de", "url": server.url}
        site = site_with({"openadr": {"url": server.url}, "feeds.prices": prices})
        with running_rig(site, free_port(), speed=600, hours=24, seed=1) as rig:
            wait_for(lambda: rig.plans)
    assert not server.requests
