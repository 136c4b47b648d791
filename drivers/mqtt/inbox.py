"""Holds messages between the network thread and the cycle, in bounded space."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from controller.errors import InputError
from controller.inputs.observations import Observations
from drivers.clock import uptime_s
from drivers.mqtt.inputs import Message, Route
from drivers.mqtt.link import Link
from drivers.safe_json import MAX_PAYLOAD_BYTES

log = logging.getLogger(__name__)

_LOG_GAP_S = 300.0  # between two complaints about one input
_MOST_BYTES = 3 * MAX_PAYLOAD_BYTES  # waiting on one route

Arrival = tuple[float, bytes, bool]


class _Backlog:
    """The newest messages of one route."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._waiting: deque[Arrival] = deque()
        self._bytes = 0

    def add(self, payload: bytes, retained: bool) -> None:
        payload = payload[: MAX_PAYLOAD_BYTES + 1]  # enough to be refused as too large
        with self._lock:
            self._waiting.append((uptime_s(), payload, retained))
            self._bytes += len(payload)
            while len(self._waiting) > self._most or self._bytes > _MOST_BYTES:
                self._bytes -= len(self._waiting.popleft()[1])

    def take(self) -> deque[Arrival]:
        with self._lock:
            taken, self._waiting, self._bytes = self._waiting, deque(), 0
        return taken


class Inbox:
    """Nothing is parsed on arrival, so a flood costs a cycle no more than a full backlog does."""

    def __init__(self, link: Link, routes: Sequence[Route], on_arrival: Callable[[], None]) -> None:
        self._backlogs = [(route, _Backlog(route.backlog)) for route in routes]
        self._logged_s: dict[str, float] = {}
        for route, backlog in self._backlogs:
            link.listen(route.topic, backlog.add)
            link.listen(route.topic, lambda *_: on_arrival())

    def drain(self, observations: Observations, now: datetime, speed: float) -> None:
        at_s = uptime_s()
        for route, backlog in self._backlogs:
            for arrived_s, payload, retained in backlog.take():
                arrived = now - timedelta(seconds=max(at_s - arrived_s, 0.0) * speed)
                try:
                    route.handle(observations, Message(payload, retained, arrived))
                except InputError as error:
                    self._refuse(observations, route, str(error), at_s)
                except Exception as error:  # a stranger's payload must never stop control
                    self._refuse(
                        observations, route, f"could not be understood ({type(error).__name__})", at_s
                    )
                else:
                    observations.note(route.name, None)

    def _refuse(self, observations: Observations, route: Route, why: str, at_s: float) -> None:
        observations.note(route.name, why[:300])
        if at_s - self._logged_s.get(route.name, -_LOG_GAP_S) >= _LOG_GAP_S:
            self._logged_s[route.name] = at_s
            log.warning("refused a message on %s: %s", route.topic, why[:300])
