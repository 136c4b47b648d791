"""Makes sure that one daemon, on whatever machine, controls a site.

Each daemon announces itself on connecting and listens for a moment before it takes control. One that is in
control answers every newcomer. If two meet in control, as after a network split, the later one leaves.
"""

import time
from contextlib import suppress

from controller.errors import InputError
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.mqtt.payloads import document, field, identifier, number
from drivers.mqtt.topics import Topics

_LISTEN_S = 0.5
_ANNOUNCE_S = 30.0
_ANSWER_GAP_S = 0.1
_MOST_BYTES = 1024  # announcements are parsed on the network thread


class Presence:
    def __init__(self, link: Link, topics: Topics) -> None:
        self._link, self._topics = link, topics
        self._started = time.time()
        self._connection, self._connected_s, self._announced_s = 0, 0.0, -_ANNOUNCE_S
        self._leaving = False
        self.in_control = False
        self.rival: str | None = None
        link.listen(topics.instance, self._on_instance)
        link.listen(topics.status, self._on_status)

    def update(self) -> None:
        at_s = uptime_s()
        if not self._link.connected or self.rival:
            return
        if self._connection != self._link.connections:
            self._connection, self._connected_s = self._link.connections, at_s
            self._announce()
        elif not self.in_control and at_s - self._connected_s >= _LISTEN_S:
            self.in_control = True
            self._link.retain(self._topics.status, "online")
            self._announce()
        elif at_s - self._announced_s >= _ANNOUNCE_S:
            self._announce()

    def leave(self) -> None:
        self._leaving = True
        if self.in_control and not self.rival:
            self._link.retain(self._topics.status, "offline")

    def _announce(self) -> None:
        self._announced_s = uptime_s()
        mine = {"id": self._link.client_id, "started": self._started, "in_control": self.in_control}
        self._link.send(self._topics.instance, mine)

    def _on_instance(self, payload: bytes, retained: bool) -> None:
        if len(payload) > _MOST_BYTES:
            return
        with suppress(InputError):
            content = document(payload)
            other = identifier(field(content, "id"))
            theirs = field(content, "in_control") is not True, number(field(content, "started")), other
            if retained or self._leaving or other == self._link.client_id:
                return
            if theirs < (not self.in_control, self._started, self._link.client_id):
                self.rival = other
            elif uptime_s() - self._announced_s >= _ANSWER_GAP_S:
                self._announce()
            else:
                self._announced_s = -_ANNOUNCE_S  # answer on the next update

    def _on_status(self, payload: bytes, _: bool) -> None:
        """The will of a dead rival, or of this daemon's own earlier connection, can arrive late."""
        if payload == b"offline" and self.in_control and not self._leaving and not self.rival:
            self._link.retain(self._topics.status, "online")
