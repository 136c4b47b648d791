"""The daemon and a sped-up plant as processes, while one thing after another fails."""

import json
import random
import time
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from tests.support.brokers import Mosquitto, Peer, needs_mosquitto, wait_for
from tests.support.disks import full_disk
from tests.support.history import ScriptedServer, Victoria, needs_victoria
from tests.support.processes import Lab
from tests.support.winter import VALIDITY, Winter, stored

pytestmark = [pytest.mark.slow, needs_mosquitto]


def running(lab, peer, *settings):
    winter = Winter(lab, *settings)
    winter.peer, daemon = peer, winter.start_daemon()
    winter.start_plant()
    winter.wait_mpc()
    return winter, daemon


def test_a_broker_that_is_down_at_the_start_and_killed_later_is_outlived(tmp_path):
    broker = Mosquitto(tmp_path)
    with closing(Lab(tmp_path, broker.port)) as lab:
        winter = Winter(lab)
        daemon, _ = winter.start_daemon(), winter.start_plant()
        wait_for(lambda: "cannot be reached" in daemon.output)
        with broker, Peer(broker.port) as winter.peer:
            winter.wait_mpc()
            winter.pass_hours(0.5)
            broker.kill()
            wait_for(lambda: "was lost" in daemon.output)
            killed_at = winter.now
            # The daemon's own records show that it has cycled on, and that its last command has expired.
            back_at = killed_at + VALIDITY + timedelta(minutes=30)
            wait_for(lambda: max(winter.stored_steps(), default=0) >= back_at.timestamp(), 90)
            since = len(winter.peer.heard)  # only now is all in that was on its way when the broker died
            broker.start()
            winter.wait_mpc()
            with Peer(broker.port) as late:
                wait_for(lambda: all(map(late.last, ("status", "state", "plan", "offers"))))
                assert late.last("status") == "online"
                assert not [name for name, _, kept in late.heard if kept and name.startswith("setpoint")]
            winter.pass_hours(1)
            commands = winter.peer.all("setpoint/heat_pump", since) + winter.peer.all(
                "setpoint/boiler", since
            )
            issued = [
                datetime.fromisoformat(c["valid_until"]) - VALIDITY * ("release" not in c) for c in commands
            ]
            assert min(issued) >= back_at
            winter.assert_safe(since)


@needs_victoria
def test_kills_at_random_moments_lose_no_request_step_or_point_and_break_no_limit(lab, peer, tmp_path):
    dice, steps, requests = random.Random(3), {}, set()
    with Victoria(tmp_path) as history:  # away until the end, so that every point has to wait on disk
        winter, daemon = running(lab, peer, f"influx.url={history.url}")
        for number in range(8):
            start = winter.now + timedelta(hours=100 + number)
            window = {"start": start.isoformat(), "end": (start + timedelta(hours=1)).isoformat()}
            peer.send("in/event", {"id": f"grid-{number}", **window, "max_electric_kw": 0.5})
            requests.add(f"grid-{number}")
            query = "SELECT json FROM documents WHERE name = 'requests'"
            wait_for(lambda n=number, q=query: f"grid-{n}" in str(stored(winter.state_file, q)))
            for _ in range(dice.randrange(2, 6)):  # a restless owner, whom only the run times hold back
                peer.send("set/boost", dice.choice((30, "off")))
                time.sleep(dice.uniform(0.1, 1.0))
            daemon.kill()
            assert steps.items() <= (steps := winter.stored_steps()).items()
            peer.send("set/boost", "off")
            daemon = winter.start_daemon()
            winter.wait_state(lambda state: state["level"] in ("plan", "boost"))
        history.start()
        winter.pass_hours(1)
        assert winter.assert_safe() >= 3
        steps = winter.stored_steps()
        series = history.wait(lambda found: steps.keys() <= found["step_cost"].keys())

    assert len(steps) >= 8
    assert {start: series["step_cost"][start] for start in steps} == pytest.approx(steps, abs=1e-6)
    assert {event["id"] for event in json.loads(stored(winter.state_file, query)[0][0])} == requests
    assert len(series["readings_tank_c"]) > len(series["solver_seconds"]) >= len(steps)
    assert not list(lab.state_dir.glob("*damaged*"))


@needs_victoria
def test_a_kill_just_before_the_export_loses_no_step_from_the_history(lab, peer, tmp_path):
    with Victoria(tmp_path) as history:
        winter, daemon = running(lab, peer, f"influx.url={history.start().url}")
        winter.troubles.set("die", "export")
        daemon.wait(60)
        winter.troubles.set("die", "")
        steps = winter.stored_steps()
        winter.start_daemon()
        winter.wait_mpc()
        later_s = winter.now.timestamp()
        series = history.wait(lambda found: max(found["step_cost"], default=0) > later_s)
    assert steps.keys() <= series["step_cost"].keys()


@pytest.mark.parametrize(("trouble", "why"), [("fail", "ZeroDivisionError"), ("hang", "deadline")])
def test_a_broken_solver_leads_to_the_last_plan_then_the_thermostat_and_back(lab, peer, trouble, why):
    winter, daemon = running(lab, peer, "controller.horizon_hours=2", "controller.solve_deadline_seconds=1")
    winter.troubles.set("solver", trouble)
    assert why in winter.wait_state(lambda state: state["level"] == "thermostat")["reason"]
    assert any(state["level"] == "last_plan" for state in peer.all("state"))
    winter.pass_hours(1)
    winter.troubles.set("solver", "")
    winter.wait_mpc()
    winter.assert_safe()

    winter.troubles.set("solver", trouble)
    winter.wait_state(lambda state: state["control"] == "fallback")
    assert daemon.stop() == 0
    assert peer.wait("setpoint/heat_pump", lambda sent: sent.get("release"))


@pytest.mark.parametrize(("fault", "why"), [("reported", "has a fault"), ("silent", "delivers nothing")])
def test_the_boiler_is_commanded_while_the_pump_is_broken(lab, peer, fault, why):
    winter, _ = running(lab, peer, "tariff.gas_per_kwh=0.5")  # so that no plan wants the boiler
    peer.send("sim/fault", fault)
    winter.wait_state(lambda state: state["boiler_kw"] and (why in state["reason"] or fault == "reported"))
    winter.pass_hours(1)
    truth, state = peer.last("sim/plant"), peer.last("state")
    assert truth["heat_pump_kw"] == 0
    assert state["boiler_kw"] == pytest.approx(truth["heat_demand_kw"], rel=0.25)

    peer.send("sim/fault", "none")
    winter.wait_state(lambda state: state["heat_pump_kw"] and why not in state["reason"])
    peer.wait("sim/plant", lambda sample: sample["heat_pump_kw"] > 0)
    winter.assert_safe(len(peer.heard))  # a fault may cut a run short


def test_control_goes_on_with_a_full_disk_and_a_hung_history_server_and_catches_up(lab, peer):
    with ScriptedServer(lambda body: None) as history:
        winter, daemon = running(lab, peer, f"influx.url={history.url}")
        wait_for(winter.stored_steps)
        with full_disk(daemon.process.pid):
            winter.wait_state(lambda state: "cannot be used" in state["problems"].get("storage", ""))
            full_at, since = winter.now, len(peer.heard)
            winter.wait_state(lambda state: "history server" in state["problems"].get("history", ""))
            wait_for(lambda: len(peer.all("plan", since)) >= 3, 90)
            wait_for(lambda: winter.now.timestamp() - full_at.timestamp() >= 3 * 3600, 90)  # whole steps
            assert max(winter.stored_steps()) < full_at.timestamp()
            freed_s = winter.now.timestamp()
        history.answer = lambda body: 204
        winter.wait_state(lambda state: not {"storage", "history"} & state["problems"].keys())
        steps = wait_for(lambda: max(found := winter.stored_steps()) > freed_s and found)
        wait_for(lambda: steps.keys() <= {int(x.split()[-1]) for x in history.lines if x.startswith("step,")})
    assert sum(full_at.timestamp() <= start < freed_s for start in steps) >= 2
    winter.assert_safe()
