"""The pool: the market and the buyer, wired to the broker, the clock and the disk."""

import logging
import threading
from contextlib import closing
from datetime import datetime
from itertools import islice
from typing import cast, get_args

from controller.core import iso
from controller.errors import InputError
from controller.pool.buyer import Buyer
from controller.pool.curve import curves
from controller.pool.market import Market
from controller.pool.outcome import outcome
from controller.pool.settings import PoolSettings
from controller.problem import Direction
from controller.settings.base import NAME
from controller.settings.site import Site
from drivers import systemd
from drivers.clock import Clock, SimulatedClock, SystemClock, uptime_s
from drivers.mqtt.link import Link
from drivers.pool.inbox import FleetInbox
from drivers.pool.intake import Intake
from drivers.pool.store import OrderStore
from drivers.pool.topics import PoolTopics, site_topics
from drivers.state.folder import locked, state_folder

log = logging.getLogger(__name__)

_TICK_S, _REST_S = 0.25, 0.02
_SOONEST_S, _LATEST_S = 1.0, 30.0  # between two curves
_CURVES_SHARE = 0.1  # of the time, at most
_MOST_PROBLEMS = 20


class PoolService:
    """With `clock_of` it follows the time of that site's `heatflex plant`, and keeps a state of its own."""

    def __init__(self, settings: PoolSettings, clock_of: str | None = None) -> None:
        self._terms, self._topics = settings.pool, PoolTopics(settings.pool.id)
        name = f"{settings.pool.id}.pool{'' if clock_of is None else '.simulated'}"
        self._link = link = Link(settings.mqtt, name, will=(self._topics.status, "offline"), lasting=True)
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._inbox = FleetInbox(link, self._topics, settings.pool.max_sites, self._woken.set)
        link.listen(self._topics.status, self._on_status)
        self._clock: Clock = SystemClock() if clock_of is None else _plant_clock(link, clock_of)
        folder = state_folder(cast(Site, settings))  # it reads only `state_dir`
        self._lock_file, self._store = folder / f"{name}.lock", OrderStore(folder / f"{name}.sqlite3")
        self._market = Market(settings.pool)
        self._statuses: dict[str, str] = {}
        self._generation, self._has_news, self._curves_s, self._gap_s = 0, True, 0.0, 0.0

    def stop(self) -> None:
        """Safe from any thread."""
        self._stopping.set()

    def run(self) -> None:
        with locked(self._lock_file), closing(self._store):
            buyer = self._resume()
            intake = Intake(self._link, self._topics, self._inbox, self._market, buyer)
            with closing(self._link):
                self._link.retain(self._topics.status, "online")
                self._link.open()
                systemd.notify("READY=1")
                log.info("pooling as %s; open requests: %d", self._topics.root, len(buyer.open_requests))
                try:
                    while not self._stopping.wait(_REST_S):
                        self._woken.clear()
                        if reading := self._clock.read():
                            self._cycle(buyer, intake, reading[0], jumped=bool(reading[1]))
                        systemd.notify(f"WATCHDOG=1\nSTATUS={self._link.problem or 'pooling'}")
                        self._woken.wait(0.0 if self._inbox.waiting_books else _TICK_S)
                finally:
                    self._stopping.set()
                    for direction in get_args(Direction):
                        self._link.erase(self._topics.curve(direction))
                    self._link.retain(self._topics.status, "offline")
            if reading := self._clock.read():  # what came last, and which the broker will not send again
                intake.drain(reading[0], self._clock.speed)
                self._record(buyer, reading[0])

    def _resume(self) -> Buyer:
        orders = self._store.load()
        for order in orders:
            is_void = order.cancelled and not order.bookings
            if not (order.is_final or is_void) and order.currency != self._terms.currency:
                raise InputError(
                    f"pool.currency must stay {order.currency} until request {order.request.id} has ended"
                )
        self._statuses = {order.request.id: order.status for order in orders}
        return Buyer(self._terms, self._market, orders)

    def _cycle(self, buyer: Buyer, intake: Intake, now: datetime, jumped: bool) -> None:
        buyer.speed, link = self._clock.speed, self._link
        if jumped:
            buyer.restart_timers()
        self._has_news |= intake.drain(now, buyer.speed)
        if is_informed := link.connected and intake.has_caught_up():
            buyer.review(now)
            buyer.settle(now)
            if not self._market.is_renewing(now):
                buyer.search(now)
        if self._record(buyer, now) and is_informed:  # stored first, or a restart could buy twice
            for site, offer_id in buyer.asks(self._now(now)):
                link.send(site_topics(site).accept, {"id": offer_id})
            for name in buyer.outdated(now):
                if link.erase(self._topics.outcome(name)) and self._store.remove(name):
                    buyer.forget(name)
                    del self._statuses[name]
        waited_s = uptime_s() - self._curves_s
        due_s = 0.0 if self._has_news else min(_LATEST_S, self._terms.step_minutes * 2 / buyer.speed)
        if is_informed and waited_s >= max(self._gap_s, due_s):
            self._publish_market(buyer, intake, now)

    def _now(self, earlier: datetime) -> datetime:
        """A search can take seconds, which must not come off a site's time to answer."""
        reading = self._clock.read()
        return reading[0] if reading else earlier

    def _record(self, buyer: Buyer, now: datetime) -> bool:
        """Stores and publishes the orders that have changed. Returns whether all are on disk."""
        if self._generation != self._store.generation:
            self._generation = self._store.generation
            buyer.changed.update(buyer.orders)
        if not buyer.changed:
            return True
        buyer.settle(now)
        orders = [order for name, order in buyer.orders.items() if name in buyer.changed]
        if not self._store.save(orders):
            return False
        buyer.changed.clear()
        self._has_news = True
        for order in orders:
            self._link.retain(self._topics.outcome(name := order.request.id), outcome(order))
            if order.status != self._statuses.get(name):
                log.info("request %s: %s", name, order.status)
                self._statuses[name] = order.status
        return self._generation == self._store.generation

    def _publish_market(self, buyer: Buyer, intake: Intake, now: datetime) -> None:
        began_s, market = uptime_s(), self._market
        for direction, curve in curves(self._terms, market, buyer.open_orders, now, buyer.lead).items():
            self._link.retain(self._topics.curve(direction), curve)
        problems = ((site, member.problem) for site, member in market.members.items() if member.problem)
        state = {
            "time": iso(now),
            "sites": market.census(now),
            "offers": sum(len(member.book.offers) for member in market.members.values() if member.book),
            "open_requests": buyer.open_requests,
            "messages": {**self._inbox.counts, **intake.counts},
            "site_problems": dict(islice(problems, _MOST_PROBLEMS)),
            "storage_problem": self._store.problem,
        }
        self._link.retain(self._topics.state, state)
        self._has_news, self._curves_s = False, uptime_s()
        self._gap_s = max(_SOONEST_S, (self._curves_s - began_s) / _CURVES_SHARE)

    def _on_status(self, payload: bytes, retained: bool) -> None:
        """The will of this pool's own earlier connection can arrive late."""
        if payload == b"offline" and not retained and not self._stopping.is_set():
            self._link.retain(self._topics.status, "online")


def _plant_clock(link: Link, site_id: str) -> SimulatedClock:
    from sim_plant.peer import follow_plant_clock

    if not NAME.fullmatch(site_id):
        raise InputError("--clock-of must be a site's id, such as trieste")
    follow_plant_clock(link, site_topics(site_id), clock := SimulatedClock())
    log.info("waiting for the time from the heatflex plant of %s", site_id)
    return clock
