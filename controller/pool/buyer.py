"""Sees each request through: asks sites, replaces those that fail, and collects their reports."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.core import iso
from controller.errors import InputError
from controller.pool.market import Market
from controller.pool.order import AGREED, Answer, Booking, Order, Request
from controller.pool.procurement import procure
from controller.pool.settings import Terms

MOST_OPEN = 32
_FURTHEST, _KEPT = timedelta(days=7), timedelta(days=7)
_ASKS = 3  # for each offer, spread over the time to answer; a site takes a repeat calmly
_LEAD_S = 2.0  # an offer that expires sooner would do so on the way

Key = tuple[str, str]  # a site, and its offer's id


@dataclass
class _Wait:
    since: datetime
    asks: int = 0


class Buyer:
    """`changed` names the orders to store and publish. They must be stored before any site is asked."""

    def __init__(self, terms: Terms, market: Market, orders: Iterable[Order] = ()) -> None:
        self._terms, self._market = terms, market
        self.orders = {order.request.id: order for order in orders}
        self.changed = set(self.orders)
        self.speed = 1.0  # of the clock; the network's delays pass in real time
        self._places: dict[Key, tuple[str, int]] = {}
        self._waits: dict[Key, _Wait] = {}
        self._searched_at: dict[str, datetime] = {}
        self._index()

    def _index(self) -> None:
        """Of two bookings of one offer, the one that was not refused gets the site's answers."""
        places = [(b, name, n) for name, order in self.orders.items() for n, b in enumerate(order.bookings)]
        places.sort(key=lambda place: place[0].status != "refused")
        self._places = {(booking.site, booking.offer_id): (name, n) for booking, name, n in places}

    @property
    def open_orders(self) -> list[Order]:
        """Cancelled ones too, as the offers that were accepted for them stand."""
        return [order for order in self.orders.values() if not order.is_final]

    @property
    def open_requests(self) -> list[str]:
        """Those that hold one of the `MOST_OPEN` places."""
        return [order.request.id for order in self.open_orders if not order.cancelled]

    @property
    def lead(self) -> timedelta:
        return timedelta(seconds=_LEAD_S * self.speed)

    @property
    def _patience(self) -> timedelta:
        return timedelta(seconds=self._terms.answer_seconds * self.speed)

    def take(self, request: Request, now: datetime) -> None:
        """A repeat only has its outcome published again. Raises `InputError` if the request is refused."""
        if known := self.orders.get(request.id):
            if known.request != request:
                raise InputError("another request has that id; give this one a new id")
            return self.changed.add(request.id)
        if not now < request.end or request.start > now + _FURTHEST:
            raise InputError(f"its window must lie within the next {_FURTHEST.days} days; it is {iso(now)}")
        if len(self.open_requests) >= MOST_OPEN:
            raise InputError(f"{MOST_OPEN} requests are open already; wait for one to end, or cancel one")
        own_limit = request.max_price_per_kwh
        limit = self._terms.max_price_per_kwh if own_limit is None else own_limit
        return self._put(Order(request, self._terms.currency, limit))

    def cancel(self, request_id: str) -> None:
        if not (order := self.orders.get(request_id)):
            raise InputError("no request has that id")
        if not order.is_final and order.status != "settling":  # too late to excuse a shortfall
            self._put(replace(order, cancelled=True))
        self.changed.add(request_id)

    def hear(self, site: str, answer: Answer, now: datetime) -> None:
        """Answers to others' acceptances, and reports of a site's own events, are passed over."""
        if place := self._places.get((site, answer.offer_id)):
            before = self.orders[place[0]].bookings[place[1]]
            after = before.after(answer)
            if before.status not in AGREED and after.status != before.status:
                failed = answer.reason == "infeasible" and before.status == "asked"
                self._market.note_answer(site, answer.offer_id, failed, now)
            self._rebook(*place, after)

    def restart_timers(self) -> None:
        """After an outage or a jump of the clock, a site's silence says nothing."""
        self._waits.clear()
        self._searched_at.clear()

    def review(self, now: datetime) -> None:
        """Gives up on silent sites, and follows those that have accepted."""
        for order in self.open_orders:
            for index, booking in enumerate(order.bookings):
                if booking.status not in ("refused", "reported"):
                    self._rebook(order.request.id, index, self._reviewed(booking, now))

    def _reviewed(self, booking: Booking, now: datetime) -> Booking:
        site, member = booking.site, self._market.member(booking.site, now)
        promise = member.book.promise(booking.offer_id) if member.book else None
        if booking.status not in AGREED:
            if promise and promise.is_offer:  # the answer was lost, but the site's book shows it
                self._market.note_answer(site, booking.offer_id, False, now)
                return booking.after(Answer(booking.offer_id, "accepted"))
            wait = self._waits.get((site, booking.offer_id))
            if booking.status == "asked" and wait and now >= wait.since + self._patience:
                self._market.note_answer(site, booking.offer_id, True, now)
                return replace(booking, status="unanswered")
            return booking
        if now >= booking.end:
            return booking
        if member.absent_since:
            is_gone = now >= member.absent_since + timedelta(minutes=self._terms.offline_minutes)
            reason = "the site is offline" if is_gone else booking.reason
        elif not member.is_active:
            reason = "the site is not in active mode"
        else:
            reason = "the site puts comfort first" if promise and not promise.honoured else None
        if reason == booking.reason:
            return booking
        return replace(booking, status="lapsed" if reason else "accepted", reason=reason)

    def search(self, now: datetime) -> None:
        """Books offers for one order that lacks some: of those that are due, the oldest."""
        for order in self.open_orders:
            name = order.request.id
            is_due = name not in self._searched_at or now >= self._searched_at[name] + self._patience / 10
            if is_due and not order.cancelled and order.status != "covered" and now < order.request.end:
                self._searched_at[name] = now
                self._put(procure(order, self.open_orders, self._market, now, self.lead, self._patience))
                found = self.orders[name].bookings[len(order.bookings) :]
                for index, booking in enumerate(found, len(order.bookings)):
                    self._places[booking.site, booking.offer_id] = name, index
                if found:
                    return

    def asks(self, now: datetime) -> list[Key]:
        """The acceptances to send now. A site's time to answer starts with the first."""
        due, waits = [], {}
        for order in self.open_orders:
            for key in ((b.site, b.offer_id) for b in order.bookings if b.status == "asked"):
                waits[key] = wait = self._waits.get(key) or _Wait(now)
                if not order.cancelled and now >= wait.since + self._patience * wait.asks / _ASKS:
                    wait.asks += 1
                    due.append(key)
        self._waits = waits
        return due

    def settle(self, now: datetime) -> None:
        """Brings each order's status up to date. A late report still counts."""
        wait = timedelta(minutes=self._terms.report_minutes)
        for name, order in self.orders.items():
            ended = now >= order.request.end
            if name in self.changed or (ended and not order.is_final):
                self._put(replace(order, status=order.status_at(now, wait), ended=ended))

    def outdated(self, now: datetime) -> list[str]:
        return [n for n, o in self.orders.items() if o.is_final and now > o.request.end + _KEPT]

    def forget(self, request_id: str) -> None:
        del self.orders[request_id]
        self._searched_at.pop(request_id, None)
        self.changed.discard(request_id)
        self._index()

    def _rebook(self, name: str, index: int, booking: Booking) -> None:
        order = self.orders[name]
        if booking is not order.bookings[index]:
            is_lost = booking.status in ("refused", "unanswered", "lapsed")
            bookings = (*order.bookings[:index], booking, *order.bookings[index + 1 :])
            self._put(replace(order, bookings=bookings, searched=order.searched and not is_lost))

    def _put(self, order: Order) -> None:
        if order != self.orders.get(order.request.id):
            self.orders[order.request.id] = order
            self.changed.add(order.request.id)
