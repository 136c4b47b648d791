"""The daemon's resident memory over more than a year of hourly plans."""

import json
import subprocess
import sys
from statistics import median

import pytest

from drivers.state.store import StateStore
from tests.support.history import Victoria, needs_victoria

CYCLES, OFFERS_EVERY = 10_000, 20


@pytest.mark.benchmark
@needs_victoria
def test_memory_stays_flat_and_within_150_mib_over_10000_planning_cycles(tmp_path, broker_port, request):
    with Victoria(tmp_path) as history, (tmp_path / "daemon.log").open("w") as log:
        settings = [f"mqtt.port={broker_port}", f"state_dir={tmp_path}", f"influx.url={history.start().url}"]
        command = [sys.executable, "-m", "tests.support.endurance", str(CYCLES), str(OFFERS_EVERY), *settings]
        output = subprocess.check_output(command, stderr=log, cwd=request.config.rootpath, timeout=7200)
        history.wait(lambda series: len(series["solver_seconds"]) >= CYCLES)
    figures = json.loads(output)
    resident = figures["resident_mib"]
    tenths = [median(resident[first : first + 10]) for first in range(0, 100, 10)]
    print(f"\n{figures['plans']} plans, {figures['books']} offer tables; peak {figures['peak_mib']:.1f} MiB")
    print("resident MiB in each tenth of the run:", *(f"{mib:.1f}" for mib in tenths))

    assert figures["books"] >= CYCLES / OFFERS_EVERY / 4  # a summer's day has nothing to offer
    assert len(StateStore(tmp_path / "trieste.sqlite3").steps()) >= CYCLES - 1
    assert figures["peak_mib"] <= 150
    assert tenths[-1] - tenths[4] <= 2  # before that, solvers of new shapes are still being built
