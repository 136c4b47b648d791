"""Holds messages between the network thread and the cycle, in bounded space."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from controller.estimation.observations import Observations
from drivers.clock import uptime_s
from drivers.mqtt.inputs import Route
from drivers.mqtt.link import Link
from drivers.mqtt.message import Message
from drivers.safe_json import MAX_PAYLOAD_BYTES

log = logging.getLogger(__name__)

_LOG_GAP_S = 300.0  # between two complaints about one input
_MOST_BYTES = 3 * MAX_PAYLOAD_BYTES  # waiting on one route
_BYTES_PER_S = MAX_PAYLOAD_BYTES / 16  # parsed on one route, once a first MiB is used up

Arrival = tuple[float, bytes, bool]


class _Backlog:
    """The newest messages of one route."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._waiting: deque[Arrival] = deque()
        self._bytes = 0
        self._allowance, self._taken_s = float(MAX_PAYLOAD_BYTES), uptime_s()

    def add(self, payload: bytes, retained: bool) -> None:
        payload = payload[: MAX_PAYLOAD_BYTES + 1]  # enough to be refused as too large
        with self._lock:
            self._waiting.append((uptime_s(), payload, retained))
            self._bytes += len(payload)
            while len(self._waiting) > self._most or self._bytes > _MOST_BYTES:
                self._bytes -= len(self._waiting.popleft()[1])

    def take(self, at_s: float, speed: float) -> list[Arrival]:
        """Large messages in quick succession wait their turn, as each takes a while to parse."""
        earned, self._taken_s = (at_s - self._taken_s) * speed * _BYTES_PER_S, at_s
        self._allowance, taken = min(self._allowance + earned, MAX_PAYLOAD_BYTES), []
        with self._lock:
            while self._waiting and self._allowance > 0:
                taken.append(self._waiting.popleft())
                self._bytes -= (size := len(taken[-1][1]))
                self._allowance -= size if size <= MAX_PAYLOAD_BYTES else 0  # refused unread
        return taken


class Inbox:
    """Nothing is parsed on arrival, and only so much a second, so a flood costs the cycles little."""

    def __init__(self, link: Link, routes: Sequence[Route], on_arrival: Callable[[], None]) -> None:
        self._backlogs = [(route, _Backlog(route.backlog)) for route in routes]
        self._logged_s: dict[str, float] = {}
        for route, backlog in self._backlogs:
            link.listen(route.topic, backlog.add)
            link.listen(route.topic, lambda *_: on_arrival())

    def drain(self, observations: Observations, now: datetime, speed: float) -> None:
        at_s = uptime_s()
        for route, backlog in self._backlogs:
            for arrived_s, payload, retained in backlog.take(at_s, speed):
                arrived = now - timedelta(seconds=max(at_s - arrived_s, 0.0) * speed)
                if refusal := route.deliver(observations, Message(payload, retained, arrived)):
                    self._log(route, refusal, at_s)

    def _log(self, route: Route, why: str, at_s: float) -> None:
        if at_s - self._logged_s.get(route.name, -_LOG_GAP_S) >= _LOG_GAP_S:
            self._logged_s[route.name] = at_s
            log.warning("refused a message on %s: %s", route.topic, why)
