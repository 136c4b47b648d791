"""Real brokers on loopback, and a client that records what it hears."""

import json
import os
import shutil
import socket
import subprocess
import time

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from drivers.mqtt.embedded import free_port

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin")
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")


def wait_for(condition, seconds=30.0, what="the condition"):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what() if callable(what) else what}"
        time.sleep(0.02)
    return value


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.port, self._process = free_port(), None
        self._file, self.log = folder / "mosquitto.conf", folder / "mosquitto.log"
        as_root = "user root\n" if os.geteuid() == 0 else ""  # or it could not read the test's files
        self._file.write_text(f"{as_root}listener {self.port} 127.0.0.1\n{settings}\n")

    def start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen([MOSQUITTO, "-c", self._file], stdout=log, stderr=log)
        wait_for(lambda: is_listening(self.port), what=self.log.read_text)
        return self

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()


class Peer:
    """Topics are relative to the site's root, unless they start with a slash."""

    def __init__(self, port, root="heatflex/trieste", configure=None, subscription=None):
        self._root, self.heard, self._subscribed = root, [], False
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        if configure:
            configure(client)
        client.reconnect_delay_set(0.1, 0.2)
        client.on_connect = lambda *_: client.subscribe(subscription or f"{root}/#")
        client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        client.on_disconnect = lambda *_: setattr(self, "_subscribed", False)
        client.on_message = self._hear
        client.connect("127.0.0.1", port)
        client.loop_start()
        self.await_connection()

    def await_connection(self):
        wait_for(lambda: self._subscribed, what="the broker")

    def _hear(self, _, __, message):
        self.heard.append((message.topic.removeprefix(f"{self._root}/"), message.payload, message.retain))

    def send(self, topic, payload, retain=False, qos=1):
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        return self._client.publish(
            topic[1:] if topic[0] == "/" else f"{self._root}/{topic}", text, qos, retain
        )

    def all(self, topic, since=0):
        """`since` is an earlier `len(peer.heard)`."""
        return [_decoded(payload) for name, payload, _ in self.heard[since:] if name == topic]

    def last(self, topic):
        return next((_decoded(payload) for name, payload, _ in reversed(self.heard) if name == topic), None)

    def wait(self, topic, condition=bool, seconds=30.0):
        """The topic's latest payload, once it meets the condition."""

        def met():
            payload = self.last(topic)
            return [payload] if payload is not None and condition(payload) else None

        return wait_for(met, seconds, lambda: f"{topic}, last {str(self.last(topic))[:700]}")[0]

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def _decoded(payload):
    try:
        return json.loads(payload)
    except ValueError:
        return payload.decode(errors="replace")
