"""The demo's plant waits for a slow daemon."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from drivers.mqtt.embedded import free_port
from heatflex.demo.patient import PatientPeer
from heatflex.sites import load_site
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.synthetic import synthetic_scenario
from tests.support.brokers import wait_for
from tests.support.cases import MIDNIGHT


def test_five_minutes_past_the_last_cycle_the_plant_only_creeps():
    site = load_site("trieste", [f"mqtt.port={free_port()}"])
    scenario = synthetic_scenario(MIDNIGHT.date(), MIDNIGHT.date() + timedelta(3))
    feeds, began_s = Feeds(scenario, "perfect", site.zone), time.monotonic()
    peer = PatientPeer(SimulatedPlant(site, "ideal"), scenario, feeds, MIDNIGHT, speed=1200)
    peer.last_cycle = MIDNIGHT
    with ThreadPoolExecutor() as threads:
        running = threads.submit(peer.run, MIDNIGHT + timedelta(hours=1))
        try:
            wait_for(lambda: peer.now > MIDNIGHT + timedelta(seconds=303))
            assert (peer.now - MIDNIGHT).total_seconds() <= 300 + 10 * (time.monotonic() - began_s)
        finally:
            peer.last_cycle = MIDNIGHT + timedelta(hours=1)
        running.result()
    assert peer.now == MIDNIGHT + timedelta(hours=1)
