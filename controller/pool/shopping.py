"""From what an order lacks, and what the market has, to the offers to ask for."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from controller.pool.book import Span
from controller.pool.market import Market
from controller.pool.order import Booking, Order
from controller.pool.selection import select
from controller.values import instant

_ALWAYS = (-math.inf, math.inf)
_MOST_REFUSALS = 3  # of one site, for one request


def busy_times(orders: Iterable[Order]) -> dict[str, list[Span]]:
    """When each site is taken. While it is being asked, none of its offers stands: they are alternatives."""
    busy: dict[str, list[Span]] = defaultdict(list)
    for order in orders:
        for booking in order.bookings:
            if booking.status not in ("refused", "reported"):
                busy[booking.site].append(_ALWAYS if booking.status == "asked" else booking.span)
    return busy


def shop(
    order: Order, others: Iterable[Order], market: Market, now: datetime, lead: timedelta
) -> tuple[Booking, ...]:
    request, balance = order.request, order.secured("asked")
    if not ((balance.lacking_kw > 0) & (balance.edges_s[1:] > now.timestamp())).any():
        return ()
    busy = busy_times(others)
    refusals = Counter(booking.site for booking in order.bookings if booking.status == "refused")
    for booking in order.bookings:  # a site that has not answered may yet accept
        if booking.status != "refused" or refusals[booking.site] >= _MOST_REFUSALS:
            busy[booking.site].append(_ALWAYS)
    if not (stalls := list(market.stalls(now, lead, busy, request.span))):
        return ()
    offers = np.concatenate([stall.offers for stall in stalls])
    rows = np.concatenate([stall.rows for stall in stalls])
    site = np.repeat(np.arange(len(stalls)), [len(stall.rows) for stall in stalls])
    fitting = np.flatnonzero(offers["reduces"] == (request.direction == "reduce"))
    selection = select(
        offers[fitting], site[fitting], balance.edges_s, balance.lacking_kw, order.max_price_per_kwh
    )
    return tuple(
        Booking(
            site=stalls[site[chosen]].site,
            offer_id=stalls[site[chosen]].book.ids[rows[chosen]].decode(),
            start=instant(offers["start_s"][chosen]),
            end=instant(offers["end_s"][chosen]),
            power_kw=float(offers["power_kw"][chosen]),
            price=float(offers["price"][chosen]),
        )
        for chosen in fitting[selection.rows]
    )
