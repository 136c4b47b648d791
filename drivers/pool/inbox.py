"""Holds a fleet's messages between the network thread and the pool, in bounded space.

Each site has room of its own, so one that floods the broker displaces no other.
"""

import threading
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from controller.settings.base import NAME
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.pool.payloads import MOST_SHORT_BYTES
from drivers.pool.topics import PoolTopics, site_of, site_topics
from drivers.safe_json import MAX_PAYLOAD_BYTES

_MOST_BOOK_BYTES = 2**29  # waiting, of all sites
_MOST_ANSWERS, _MOST_REQUESTS = 64, 256


@dataclass
class Mail:
    """All but the books, which are taken one by one."""

    reconnected: bool = False  # before any of the statuses arrived
    statuses: dict[str, bytes] = field(default_factory=dict)
    states: dict[str, bytes] = field(default_factory=dict)
    answers: dict[str, deque[bytes]] = field(default_factory=dict)
    requests: list[bytes] = field(default_factory=list)


class FleetInbox:
    def __init__(self, link: Link, topics: PoolTopics, most_sites: int, wake: Callable[[], None]) -> None:
        self._link, self._most_sites, self._wake = link, most_sites, wake
        self._lock, self._mail = threading.Lock(), Mail()
        self._sites: set[str] = set()
        self._books: dict[str, bytes] = {}  # the newest of each site, in the order in which they came
        self._book_bytes = self._connection = 0
        self.counts = Counter(books=0, superseded=0, dropped=0)
        self.book_at_s = self.retained_at_s = uptime_s()
        every = site_topics("+")
        # What is retained needs no queue at the broker, where an old `offline` could follow a new `online`.
        link.listen_to_all(every.status, self._on_status, qos=0)
        link.listen_to_all(every.state, self._on_state, qos=0)
        link.listen_to_all(every.offers, self._on_book, qos=0)
        link.listen_to_all(every.result, self._on_answer)
        link.listen(topics.request, self._on_request)

    @property
    def waiting_books(self) -> int:
        return len(self._books)

    def take(self) -> Mail:
        with self._lock:
            self._note_connection()
            mail, self._mail = self._mail, Mail()
        return mail

    def take_book(self) -> tuple[str, bytes] | None:
        with self._lock:
            if (site := next(iter(self._books), None)) is None:
                return None
            self._book_bytes -= len(payload := self._books.pop(site))
        return site, payload

    def _note_connection(self) -> None:
        if self._connection != self._link.connections:
            self._connection, self._mail.reconnected = self._link.connections, True
            self._mail.statuses.clear()
            self.book_at_s = self.retained_at_s = uptime_s()

    def _admit(self, topic: str, retained: bool) -> str | None:
        self._note_connection()
        if (site := site_of(topic)) not in self._sites:
            if len(self._sites) >= self._most_sites or not NAME.fullmatch(site):
                self.counts["dropped"] += 1
                return None
            self._sites.add(site)
        if retained:
            self.retained_at_s = uptime_s()
        return site

    def _on_status(self, topic: str, payload: bytes, retained: bool) -> None:
        with self._lock:
            if site := self._admit(topic, retained):
                self._mail.statuses[site] = payload[:16]

    def _on_state(self, topic: str, payload: bytes, retained: bool) -> None:
        with self._lock:
            if site := self._admit(topic, retained):
                self._mail.states[site] = payload[: 4 * MOST_SHORT_BYTES + 1]

    def _on_book(self, topic: str, payload: bytes, retained: bool) -> None:
        payload = payload[: MAX_PAYLOAD_BYTES + 1]  # enough to be refused as too large
        with self._lock:
            if site := self._admit(topic, retained):
                self.book_at_s = uptime_s()
                self.counts.update(books=1, superseded=site in self._books)
                self._book_bytes -= len(self._books.get(site, b""))
                if self._book_bytes + len(payload) > _MOST_BOOK_BYTES:
                    self.counts["dropped"] += 1
                    payload = b""  # the site is without a book, which is fetched again later
                self._books[site] = payload
                self._book_bytes += len(payload)
        self._wake()

    def _on_answer(self, topic: str, payload: bytes, retained: bool) -> None:
        with self._lock:
            if not retained and (site := self._admit(topic, False)):
                waiting = self._mail.answers.setdefault(site, deque(maxlen=_MOST_ANSWERS))
                self.counts["dropped"] += len(waiting) == _MOST_ANSWERS
                waiting.append(payload[: MOST_SHORT_BYTES + 1])
        self._wake()

    def _on_request(self, payload: bytes, _: bool) -> None:
        with self._lock:
            if len(self._mail.requests) >= _MOST_REQUESTS:
                self.counts["dropped"] += 1
            elif payload:  # an empty one only clears a retained request
                self._mail.requests.append(payload[: MOST_SHORT_BYTES + 1])
        self._wake()
