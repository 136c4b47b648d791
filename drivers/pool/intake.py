"""Hands the fleet's messages to the market and the buyer. A bad one costs only its sender."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import islice

from controller.errors import InputError
from controller.pool.buyer import Buyer
from controller.pool.market import Market
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.mqtt.payloads import field, identifier
from drivers.pool.inbox import FleetInbox
from drivers.pool.payloads import MOST_SHORT_BYTES, parse_answer, parse_book, parse_mode, parse_request
from drivers.pool.topics import PoolTopics, site_topics
from drivers.safe_json import decode_json

log = logging.getLogger(__name__)

_BOOKS_S = 0.25  # spent on books at a stretch, so that answers do not wait long
_LOG_GAP_S = 300.0  # between two complaints about one site
_SKEW_S, _SIMULATED_SKEW_S = 120.0, 5.0
_QUIET_S, _LONGEST_CATCH_UP_S = 1.0, 60.0
_FETCHED_AT_ONCE, _FETCH_GAP_S = 50, 60.0  # 50 books fit the 16 MiB that the shipped broker queues


class Intake:
    def __init__(
        self, link: Link, topics: PoolTopics, inbox: FleetInbox, market: Market, buyer: Buyer
    ) -> None:
        self._link, self._topics, self._inbox = link, topics, inbox
        self._market, self._buyer = market, buyer
        self._logged_s: dict[str, float] = {}
        self._fetched_s: dict[str, float] = {}
        self._last_fetch_s = self._level_s = uptime_s()
        self.counts = {"refused": 0, "fetched": 0}

    def drain(self, now: datetime, speed: float) -> bool:
        """Returns whether there was news for the curves."""
        mail, market = self._inbox.take(), self._market
        if mail.reconnected:
            market.forget_statuses(now)
            self._buyer.restart_timers()
            self._fetched_s.clear()
            self._level_s = uptime_s()
        for site, payload in mail.statuses.items():
            market.hear_status(site, payload == b"online", now)
        for site, payload in mail.states.items():
            with self._guarded(site, "state"):
                market.hear_mode(site, parse_mode(payload) if payload else "active", now)
        for site, payloads in mail.answers.items():
            for payload in payloads:
                with self._guarded(site, "answer"):
                    if answer := parse_answer(payload):
                        self._buyer.hear(site, answer, now)
        for payload in mail.requests:
            self._take_request(payload, now)
        has_news = bool(mail.reconnected or mail.statuses or mail.answers or self._inbox.waiting_books)
        self._take_books(now, timedelta(seconds=max(_SKEW_S, _SIMULATED_SKEW_S * speed)))
        self._fetch_missing(now)
        return has_news

    def has_caught_up(self) -> bool:
        """Until the retained books are in, the cheapest may be missing. A flood cannot hold this up long."""
        at_s, inbox = uptime_s(), self._inbox
        if (
            at_s - inbox.retained_at_s >= _QUIET_S
            and inbox.waiting_books <= 1 + len(self._market.members) / 50
        ):
            self._level_s = at_s
            return True
        return at_s - self._level_s >= _LONGEST_CATCH_UP_S

    def _take_books(self, now: datetime, skew: timedelta) -> None:
        until_s = uptime_s() + _BOOKS_S
        while uptime_s() < until_s and (arrival := self._inbox.take_book()):
            site, payload = arrival
            self._market.drop_book(site, None, now)
            with self._guarded(site, "offers", now):
                if payload:
                    self._market.hear_book(site, parse_book(payload), now, skew)

    def _take_request(self, payload: bytes, now: datetime) -> None:
        name = None
        try:
            content = decode_json(payload, MOST_SHORT_BYTES)
            name = identifier(field(content, "id"))
            if content.get("cancel") is True:
                self._buyer.cancel(name)
            else:
                self._buyer.take(parse_request(content), now)
        except InputError as error:
            self._link.send(self._topics.refused, {"id": name, "reason": str(error)})
            self._complain("", f"refused a request: {error}")

    def _fetch_missing(self, now: datetime) -> None:
        """A broker drops what a slow reader leaves waiting, but still has it retained."""
        at_s = uptime_s()
        is_quiet = at_s - max(self._inbox.book_at_s, self._last_fetch_s) >= _QUIET_S / 4
        if is_quiet and self._link.connected and not self._inbox.waiting_books:
            long_ago_s, self._last_fetch_s = at_s - _FETCH_GAP_S, at_s
            due = (s for s in self._market.wanting(now) if self._fetched_s.get(s, long_ago_s) <= long_ago_s)
            sites = list(islice(due, _FETCHED_AT_ONCE))
            self._fetched_s |= dict.fromkeys(sites, at_s)
            self.counts["fetched"] += len(sites)
            self._link.fetch([name for t in map(site_topics, sites) for name in (t.status, t.offers)])

    @contextmanager
    def _guarded(self, site: str, what: str, spoils_book_at: datetime | None = None) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # a stranger's payload must never stop the pool
            why = (
                str(error)[:300] if isinstance(error, InputError) else f"unreadable ({type(error).__name__})"
            )
            if spoils_book_at:
                self._market.drop_book(site, why, spoils_book_at)
            self._complain(site, f"refused the {what} of {site}: {why}")

    def _complain(self, site: str, text: str) -> None:
        self.counts["refused"] += 1
        if (at_s := uptime_s()) - self._logged_s.get(site, at_s - 2 * _LOG_GAP_S) >= _LOG_GAP_S:
            self._logged_s[site] = at_s
            log.warning("%s", text)
