"""A request, the offers booked for it, and how it stands."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np

from controller.core import HOUR_S, Floats, floats, iso
from controller.pool.book import Span
from controller.problem import Direction

# `lapsed` was accepted, but the site is offline or puts comfort first. It can become `accepted` again.
BookingStatus = Literal["asked", "unanswered", "refused", "accepted", "lapsed", "reported"]
OrderStatus = Literal["pending", "covered", "short", "cancelled", "settling", "delivered", "underdelivered"]

AGREED = ("accepted", "lapsed", "reported")
FINAL = ("delivered", "underdelivered")
_STANDING = ("accepted", "reported")
_NEGLIGIBLE_KW = 1e-5
_DELIVERED_SHARE = 0.9  # as for one site


@dataclass(frozen=True)
class Request:
    id: str
    direction: Direction
    power_kw: float
    start: datetime
    end: datetime
    max_price_per_kwh: float | None = None

    @property
    def span(self) -> Span:
        return self.start.timestamp(), self.end.timestamp()

    @property
    def energy_kwh(self) -> float:
        return self.power_kw * (self.end - self.start).total_seconds() / HOUR_S

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "start": iso(self.start), "end": iso(self.end)}


@dataclass(frozen=True)
class Answer:
    """What a site says of one of its offers."""

    offer_id: str
    status: Literal["accepted", "refused", "reported"]
    reason: str | None = None
    detail: str | None = None
    delivered_kwh: float | None = None
    metered: bool = False


@dataclass(frozen=True)
class Booking:
    site: str
    offer_id: str
    start: datetime
    end: datetime
    power_kw: float
    price: float  # in the pool's currency
    status: BookingStatus = "asked"
    reason: str | None = None
    late: bool = False  # accepted after the pool had given it up
    delivered_kwh: float | None = None  # over the offer's whole window
    metered: bool = False
    confidence: float = 1.0

    @property
    def span(self) -> Span:
        return self.start.timestamp(), self.end.timestamp()

    @property
    def firm_kw(self) -> float:
        """What the pool counts on."""
        return self.power_kw * self.confidence

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / HOUR_S

    def after(self, answer: Answer) -> Booking:
        """A site cannot take back an acceptance, and an answer may come twice."""
        late = self.late or self.status in ("unanswered", "refused")
        if answer.status == "reported":
            report = replace(self, delivered_kwh=answer.delivered_kwh, metered=answer.metered)
            return replace(report, status="reported", reason=None, late=late)
        if self.status in AGREED:
            return self
        if answer.status == "accepted":
            return replace(self, status="accepted", reason=None, late=late)
        return replace(self, status="refused", reason=": ".join(filter(None, (answer.reason, answer.detail))))


@dataclass(frozen=True, eq=False)
class Balance:
    """What lacks in each slice of a request's window. It is negative where there is too much."""

    edges_s: Floats
    lacking_kw: Floats

    @classmethod
    def of(cls, request: Request, powers: Iterable[tuple[Booking, float]]) -> Balance:
        table = floats([(*booking.span, power_kw) for booking, power_kw in powers]).reshape(-1, 3)
        spans_s = np.clip(table[:, :2], *request.span)
        edges_s = np.unique(np.append(spans_s, request.span))
        change_kw = np.zeros(len(edges_s))
        np.add.at(change_kw, edges_s.searchsorted(spans_s), table[:, 2:] * [1, -1])
        lacking_kw = request.power_kw - change_kw.cumsum()[:-1]
        return cls(edges_s, np.where(np.abs(lacking_kw) > _NEGLIGIBLE_KW, lacking_kw, 0.0))

    @property
    def shortfall_kwh(self) -> float:
        """Too much at one time does not make up for too little at another."""
        return float(np.maximum(self.lacking_kw, 0.0) @ np.diff(self.edges_s)) / HOUR_S

    @property
    def surplus_kwh(self) -> float:
        return float(np.maximum(-self.lacking_kw, 0.0) @ np.diff(self.edges_s)) / HOUR_S


@dataclass(frozen=True)
class Order:
    request: Request
    currency: str
    max_price_per_kwh: float
    bookings: tuple[Booking, ...] = ()
    searched: bool = False  # the market has been searched since a booking was last lost
    cancelled: bool = False
    status: OrderStatus = "pending"
    ended: bool = False  # its window has passed

    @property
    def is_final(self) -> bool:
        return self.status in FINAL or (self.status == "cancelled" and self.ended)

    def secured(self, *also: BookingStatus) -> Balance:
        """By the standing promises' firm power. `also` counts further ones, such as those just asked for."""
        counted = (*_STANDING, *also)
        return Balance.of(self.request, ((b, b.firm_kw) for b in self.bookings if b.status in counted))

    def promised(self) -> Balance:
        """Were every standing promise kept in full."""
        return Balance.of(self.request, ((b, b.power_kw) for b in self.bookings if b.status in _STANDING))

    def delivered(self) -> Balance:
        """By the sites' reports, each spread evenly over its offer's window."""
        powers = ((b, b.delivered_kwh / b.hours) for b in self.bookings if b.delivered_kwh is not None)
        return Balance.of(self.request, powers)

    def status_at(self, now: datetime, report_wait: timedelta) -> OrderStatus:
        request = self.request
        if now >= request.end:
            awaited = (b for b in self.bookings if b.status in ("asked", "accepted", "lapsed"))
            if any(now < booking.end + report_wait for booking in awaited):
                return "settling"
            if self.delivered().shortfall_kwh <= (1 - _DELIVERED_SHARE) * request.energy_kwh:
                return "delivered"
            return "cancelled" if self.cancelled else "underdelivered"
        if self.cancelled:
            return "cancelled"
        if not self.secured().shortfall_kwh:
            return "covered"
        return "short" if self.searched and all(b.status != "asked" for b in self.bookings) else "pending"
