"""Start-up time, memory and installed size."""

import json
import sys
from statistics import median

import pytest

from controller.core import instant, iso
from tests.support.peers.emhass import ENVIRONMENT, FIXED_COP, PYTHON, WORKER, Emhass, as_line, needs_emhass
from tests.support.peers.footprint import installed_mib, measured_run
from tests.support.peers.season import RUN_TIMES, model_for
from tests.support.peers.tables import print_table

pytestmark = pytest.mark.benchmark


@needs_emhass
def test_it_starts_sooner_than_emhass_and_takes_at_most_half_its_disk(season, tmp_path, request):
    problem = season.problem(model_for(96, *RUN_TIMES), season.midnights(1)[0], 50.0)
    forecast, root = problem.forecast, request.config.rootpath
    rows = zip(forecast.edges_s[:-1], forecast.outdoor_c, forecast.price, strict=True)
    lines = (f"{iso(instant(start_s))},{outdoor_c},{price}\n" for start_s, outdoor_c, price in rows)
    (tmp_path / "day.csv").write_text("time,outdoor_c,price\n" + "".join(lines))
    command = ["heatflex", "plan", "trieste", "--forecast", "day.csv", "--tank-c", 50, "--json"]
    command += [f"--set={setting}" for setting in RUN_TIMES]
    asked = as_line(Emhass(None, FIXED_COP).request(problem))

    runs = {"heatflex": [], "EMHASS": []}
    for _ in range(3):
        runs["heatflex"].append(measured_run(sys.executable, *command, cwd=tmp_path))
        runs["EMHASS"].append(measured_run(PYTHON, WORKER, input=asked, cwd=tmp_path))
    assert json.loads(runs["heatflex"][0][2])["refinement"] == "succeeded"
    assert json.loads(runs["EMHASS"][0][2])["status"] == "Optimal"
    sources = (root / package for package in ("controller", "drivers", "sim_plant", "heatflex"))
    disk = {
        "heatflex": installed_mib(sys.prefix, "heatflex", *sources),
        "EMHASS": installed_mib(ENVIRONMENT, "emhass"),
    }
    seconds, memory = ({name: median(run[k] for run in runs[name]) for name in runs} for k in (0, 1))

    header = ["program", "start to first plan, s", "peak resident, MiB", "installed, MiB"]
    rows = [[name, f"{seconds[name]:.2f}", f"{memory[name]:.0f}", f"{disk[name]:.0f}"] for name in runs]
    print_table("A new process that makes one plan of 96 steps", header, rows)
    assert seconds["heatflex"] < seconds["EMHASS"]
    assert disk["heatflex"] <= disk["EMHASS"] / 2


def test_the_daemon_without_its_dashboard_stays_within_120_mib(tmp_path, broker_port, request):
    peaks = {}
    for minutes in (60, 15):
        settings = [
            f"mqtt.port={broker_port}",
            f"state_dir={tmp_path / str(minutes)}",
            "dashboard.enabled=false",
        ]
        settings.append(f"controller.step_minutes={minutes}")
        run = ["tests.support.endurance", "trieste", 100, 10, *settings]
        peaks[minutes] = measured_run(sys.executable, *run, cwd=request.config.rootpath)[1]
    rows = [[1440 // minutes, f"{mib:.0f}"] for minutes, mib in peaks.items()]
    print_table("The daemon over 100 plans and 10 offer tables", ["steps", "peak resident, MiB"], rows)
    assert max(peaks.values()) <= 120
