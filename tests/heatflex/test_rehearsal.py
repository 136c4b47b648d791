"""A simulated plant at speed 1 leaves nothing in a real site's state."""

import json
from contextlib import closing
from datetime import timedelta

import pytest

from drivers.mqtt import plant_watch
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics
from drivers.state.store import StateStore
from heatflex.sites import load_site
from tests.support.brokers import wait_for
from tests.support.processes import this_hour
from tests.support.services import Market


def stored(lab, name):
    with closing(StateStore(lab.state_dir / f"{name}.sqlite3")) as store:
        return store.load()[0]


@pytest.mark.parametrize("first", ["plant", "daemon"])
@pytest.mark.slow
def test_after_a_rehearsal_the_real_site_plans_on_its_own_feed_alone(lab, peer, first):
    if first == "daemon":
        daemon = lab.daemon()
        peer.wait("state")
    plant = lab.start("plant")
    peer.wait("in/prices")
    if first == "plant":
        daemon = lab.daemon()
    peer.wait("state", lambda state: state["control"] == "mpc")
    peer.wait("sim/plant", lambda sample: sample["setpoint_kw"] is not None)
    plant.kill()  # its retained feeds stay on the broker
    assert daemon.stop() == 0
    assert len(stored(lab, "trieste.simulated").prices)

    with Market("awattar", this_hour() - timedelta(hours=1), [7.0] * 200) as market:
        daemon = lab.daemon(*(f"{key}={json.dumps(value)}" for key, value in market.sections().items()))
        wait_for(lambda: market.requests)
        wait_for(lambda: len(stored(lab, "trieste").prices))
        assert daemon.stop() == 0
    real = stored(lab, "trieste")
    assert real.prices.values == pytest.approx(0.07)
    assert len(real.weather) == len(real.measured_outdoor) == 0


def test_a_rehearsal_keeps_the_owners_mode_and_gives_none_back(lab, peer):
    daemon = lab.daemon()
    peer.wait("state")
    peer.send("set/mode", "off")
    peer.wait("state", lambda state: state["mode"] == "off")
    lab.start("plant")
    assert peer.wait("state", lambda state: "tank_c" not in state["problems"])["mode"] == "off"
    peer.send("set/mode", "active")
    peer.wait("state", lambda state: state["mode"] == "active")
    assert daemon.stop() == 0
    assert stored(lab, "trieste").wishes.mode == "off"


@pytest.mark.parametrize("connected", [True, False])
def test_a_silent_plant_has_gone_after_a_minute_unless_the_broker_is_away(monkeypatch, connected):
    site = load_site("trieste")
    link = Link(site.mqtt, "never-opened")
    link.connected = connected
    monkeypatch.setattr(plant_watch, "uptime_s", lambda: 0.0)
    watch = plant_watch.PlantWatch(link, Topics(site), is_expected=True)
    assert watch.is_present()
    monkeypatch.setattr(plant_watch, "uptime_s", lambda: 61.0)
    assert watch.is_present() != connected
