"""The exporter, against a real server and against one that misbehaves."""

import logging
import random
from contextlib import closing
from dataclasses import replace

import pytest

from controller.settings.links import Influx
from drivers.history import exporter as exporter_module
from drivers.history.exporter import Exporter
from drivers.history.spool import Spool
from tests.support.brokers import wait_for
from tests.support.disks import full_disk
from tests.support.history import ScriptedServer, Victoria, needs_victoria
from tests.support.household import Household


@pytest.fixture(scope="module")
def reports():
    home = Household()
    return [home.step() for _ in range(25)]


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.setattr(exporter_module, "_FIRST_RETRY_S", 0.02)
    monkeypatch.setattr(exporter_module, "_LAST_RETRY_S", 0.1)
    return lambda url: closing(Exporter(Influx(url=url), "trieste", tmp_path / "history.sqlite3"))


def second(time):
    return int(time.timestamp())


def sampled(server):
    return [int(line.split()[-1]) for line in server.lines if line.startswith("readings,")]


def times(reports):
    return [second(report.state.time) for report in reports]


@needs_victoria
def test_every_kind_of_point_arrives_with_its_value_after_an_outage_and_a_restart(tmp_path, export, reports):
    with Victoria(tmp_path) as server:
        with export(server.url) as exporter:
            for report in reports[:12]:
                exporter.record(report)
            assert "points wait on disk" in wait_for(lambda: exporter.problem)
        with export(server.url) as exporter:
            wait_for(lambda: exporter.problem)
            server.start()
            wait_for(lambda: not exporter.problem)
            for report in reports[12:]:
                exporter.record(report)
            plan = reports[-1].plan
            end_s = int(plan.forecast.edges_s[-2])
            series = server.wait(lambda found: end_s in found["plan_tank_c"])

    states = {second(report.state.time): report.state for report in reports}
    plans = {second(report.state.time): report.plan for report in reports if report.plan}
    records = {second(report.record.start): report.record for report in reports if report.record}
    expected = {
        "readings_tank_c": {at: state.readings["tank_c"] for at, state in states.items()},
        "setpoints_heat_pump_kw": {at: state.heat.pump_kw for at, state in states.items()},
        "control_mpc": dict.fromkeys(states, 1),
        "solver_seconds": {at: plan.solve_seconds for at, plan in plans.items()},
        "solver_plan_cost": {at: plan.cost for at, plan in plans.items()},
        "step_cost": {at: record.cost for at, record in records.items()},
    }
    for name, values in expected.items():
        assert len(values) >= 12
        assert series[name] == pytest.approx(values, rel=1e-6, abs=1e-9), name
    assert series["plan_tank_c"][end_s] == pytest.approx(plan.tank_c[-1], abs=1e-3)


def test_recording_goes_on_while_the_server_hangs_and_nothing_is_lost(export, reports):
    with ScriptedServer(lambda body: None) as server:
        with export(server.url) as exporter:
            exporter.record(reports[0])
            wait_for(lambda: server.tokens)
            for report in reports[1:]:
                exporter.record(report)
            assert not server.lines
        server.answer = lambda body: 204
        with export(server.url):
            wait_for(lambda: sampled(server) == times(reports), what=lambda: sampled(server))


@pytest.mark.parametrize("status", [301, 400, 401, 404, 422, 429, 503])
def test_a_server_that_refuses_everything_loses_no_point_and_reveals_no_token(
    export, reports, status, monkeypatch, caplog
):
    monkeypatch.setenv("HEATFLEX_INFLUX_TOKEN", "t0ken-s3cret")
    caplog.set_level(logging.INFO)
    with ScriptedServer(lambda body: status) as server, export(server.url) as exporter:
        for report in reports:
            exporter.record(report)
        problem = wait_for(lambda: exporter.problem)
        server.answer = lambda body: 204 if len(server.tokens) > 8 and "rejected" not in body else status
        wait_for(lambda: set(sampled(server)) == set(times(reports)) and not exporter.problem)
    assert f"HTTP {status}" in problem
    assert set(server.tokens) == {"Token t0ken-s3cret"}
    assert "s3cret" not in problem + caplog.text


def test_one_batch_that_the_server_rejects_does_not_hold_up_the_others(export, reports, caplog):
    good, bad = times(reports), replace(reports[3].state, readings={"poison": 1.0})
    del good[3]
    with ScriptedServer(lambda body: 503) as server, export(server.url) as exporter:
        for report in (*reports[:3], replace(reports[3], state=bad), *reports[4:]):
            exporter.record(report)
        server.answer = lambda body: 400 if "poison" in body else 204
        wait_for(lambda: sorted(set(sampled(server))) == good)
    assert "export,site=trieste rejected=1" in server.lines
    assert "rejected a batch" in caplog.text


def test_on_a_full_disk_the_backlog_and_new_points_are_each_sent_once(export, reports):
    with ScriptedServer(lambda body: 503) as server, export(server.url) as exporter:
        exporter.record(reports[0])
        wait_for(lambda: exporter.problem)
        for report in reports[1:10]:
            exporter.record(report)
        with full_disk():
            for report in reports[10:]:
                exporter.record(report)
            server.answer = lambda body: 204
            wait_for(lambda: len(sampled(server)) >= len(reports))
            problem = exporter.problem
    assert sampled(server) == times(reports)
    assert "history.sqlite3 cannot be used" in problem


def test_a_damaged_backlog_is_kept_and_reported_and_the_export_goes_on(tmp_path, export, reports):
    (tmp_path / "history.sqlite3").write_bytes(b"rubbish" * 999)
    with ScriptedServer() as server, export(server.url) as exporter:
        for report in reports:
            exporter.record(report)
        wait_for(lambda: set(sampled(server)) == set(times(reports)))
        assert "was damaged" in exporter.problem


def test_the_backlog_is_bounded_and_keeps_the_newest_points(tmp_path):
    dice, most_bytes = random.Random(0), 100_000
    batches = [dice.randbytes(dice.choice((200, 3000))).hex() for _ in range(600)]
    with closing(Spool(tmp_path / "history.sqlite3", most_bytes)) as spool:
        for first in range(0, len(batches), 10):
            assert spool.add(*batches[first : first + 10])
        left = []
        while oldest := spool.oldest():
            left += [lines for _, lines in oldest]
            spool.remove_through(oldest[-1][0])
    assert 20 < len(left) == len(batches) - spool.dropped
    assert left == batches[-len(left) :]
    assert (tmp_path / "history.sqlite3").stat().st_size <= 1.5 * most_bytes
