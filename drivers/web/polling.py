"""Runs the feeds beside the control cycle, which only starts their fetches and takes their results."""

import hashlib
import logging
import random
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from controller.core import DAY_S, Knowledge
from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.clock import uptime_s
from drivers.feeds.prices import without_other_prices
from drivers.web.configured import configured_feeds, make_feed
from drivers.web.feed import REQUEST_PREFIX, Feed, FetchError, Update

log = logging.getLogger(__name__)

_FIRST_RETRY_S = 30.0
_LONGEST_RETRY_S = {"openadr": 300.0, "feeds.prices": 1800.0, "feeds.weather": 1800.0}


class _Origin:
    """Whether the stored data came by these settings. After a change of zone or provider, it is no cache."""

    def __init__(self, path: Path, settings: str) -> None:
        self._path, self._digest = path, hashlib.sha256(settings.encode()).hexdigest().encode()
        self.same = False
        with suppress(OSError):
            self.same = path.read_bytes() == self._digest

    def confirm(self) -> None:
        if not self.same:
            self.same = True
            with suppress(OSError):  # the cost is one needless fetch after a restart
                self._path.write_bytes(self._digest)


def _leaves_older_prices(update: Update, known: Knowledge, now: datetime) -> bool:
    """Whether a price feed has yet to replace what another source said about tomorrow."""
    new, stored = (
        (update.all_in_prices, known.all_in_prices) if update.all_in_prices else (update.prices, known.prices)
    )
    if update.requests is not None or not new or not stored:
        return False
    return bool(new.end_s[-1] < min(stored.end_s[-1], now.timestamp() + DAY_S))


class _Poller:
    """One fetch at a time, on a thread of its own, so at most one result waits."""

    def __init__(
        self, name: str, feed: Feed, origin: _Origin, wake: Callable[[], None], uptime: Callable[[], float]
    ) -> None:
        self._name, self._feed, self._origin, self._wake, self._uptime = name, feed, origin, wake, uptime
        self.fetching = False
        self._outcome: Update | Exception | None = None
        self._next_s, self._retry_s = uptime(), _FIRST_RETRY_S
        self._problem: str | None = None

    def attend(self, observations: Observations, now: datetime) -> None:
        try:
            if outcome := self._outcome:
                self._outcome, self.fetching = None, False
                if isinstance(outcome, Exception):
                    raise outcome
                self._apply(outcome, observations, now)
            elif not self.fetching and self._uptime() >= self._next_s:
                self._start(observations.known if self._origin.same else Knowledge(), now)
        except Exception as error:  # no feed may stop control
            self._fail(error)
        observations.note(self._name, self._problem)

    def _start(self, known: Knowledge, now: datetime) -> None:
        if self._feed.is_due(known, now):
            threading.Thread(target=self._fetch, args=(known, now), name=self._name, daemon=True).start()
            self.fetching = True
        else:
            self._report(None)

    def _fetch(self, known: Knowledge, now: datetime) -> None:
        try:
            self._outcome = self._feed.fetch(known, now)
        except Exception as error:
            self._outcome = error
        self._wake()

    def _apply(self, update: Update, observations: Observations, now: datetime) -> None:
        self._next_s, self._retry_s = self._uptime() + update.pause_s, _FIRST_RETRY_S
        problems = [update.problem] if update.problem else []
        if not self._origin.same and update.requests is None:
            observations.known = without_other_prices(observations.known, update.prices, update.all_in_prices)
        problems += update.teach(observations, now)
        try:
            if update.requests is not None:
                observations.replace_requests(REQUEST_PREFIX, update.requests, now)
        except InputError as error:
            problems.append(str(error))
        if not _leaves_older_prices(update, observations.known, now):
            self._origin.confirm()
        self._report("; ".join(problems) or None)

    def _fail(self, error: Exception) -> None:
        asked_s = error.wait_s if isinstance(error, FetchError) else 0.0
        self._next_s = self._uptime() + max(self._retry_s * random.uniform(1.0, 1.2), asked_s)
        self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S[self._name])
        # Only our own messages are known to hold no secret.
        foreseen = isinstance(error, InputError)
        self._report(str(error) if foreseen else f"could not be fetched ({type(error).__name__})")

    def _report(self, problem: str | None) -> None:
        problem = problem and problem[:400]
        if problem and problem != self._problem:
            log.warning("%s: %s", self._name, problem)
        elif self._problem and not problem:
            log.info("%s: works again", self._name)
        self._problem = problem


class Polling:
    """Waits count on `uptime`, so a jump of the wall clock neither stalls nor hurries them.

    `stem` starts the names of its files in the state folder. A `simulated` plant brings its own prices and
    weather, so then only OpenADR is polled.
    """

    def __init__(
        self,
        site: Site,
        stem: Path,
        wake: Callable[[], None],
        simulated: bool = False,
        uptime: Callable[[], float] = uptime_s,
    ) -> None:
        self._pollers = []
        for name, section in configured_feeds(site).items():
            if name == "openadr" or not simulated:
                origin = _Origin(Path(f"{stem}.{name}.origin"), section.model_dump_json())
                self._pollers.append(_Poller(name, make_feed(site, name), origin, wake, uptime))
        self._has_orphans = site.openadr is None

    @property
    def busy(self) -> bool:
        """Whether a fetch has begun whose result is not yet applied."""
        return any(poller.fetching for poller in self._pollers)

    def drain(self, observations: Observations, now: datetime) -> None:
        """Applies what has arrived, and starts what is due. It never waits for the network."""
        if self._has_orphans:  # stored requests, from a server that is no longer asked
            self._has_orphans = False
            observations.replace_requests(REQUEST_PREFIX, (), now)
        for poller in self._pollers:
            poller.attend(observations, now)
