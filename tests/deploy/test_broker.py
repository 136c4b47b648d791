"""The shipped broker set-up on a real Mosquitto, with only its address and folders changed."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from controller.settings.links import Mqtt
from drivers.mqtt.embedded import free_port
from drivers.mqtt.link import Link
from tests.support.brokers import MOSQUITTO, Peer, is_listening, needs_mosquitto, wait_for
from tests.support.deployment import set_up_stack
from tests.support.processes import Lab, Process, feed

pytestmark = needs_mosquitto

DAEMON_ONLY = ("setpoint/heat_pump", "setpoint/boiler", "status", "instance", "state", "plan", "offers")


@pytest.fixture
def broker(tmp_path):
    """Its port, its passwords, and a client for each of its users."""
    (stack, secrets), port = set_up_stack(tmp_path), free_port()
    as_root = "\nuser root" if os.geteuid() == 0 else ""
    for file in (stack / "mosquitto").iterdir():
        text = file.read_text().replace("listener 1883", f"listener {port} 127.0.0.1{as_root}")
        file.write_text(
            text.replace("/tmp/mosquitto", f"{tmp_path}/own").replace("/mosquitto/data", str(tmp_path))
        )
    environment = {**secrets, "PATH": f"{os.environ['PATH']}:{Path(MOSQUITTO).parent}"}

    def client(user):
        password = secrets[f"MQTT_{user.upper()}_PASSWORD"]
        return Peer(port, configure=lambda mqtt: mqtt.username_pw_set(user, password))

    with ExitStack() as held:
        server = Process(tmp_path / "broker.log", ["sh", stack / "mosquitto/start.sh"], env=environment)
        held.callback(server.kill)
        wait_for(lambda: is_listening(port), what=lambda: server.output)
        yield (
            port,
            secrets,
            *(held.enter_context(client(user)) for user in ("heatflex", "home", "aggregator")),
        )


def test_the_daemon_controls_and_trades_through_it(tmp_path, broker):
    port, secrets, _, home, aggregator = broker
    with closing(Lab(tmp_path, port)) as lab:
        environment = {**os.environ, "HEATFLEX_MQTT_PASSWORD": secrets["MQTT_HEATFLEX_PASSWORD"]}
        daemon = lab.daemon("mqtt.username=heatflex", "building.heating_hours=00:00-24:00", env=environment)
        home.wait("state")
        feed(home)
        offer = aggregator.wait("offers", lambda book: book["offers"])["offers"][-1]
        aggregator.send("offers/accept", {"id": offer["id"]})
        assert aggregator.wait("offers/result")["id"] == offer["id"]
        home.send("set/mode", "off")
        home.wait("state", lambda state: state["mode"] == "off")
        assert all(home.all(topic) for topic in DAEMON_ONLY)
        login = "home", secrets["MQTT_HOME_PASSWORD"]
        with Peer(port, "homeassistant", lambda mqtt: mqtt.username_pw_set(*login)) as assistant:
            assert assistant.wait("device/heatflex_trieste/config")
        daemon.kill()
        aggregator.wait("status", lambda status: status == "offline")
    assert {topic for topic, _, _ in aggregator.heard} == {"status", "offers", "offers/result"}


def test_others_cannot_speak_for_the_daemon_or_send_more_than_1_mib(broker):
    _, _, daemon, home, aggregator = broker
    for client in (home, aggregator):
        for topic in (*DAEMON_ONLY, "offers/result"):
            client.send(topic, "forged")
    for topic in ("in/tank_c", "set/mode"):
        aggregator.send(topic, "forged")
    home.send("in/prices", "x" * (2**20 + 1))
    home.send("in/weather", "x" * 2**20)
    aggregator.send("in/event", "last")
    wait_for(lambda: daemon.all("in/weather") and daemon.all("in/event"))
    assert {topic for topic, _, _ in daemon.heard} == {"in/weather", "in/event"}


def test_a_client_without_a_password_is_refused(broker):
    with closing(Link(Mqtt(port=broker[0]), "test")) as link:
        link.open()
        assert "Not authorized" in wait_for(lambda: link.problem)
