"""A connection to the broker that outlives outages, and never replays an old command."""

import json
import logging
import secrets
import ssl
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.matcher import MQTTMatcher
from paho.mqtt.reasoncodes import ReasonCode

from controller.errors import InputError
from controller.settings.links import Mqtt
from drivers.mqtt.tls import tls_context
from drivers.secrets import read_secret

log = logging.getLogger(__name__)

Listener = Callable[[bytes, bool], None]  # the payload, and whether it was retained
TopicListener = Callable[[str, bytes, bool], None]  # the same, after the topic

_KEEPALIVE_S = 20
_MOST_QUEUED = 200


def encode(payload: Any) -> str:
    return (
        payload if isinstance(payload, str) else json.dumps(payload, separators=(",", ":"), allow_nan=False)
    )


class _LastingClient(Client):
    """paho's network thread ends, unseen, on a packet or a host name that it cannot parse."""

    on_crash: Callable[[Exception], bool]  # whether to go on

    def loop_forever(self, timeout: float = 1.0, retry_first_connection: bool = False) -> MQTTErrorCode:
        while True:
            try:
                return super().loop_forever(timeout, retry_first_connection)
            except Exception as error:
                if not self.on_crash(error):
                    return MQTTErrorCode.MQTT_ERR_UNKNOWN
                self.connect_async(self.host, self.port, self.keepalive)


class Link:
    """Listeners run on the network thread, so they must be quick.

    With `lasting`, the role is the client's whole name, and the broker keeps its messages while it is away.
    """

    def __init__(
        self, settings: Mqtt, role: str, will: tuple[str, str] | None = None, lasting: bool = False
    ) -> None:
        self._settings, self._address = settings, f"{settings.host}:{settings.port}"
        # A client id of its own, so that a second instance cannot throw the first off the broker.
        self.client_id = f"heatflex-{role}" if lasting else f"heatflex-{role}-{secrets.token_hex(4)}"
        self._client = client = _LastingClient(
            CallbackAPIVersion.VERSION2, client_id=self.client_id, clean_session=not lasting
        )
        password = read_secret("mqtt.password", settings.password_file, settings.password_env)
        if settings.username:
            client.username_pw_set(settings.username, password)
        elif settings.password_file:
            raise InputError("mqtt.password_file needs mqtt.username")
        if settings.tls:
            client.tls_set_context(tls_context(settings.tls))
        if will:
            client.will_set(*will, qos=1, retain=True)
        client.reconnect_delay_set(1, 5)
        client.max_queued_messages_set(_MOST_QUEUED)
        client.suppress_exceptions = True  # or one exception would end the network thread unseen
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_disconnect, client.on_message = self._on_disconnect, self._on_message
        client.on_crash = self._on_crash
        self._listeners: dict[str, list[Listener]] = {}
        self._patterns: dict[str, int] = {}  # with the quality of service of each
        self._matcher: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        self._retained: dict[str, str] = {}
        self._retaining = threading.Lock()
        self._last_sent: MQTTMessageInfo | None = None
        self._closing = self._refused = False
        self.connections = 0  # grows with each one, so that a user of the link can tell a reconnect
        self.connected = False
        self.problem: str | None = None

    def listen(self, topic: str, listener: Listener) -> None:
        """Call before `open`."""
        self._listeners.setdefault(topic, []).append(listener)

    def listen_to_all(self, pattern: str, listener: TopicListener, qos: int = 1) -> None:
        """The one listener to a pattern with the wildcards + and #. Call before `open`."""
        self._patterns[pattern], self._matcher[pattern] = qos, listener

    def fetch(self, topics: Sequence[str]) -> None:
        """Has the broker send again what it retains on these topics, which lie under a pattern."""
        if self.connected and topics:
            self._client.subscribe([(topic, 0) for topic in topics])
            self._client.unsubscribe(list(topics))

    def open(self) -> None:
        self._client.connect_async(self._settings.host, self._settings.port, _KEEPALIVE_S)
        self._client.loop_start()

    def close(self) -> None:
        """Waits briefly for what has been published. A clean close sends no will."""
        self._closing = True
        if self.connected and self._last_sent:
            with suppress(RuntimeError, ValueError):
                self._last_sent.wait_for_publish(2.0)
        self._client.disconnect()
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)  # it may sit in a connect
        stopper.start()
        stopper.join(2.0)

    def send(self, topic: str, payload: Any) -> bool:
        """Now or never: nothing is queued while the broker is away. Returns whether it went out."""
        return self.connected and self._publish(topic, encode(payload), qos=0)

    def deliver(self, topic: str, payload: Any) -> None:
        """At least once, after an outage if need be."""
        self._publish(topic, encode(payload), qos=1)

    def retain(self, topic: str, payload: Any) -> None:
        """The topic's present value. It is sent again on each connect, as the broker may have lost it."""
        text = encode(payload)
        with self._retaining:
            self._retained[topic] = text
            if self.connected:
                self._publish(topic, text, qos=0, retain=True)

    def erase(self, topic: str) -> bool:
        """Takes a retained value off the broker. Returns whether that went out."""
        with self._retaining:
            self._retained.pop(topic, None)
            return self.connected and self._publish(topic, "", qos=0, retain=True)

    def _publish(self, topic: str, text: str, qos: int, retain: bool = False) -> bool:
        self._last_sent = info = self._client.publish(topic, text, qos, retain)
        return info.rc == 0

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            self._refused = True
            return self._fail(f"refused the connection ({reason}); check mqtt.username and the password")
        log.info("connected to the broker at %s", self._address)
        if topics := dict.fromkeys(self._listeners, 1) | self._patterns:
            client.subscribe(list(topics.items()))
        with self._retaining:
            self.connected, self.problem = True, None
            self.connections += 1
            for topic, text in self._retained.items():
                self._publish(topic, text, qos=0, retain=True)
        return None

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error
        cause = getattr(error, "verify_message", None) or getattr(error, "strerror", None) or error
        in_handshake = self._settings.tls and isinstance(error, ssl.SSLError | ConnectionResetError)
        fix = "; check mqtt.tls, mqtt.port and the client certificate" if in_handshake else ""
        if isinstance(error, ssl.SSLCertVerificationError):
            fix = "; check mqtt.tls.ca_file, mqtt.host and the clock"
        self._fail(f"cannot be reached ({cause}){fix}")

    def _on_disconnect(self, *_: Any) -> None:
        was_connected, self.connected = self.connected, False
        was_refused, self._refused = self._refused, False
        if was_connected and not self._closing:
            self._fail("was lost")
        elif not self._closing and not was_refused:
            self._fail("closed the connection; check mqtt.tls and the client certificate")

    def _on_crash(self, error: Exception) -> bool:
        self.connected = False
        self._fail(f"cannot be understood ({type(error).__name__}); check mqtt.host and mqtt.port")
        time.sleep(1.0)
        return not self._closing

    def _fail(self, what: str) -> None:
        if (problem := f"the broker at {self._address} {what}") != self.problem:
            log.warning("%s; trying again", problem)
        self.problem = problem

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        matched = [partial(listener, message.topic) for listener in self._matcher.iter_match(message.topic)]
        for listener in (*self._listeners.get(message.topic, ()), *matched):
            try:
                listener(bytes(message.payload), message.retain)
            except Exception:
                log.exception("a message on %s could not be handled", message.topic)
