"""The daemon in real time, fed by hand, through clock jumps, floods, kills and damage."""

import json
import os
import subprocess
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.brokers import Mosquitto, Peer, needs_mosquitto, wait_for
from tests.support.commands import heatflex
from tests.support.endurance import memory_mib
from tests.support.history import ScriptedServer
from tests.support.processes import Lab, feed, slots
from tests.support.troubled import Troubles

SETTINGS = ("building.heating_hours=00:00-24:00", "heat_pump.min_on_minutes=30")


def is_mpc(state):
    return state["control"] == "mpc"


@pytest.mark.slow
def test_clock_jumps_neither_stall_control_nor_age_readings_nor_cut_a_run_short(lab, peer, tmp_path):
    troubles = Troubles(tmp_path)
    daemon = lab.daemon(*SETTINGS, program=troubles.program)
    peer.wait("state")
    feed(peer, spot=[0.005] * 2 + [0.5] * 34)
    peer.wait("state", lambda state: is_mpc(state) and state["pump_running"])
    since = len(peer.heard)

    for jump in (timedelta(hours=4), timedelta(hours=-6), timedelta(days=-20_000), timedelta(0)):
        troubles.set("clock", jump.total_seconds())

        def ahead(text, jump=jump):
            return (datetime.fromisoformat(text) - datetime.now(UTC) - jump) / timedelta(minutes=1)

        state = peer.wait("state", lambda state: abs(ahead(state["time"])) < 2)
        assert (state["tank_c"], state["pump_running"], state["pump_starts"]) == (50, True, 1)
        peer.wait("setpoint/heat_pump", lambda sent: 10 < ahead(sent["valid_until"]) <= 15)
    peer.wait("state", is_mpc)
    assert all(
        sent["heat_kw"] > 0 and "release" not in sent for sent in peer.all("setpoint/heat_pump", since)
    )
    assert daemon.output.count("the clock jumped") == 4
    assert "Traceback" not in daemon.output


@pytest.mark.slow
@needs_mosquitto
def test_the_owner_is_obeyed_during_a_flood_and_memory_does_not_grow(lab, peer, broker_port):
    daemon = lab.daemon(*SETTINGS)
    peer.wait("state")
    feed(peer)
    peer.wait("offers", lambda book: book["offers"])
    peer.close()
    large = json.dumps(slots([0.05] * 9000, minutes=1))
    assert 2**19 < len(large) < 2**20

    def flood(source):
        for _ in range(100):
            for number in range(300):
                source.send(("in/tank_c", "instance", "in/event")[number % 3], 50 + number / 1e4, qos=0)
            source.send("in/weather", large).wait_for_publish(10)

    with (
        Peer(broker_port, subscription="none") as source,
        Peer(broker_port, subscription="heatflex/+/state") as owner,
    ):
        resident = []
        for mode in ("off", "active", "off"):
            (flooder := threading.Thread(target=flood, args=(source,))).start()

            def obeyed(mode=mode):  # repeated, as a flooded broker drops messages
                owner.send("set/mode", mode).wait_for_publish(10)
                return (owner.last("state") or {}).get("mode") == mode

            wait_for(obeyed)
            flooder.join()
            wait_for(
                lambda: (
                    owner.send("in/outdoor_c", len(resident))
                    and owner.last("state")["outdoor_c"] == len(resident)
                )
            )
            resident.append(memory_mib(daemon.process.pid))
    assert resident[-1] - resident[0] < 20  # of the 200 MiB that were sent in between
    assert memory_mib(daemon.process.pid, "VmHWM") < 150
    assert len(daemon.output.splitlines()) < 30


@pytest.mark.slow
def test_a_start_that_was_commanded_just_before_a_kill_still_binds_the_run_time(lab, peer, tmp_path):
    troubles = Troubles(tmp_path)
    troubles.set("die", "offers")
    daemon = lab.daemon(*SETTINGS, program=troubles.program)
    peer.wait("state")
    feed(peer, tank_c=45)
    daemon.wait()
    peer.wait("status", lambda status: status == "offline")
    started, since = peer.last("setpoint/heat_pump"), len(peer.heard)
    lab.daemon(*SETTINGS)
    first = wait_for(lambda: peer.all("state", since))[0]
    assert started["heat_kw"] > 0
    assert first["pump_running"]


def test_the_owner_sees_on_the_state_topic_that_a_damaged_file_was_kept(lab, peer):
    lab.state_dir.mkdir()
    (lab.state_dir / "trieste.sqlite3").write_bytes(rubbish := b"rubbish" * 999)
    lab.daemon()
    peer.wait("state")
    feed(peer)
    problem = peer.wait("state", is_mpc)["problems"]["storage"]
    (aside,) = lab.state_dir.glob("*.damaged-*")
    assert aside.name in problem
    assert aside.read_bytes() == rubbish


@needs_mosquitto
def test_no_secret_reaches_a_log_a_topic_or_a_file(tmp_path):
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "users", "me", "s3cret-word"], check=True)
    right = {**os.environ, "HEATFLEX_MQTT_PASSWORD": "s3cret-word", "HEATFLEX_INFLUX_TOKEN": "s3cret-token"}
    with (
        Mosquitto(tmp_path, f"password_file {tmp_path}/users") as broker,
        ScriptedServer(lambda body: 401) as history,
        Peer(broker.port, configure=lambda client: client.username_pw_set("me", "s3cret-word")) as peer,
        closing(Lab(tmp_path, broker.port)) as lab,
    ):
        daemon = lab.daemon("mqtt.username=me", f"influx.url={history.url}", env=right)
        wrong = lab.daemon("mqtt.username=me", "site.id=b", env={**right, "HEATFLEX_MQTT_PASSWORD": "s3cret"})
        peer.wait("state")
        feed(peer)
        peer.wait("state", lambda state: is_mpc(state) and "401" in state["problems"].get("history", ""))
        wait_for(lambda: "check mqtt.username and the password" in wrong.output)
        assert (daemon.stop(), wrong.stop()) == (0, 0)
    assert history.tokens[0] == "Token s3cret-token"
    files = [file.read_bytes() for file in lab.state_dir.iterdir()]
    assert b"s3cret" not in b"".join([*files, *(payload for _, payload, _ in peer.heard)])
    assert "s3cret" not in daemon.output + wrong.output


@pytest.mark.parametrize(
    "setting",
    [
        "mqtt: {password: s3cret}",
        "mqtt: {host: 'me:s3cret@127.0.0.1'}",
        "influx: {url: 'http://me:s3cret@127.0.0.1'}",
        "influx: {url: 'http://127.0.0.1', token: s3cret}",
    ],
)
def test_a_secret_written_into_the_settings_is_refused_without_being_repeated(setting):
    result = heatflex("replay", "trieste", "--set", setting.replace(": ", "=", 1))
    assert result.returncode == 2
    assert "s3cret" not in result.stdout + result.stderr
