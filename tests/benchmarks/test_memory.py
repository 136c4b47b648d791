"""The daemon's resident memory over long runs."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from statistics import median

import httpx
import pytest

from drivers.mqtt.embedded import free_port
from drivers.state.store import StateStore
from tests.support.dashboard import client
from tests.support.history import Victoria, needs_victoria

CYCLES, OFFERS_EVERY = 10_000, 20
WEEK = 7 * 96 + 28  # a round hundred of quarter-hours
ENDURANCE = (sys.executable, "-m", "tests.support.endurance")
WATCHED = (
    "static/plotly.min.js",
    "metrics",
    "api/state",
    "api/plan",
    "api/offers",
    "api/timeline",
    "api/savings",
)


def tenths_of(figures):
    """The median resident memory in each tenth of the run."""
    tenths = [median(figures["resident_mib"][first : first + 10]) for first in range(0, 100, 10)]
    print(f"\n{figures['plans']} plans, {figures['books']} offer tables; peak {figures['peak_mib']:.1f} MiB")
    print("resident MiB in each tenth of the run:", *(f"{mib:.1f}" for mib in tenths))
    return tenths


@pytest.mark.benchmark
@needs_victoria
def test_memory_stays_flat_and_within_150_mib_over_10000_planning_cycles(tmp_path, broker_port, request):
    with Victoria(tmp_path) as history, (tmp_path / "daemon.log").open("w") as log:
        settings = [f"mqtt.port={broker_port}", f"state_dir={tmp_path}", f"influx.url={history.start().url}"]
        command = [*ENDURANCE, "trieste", str(CYCLES), str(OFFERS_EVERY), *settings]
        output = subprocess.check_output(command, stderr=log, cwd=request.config.rootpath, timeout=7200)
        history.wait(lambda series: len(series["solver_seconds"]) >= CYCLES)
    figures = json.loads(output)
    tenths = tenths_of(figures)

    assert figures["books"] >= CYCLES / OFFERS_EVERY / 4  # a summer's day has nothing to offer
    assert len(StateStore(tmp_path / "trieste.sqlite3").steps()) >= CYCLES - 1
    assert figures["peak_mib"] <= 150
    assert tenths[-1] - tenths[4] <= 2  # before that, solvers of new shapes are still being built


@pytest.mark.benchmark
def test_home_with_its_dashboard_stays_flat_and_within_150_mib_over_a_week(tmp_path, broker_port, request):
    port, answers = free_port(), 0
    settings = [f"mqtt.port={broker_port}", f"state_dir={tmp_path}", f"dashboard.port={port}"]
    command = [*ENDURANCE, "home", str(WEEK), str(OFFERS_EVERY), *settings, "demand_response.enabled=true"]
    with (
        (tmp_path / "daemon.log").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, cwd=request.config.rootpath) as daemon,
        client(f"http://127.0.0.1:{port}/") as web,
    ):
        while daemon.poll() is None:
            with suppress(httpx.TransportError):  # while it starts and stops
                answers += sum(web.get(path).is_success for path in WATCHED)
            time.sleep(2)
        figures = json.load(daemon.stdout)
    tenths = tenths_of(figures)

    assert answers >= 10 * len(WATCHED)
    assert figures["books"] >= WEEK / OFFERS_EVERY / 2
    assert figures["peak_mib"] <= 150
    assert tenths[-1] - tenths[4] <= 2
