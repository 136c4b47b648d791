"""Real daemons, simulated plants, the pool and its command, through a real broker."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.peer import PlantPeer
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.foresight import Feeds
from tests.support.brokers import Peer, wait_for
from tests.support.commands import HEATFLEX, heatflex
from tests.support.processes import Process

START, HOUR = datetime(2017, 2, 18, 9, tzinfo=UTC), timedelta(hours=1)
SPEED = 200
SITES = {
    "hourly": [],
    "halves": ["controller.step_minutes=30"],
    "watcher": ["mode=shadow", "offers.margin=0"],  # the cheapest, if it could be had
}


@pytest.mark.slow
def test_the_pool_buys_from_real_daemons_and_reports_what_their_plants_did(lab, broker_port, tmp_path):
    port = f"mqtt.port={broker_port}"
    with ExitStack() as stack:
        peer, threads = stack.enter_context(Peer(broker_port, "", subscription="#")), ThreadPoolExecutor()
        stack.enter_context(threads)
        command = [*HEATFLEX, "pool", "--clock-of=hourly", f"--set={port}", f"--set=state_dir={tmp_path}"]
        stack.callback((pool := Process(tmp_path / "pool.log", command)).kill)
        plants = []
        for name, own in SITES.items():
            settings = [f"site.id={name}", "tariff.spot_factor=1", *own]
            lab.start("run", "--clock=plant", settings=settings)
            site = load_site("trieste", [*settings, port])
            scenario = load_season(site, first=START.date(), last=START.date() + timedelta(2)).scenario
            feeds = Feeds(scenario, "perfect", site.zone, 0)
            plants.append(PlantPeer(SimulatedPlant(site, "ideal", 55.0, 0), scenario, feeds, START, SPEED))
        for root in ("heatflex-pool/main", *(f"heatflex/{name}" for name in SITES)):
            peer.wait(f"{root}/status", lambda status: status == "online", 120)
        for plant in plants:
            threads.submit(plant.run, START + 24 * HOUR)
            stack.callback(plant.stop)
        counts = {"offering": 2, "not_active": 1}
        state = peer.wait("heatflex-pool/main/state", lambda state: state["sites"] == counts, 120)
        start = datetime.fromisoformat(state["time"]).replace(minute=0, second=0) + 2 * HOUR
        steps = peer.last("heatflex-pool/main/curve/reduce")["steps"]
        inside = [s["power_kw"] for s in steps if start <= datetime.fromisoformat(s["start"]) < start + HOUR]
        wanted_kw = round(0.7 * min(inside), 2)  # more than one site has
        result = heatflex(
            "pool", "request", wanted_kw, f"--start={start}", "--wait", "--json", f"--set={port}"
        )
        assert result.returncode == 0, result.stdout + result.stderr + pool.output
        wait_for(lambda: all(plant.now > start + 1.1 * HOUR for plant in plants))
        assert pool.stop() == 0

    found = json.loads(result.stdout)
    reported = [offer for offer in found["offers"] if offer["status"] == "reported"]
    assert (found["status"], sorted(offer["site"] for offer in reported)) == (
        "delivered",
        ["halves", "hourly"],
    )
    assert not peer.all("heatflex/watcher/offers/accept")
    assert found["delivery"]["metered"]
    assert found["delivery"]["delivered_kwh"] >= 0.9 * wanted_kw
    for offer in reported:  # against the plant's own record
        root, (first, last) = f"heatflex/{offer['site']}", (offer[key] for key in ("start", "end"))
        baseline_kwh = peer.last(f"{root}/offers/result")["baseline_kwh"]
        totals = [
            (sample["time"], sample["total"]["electricity_kwh"]) for sample in peer.all(f"{root}/sim/plant")
        ]
        used_kwh = sum(
            after - before for (_, before), (time, after) in pairwise(totals) if first < time <= last
        )
        assert offer["delivered_kwh"] == pytest.approx(baseline_kwh - used_kwh, abs=0.15)
