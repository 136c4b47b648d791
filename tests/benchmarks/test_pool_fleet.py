"""The pool against 1000 synthetic sites, through Mosquitto with the shipped limits."""

import json
import resource
import time
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil
import pytest

from controller.pool.selection import select
from drivers.pool.payloads import parse_book
from tests.support.brokers import Mosquitto, Peer, needs_mosquitto
from tests.support.commands import HEATFLEX
from tests.support.crowd import STEP, Crowd, planned_books
from tests.support.fleet import HOUR, NOON, request
from tests.support.processes import Process

pytestmark = pytest.mark.benchmark

SITES, ROUNDS, WANTED_KW = 1000, 2, 400
SHIPPED = Path(__file__).parents[2] / "deploy/compose/mosquitto/mosquitto.conf"


@contextmanager
def measured(title, **processes):
    watched = {name: psutil.Process(process.pid) for name, process in processes.items()}
    began, before = time.monotonic(), {name: sum(p.cpu_times()[:2]) for name, p in watched.items()}
    yield
    used = (
        f"{name} {sum(p.cpu_times()[:2]) - before[name]:.1f} CPU s, {p.memory_info().rss / 2**20:.0f} MiB"
        for name, p in watched.items()
    )
    print(f"{title}: {time.monotonic() - began:.1f} s;", "; ".join(used))


def publishable(crowd, now):
    """Gives each site a book. Returns their offers' number, and the kW to reduce three hours on."""
    books, at, count, total_kw = planned_books(now), (now + 3 * HOUR).isoformat(), 0, 0.0
    for site in crowd.sites:
        count += len(offers := site.make_book(books))
        fitting = (o for o in offers if o["direction"] == "reduce" and o["start"] <= at < o["end"])
        total_kw += max((offer["power_kw"] for offer in fitting), default=0)
    return count, total_kw


@needs_mosquitto
def test_the_pool_takes_the_offers_of_1000_sites_and_loses_none(tmp_path):
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * SITES), hard))
    limits = [line for line in SHIPPED.read_text().splitlines() if line.startswith(("max_", "message_size"))]
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, "\n".join(["allow_anonymous true", *limits])))
        peer = stack.enter_context(Peer(broker.port, "heatflex-pool/main"))
        crowd = stack.enter_context(closing(Crowd(SITES, broker.port)))

        def start_pool():
            settings = f"--set=mqtt.port={broker.port}", f"--set=state_dir={tmp_path}"
            pool = Process(tmp_path / "pool.log", [*HEATFLEX, "pool", "--clock-of=clock", *settings])
            stack.callback(pool.kill)
            crowd.until(lambda: peer.last("status") == "online")
            return pool, {"pool": pool.process, "broker": broker._process}

        def set_time(now):
            peer.send("/heatflex/clock/sim/plant", {"time": now.isoformat(), "speed": 1}).wait_for_publish(30)

        def await_offers(now, count, total_kw):
            def is_whole():
                state = (
                    peer.last("state") if "state" in (topic for topic, _, _ in peer.heard[since:]) else None
                )
                return (
                    state
                    and state["time"] >= now.isoformat()
                    and state["sites"] == {"offering": SITES}
                    and state
                )

            since = len(peer.heard)
            state = crowd.until(is_whole)
            step = next(
                s for s in peer.last("curve/reduce")["steps"] if s["start"] == (now + 3 * HOUR).isoformat()
            )
            assert (state["offers"], step["power_kw"]) == (count, pytest.approx(total_kw, abs=1e-3))
            return state["messages"]

        pool, processes = start_pool()
        for number in range(ROUNDS):
            expected = publishable(crowd, now := NOON + number * STEP)
            size = sum(len(site.payload) for site in crowd.sites)
            print(f"\n{SITES} books at once: {size / SITES / 1000:.0f} kB, {expected[0] / SITES:.0f} offers")
            with measured("taken in", **processes):
                set_time(now)
                for site in crowd.sites:
                    site.publish()
                print(messages := await_offers(now, *expected))
        assert messages["dropped"] == messages["refused"] == 0

        pool.kill()
        crowd.until(lambda: peer.last("status") == "offline")
        pool, processes = start_pool()
        with measured("restart on retained books", **processes):
            set_time(now)
            print(await_offers(now, *expected))

        def outcome(*statuses):
            return crowd.until(lambda: (o := peer.last("outcome/r")) and o["status"] in statuses and o)

        with measured(f"request for {WANTED_KW} kW", **processes):
            peer.send("request", request(WANTED_KW, start=180, now=now).to_json())
            print((found := outcome("covered", "short"))["counts"], found["price"])
        assert found["status"] == "covered"
        set_time(now + 6 * HOUR - timedelta(minutes=1))
        for site in crowd.sites:
            site.report()
        found = outcome("delivered")
        print(found["delivery"])
        print("the broker dropped messages:", "being dropped" in broker.log.read_text())
    sold = {site.name: list(site.sold) for site in crowd.sites if site.sold}
    assert sold == {
        offer["site"]: [offer["id"]] for offer in found["offers"] if offer["status"] == "reported"
    }
    assert found["delivery"]["delivered_kwh"] == pytest.approx(0.95 * (WANTED_KW + found["surplus_kwh"]))


@pytest.mark.parametrize(
    ("sites", "hours", "wanted_kw", "most_excess"),
    [(1000, 1, 400, 0.01), (1000, 4, 100, 0.02), (1000, 20, 20, 0.15), (10_000, 1, 4000, 0.01)],
)
def test_the_choice_among_a_fleets_offers_is_near_its_lower_bound(sites, hours, wanted_kw, most_excess):
    books = [parse_book(json.dumps(book).encode()).offers for book in planned_books(NOON)]
    random, edges_s = np.random.default_rng(0), NOON.timestamp() + 3600 * np.array([3.0, 3 + hours])
    parts = [b[b["reduces"] & (b["end_s"] > edges_s[0]) & (b["start_s"] < edges_s[1])] for b in books]
    parts = [parts[number % len(parts)] for number in range(sites)]
    offers, site = np.concatenate(parts), np.repeat(np.arange(sites), [len(part) for part in parts])
    size, dearness = random.uniform(0.6, 1.6, (2, sites))[:, site]
    offers["power_kw"] *= size
    offers["price"] *= size * dearness
    began = time.process_time()
    found = select(offers, site, edges_s, np.array([float(wanted_kw)]), 5.0)
    seconds, taken = time.process_time() - began, offers[found.rows]
    excess = taken["price"].sum() / found.least_price - 1
    print(f"\n{len(taken)} of {len(offers)} offers in {seconds:.1f} s of CPU, {excess:.3%} above the bound")
    for at_s in np.arange(*edges_s, 900):
        assert (
            taken["power_kw"][(taken["start_s"] <= at_s) & (at_s < taken["end_s"])].sum() > wanted_kw - 1e-5
        )
    assert -1e-9 <= excess <= most_excess
