"""Studies and replays on a real Dask cluster."""

import itertools
import json
import os
import signal
import socket
from contextlib import closing
from functools import partial

import pytest

from controller.errors import InputError
from sim_plant.batch.runner import Runner
from sim_plant.batch.tasks import Failure, Task
from sim_plant.sizing.fleet import Fleet
from tests.support.cluster import DaskCluster
from tests.support.sizing import demand_csv
from tests.support.studies import hang_once, refuse, square

pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
pytestmark = pytest.mark.slow

FLEET = ("study", "sizing", "--dwellings", "30", "--from", "2018-02-25", "--to", "2018-03-03", "--json")
DAY = ("--from", "2017-03-03", "--to", "2017-03-03", "--json")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """It has one worker. A test that kills one adds it first."""
    with closing(DaskCluster(tmp_path_factory.mktemp("dask"))) as cluster:
        cluster.add_worker()
        yield cluster


def after_ten_dwellings(monkeypatch, mishap):
    add, count = Fleet.add, itertools.count(1)
    monkeypatch.setattr(Fleet, "add", lambda *arguments: (add(*arguments), next(count) == 10 and mishap()))


def test_a_study_loses_a_worker_on_the_way_and_gives_the_results_of_one_core(run, dask, monkeypatch):
    _, serial, _ = run(*FLEET, "--jobs", 1)
    doomed = dask.add_worker()
    after_ten_dwellings(monkeypatch, doomed.kill)
    assert run(*FLEET, "--scheduler", dask.address)[:2] == (0, serial)
    assert doomed.process.returncode == -signal.SIGKILL


def test_progress_is_heard_and_a_task_whose_worker_is_killed_is_taken_up(dask, tmp_path):
    flag, found, killed = tmp_path / "flag", {}, []

    def on_progress(share):
        if share == 0.5 and not killed:
            killed.append(os.kill(int(flag.read_text()), signal.SIGKILL))
            dask.add_worker()

    runner = Runner(scheduler=dask.address)
    assert runner.run_all([Task(partial(hang_once, flag))], on_progress) == ["taken up again"]
    runner.run_each([Task(refuse), Task(partial(square, 3))], 2, found.__setitem__)
    assert (found[0], found[1][0]) == (Failure("this task has bad input"), 9)


@pytest.mark.parametrize(
    "arguments",
    [
        ("study", "flexibility", "--set", "tank=null"),
        ("replay", "--controller", "thermostat"),
        ("replay", "trieste", "munich", "--controller", "thermostat"),
    ],
    ids=["flexibility", "one site", "two sites"],
)
def test_the_cluster_gives_the_figures_of_this_machine(run, dask, arguments):
    code, output, _ = run(*arguments, *DAY, "--scheduler", dask.address)
    assert (code, output) == run(*arguments, *DAY, "--jobs", 1)[:2]
    assert code == 0


def test_demand_files_travel_with_their_tasks(run, dask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where no worker is
    demand_csv(tmp_path / "home.csv", 1)
    _, output, _ = run("study", "sizing", "home.csv", "--scheduler", dask.address, "--json")
    assert json.loads(output)["demands"][0]["heat_kwh"] == 8760


def test_a_worker_with_other_code_is_refused(dask, monkeypatch):
    monkeypatch.setattr("sim_plant.batch.cluster.source_digest", lambda: "another")
    with pytest.raises(InputError, match="has another version of heatflex"):
        Runner(scheduler=dask.address).run_all([Task(partial(square, 3))])


def test_a_study_interrupted_on_the_cluster_resumes_on_the_local_cores(run, dask, unfinished, monkeypatch):
    _, serial, _ = run(*FLEET, "--jobs", 1)
    after_ten_dwellings(monkeypatch, partial(signal.default_int_handler, signal.SIGINT, None))
    assert run(*FLEET, "--scheduler", dask.address)[:2] == (130, "")
    assert len(list(unfinished.iterdir())) == 10
    code, output, remarks = run(*FLEET, "--jobs", 2)
    assert (code, output, "resuming" in remarks) == (0, serial, True)
    assert list(unfinished.iterdir()) == []


def test_the_loss_of_the_scheduler_ends_the_study_with_a_message(run, tmp_path, monkeypatch):
    monkeypatch.setattr("sim_plant.batch.cluster._CONNECT_S", 5)
    with closing(DaskCluster(tmp_path)) as doomed:
        doomed.add_worker()
        after_ten_dwellings(monkeypatch, doomed.scheduler.kill)
        code, output, remarks = run(*FLEET, "--scheduler", doomed.address)
    assert (code, output) == (2, "")
    assert "the scheduler is gone or has dropped the work; the same command resumes" in remarks


def test_an_address_where_nothing_answers_is_bad_input(run, monkeypatch):
    monkeypatch.setattr("sim_plant.batch.cluster._CONNECT_S", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        code, _, remarks = run(*FLEET, "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
    assert (code, "no Dask scheduler answers there" in remarks) == (2, True)
    for address in ("", "tcp://127.0.0.1", "tcp://127.0.0.1:port"):
        assert "is no scheduler's address" in run(*FLEET, "--scheduler", address)[2]
