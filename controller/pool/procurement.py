"""From what an order lacks, and what the market has, to the offers to ask for."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from controller.core import HOUR_S, Flags, Floats, Indices, instant
from controller.pool.book import Offers, Span
from controller.pool.market import Market, SiteOffers
from controller.pool.order import Balance, Booking, Order
from controller.pool.selection import select

_ALWAYS = (-math.inf, math.inf)
_MOST_REFUSALS = 3  # of one site, for one request
_ASKED_TOGETHER = 4  # so few offers are never asked for in stages
_LEAST_RESERVE = 0.5  # of the need, among the sites that were not chosen
_MOST_SURPLUS = 0.05  # of the request
_SURPLUS_PRICE = 0.1  # of the price limit: what it is worth to avoid a kWh too much


def busy_times(orders: Iterable[Order]) -> dict[str, list[Span]]:
    """When each site is taken. While it is being asked, none of its offers stands: they are alternatives."""
    busy: dict[str, list[Span]] = defaultdict(list)
    for order in orders:
        for booking in order.bookings:
            if booking.status not in ("refused", "reported"):
                busy[booking.site].append(_ALWAYS if booking.status == "asked" else booking.span)
    return busy


def procure(
    order: Order, others: Iterable[Order], market: Market, now: datetime, lead: timedelta, patience: timedelta
) -> Order:
    """The order with its new bookings.

    The cheapest choice often takes a little from nearly every site, which would leave none to replace a
    refusal. If there is time, the half with the most to spare is kept back, and chosen again afterwards.
    """
    order = replace(order, searched=True)
    request, balance = order.request, order.secured("asked")
    if not ((balance.lacking_kw > 0) & (balance.edges_s[1:] > now.timestamp())).any():
        return order
    busy = busy_times(others)
    refusals = Counter(booking.site for booking in order.bookings if booking.status == "refused")
    for booking in order.bookings:  # a site that has not answered may yet accept
        if booking.status != "refused" or refusals[booking.site] >= _MOST_REFUSALS:
            busy[booking.site].append(_ALWAYS)
    if not (on_offer := list(market.open_offers(now, lead, busy, request.span))):
        return order
    offers = np.concatenate([each.offers for each in on_offer])
    places = np.concatenate([np.arange(len(each.rows)) for each in on_offer])
    site = np.repeat(np.arange(len(on_offer)), [len(each.rows) for each in on_offer])
    fits = offers["reduces"] == (request.direction == "reduce")
    offers, places, site = offers[fits], places[fits], site[fits]
    is_even = np.concatenate([each.book.is_even[each.rows] for each in on_offer])[fits]

    def booked(rows: Indices) -> Order:
        found = (_booking(on_offer[site[at]], places[at]) for at in rows)
        return replace(order, bookings=(*order.bookings, *found))

    def choice(usable: Flags, surplus_per_kwh: float) -> tuple[Indices, Balance]:
        rows, need = np.flatnonzero(usable), (balance.edges_s, balance.lacking_kw)
        rows = rows[select(offers[rows], site[rows], *need, order.max_price_per_kwh, surplus_per_kwh).rows]
        return rows, booked(rows).secured("asked")

    chosen = _closest(order, choice, is_even | _is_short_and_within(offers, request.span))
    whole = booked(chosen)
    found = whole.bookings[len(order.bookings) :]
    has_time = (offers["expires_s"][chosen] > (now + patience).timestamp()).all()
    if len(found) > _ASKED_TOGETHER and has_time and not whole.secured("asked").shortfall_kwh:
        reserve, spare_kw = _reserve(offers, site, chosen, balance)
        if reserve < _LEAST_RESERVE:
            first = (found[row] for row in np.argsort(spare_kw, kind="stable")[: len(found) // 2])
            return replace(order, bookings=(*order.bookings, *first), searched=False)
    return whole


def _is_short_and_within(offers: Offers, span: Span) -> Flags:
    """Then it matters little in which of its steps an offer gives its energy."""
    start_s, end_s = offers["start_s"], offers["end_s"]
    is_so: Flags = (span[0] <= start_s) & (end_s <= span[1]) & (end_s - start_s <= HOUR_S)
    return is_so


def _closest(
    order: Order, choice: Callable[[Flags, float], tuple[Indices, Balance]], usable: Flags
) -> Indices:
    """The cheapest of the `usable` offers. Others fill a shortfall, and a large surplus is chosen away."""
    chosen, left = choice(usable, 0.0)
    if left.shortfall_kwh and not usable.all():
        of_all, left_by_all = choice(every := np.ones_like(usable), 0.0)
        if left_by_all.shortfall_kwh < left.shortfall_kwh:
            usable, chosen, left = every, of_all, left_by_all
    are_many = len(order.bookings) + len(chosen) > _ASKED_TOGETHER
    if are_many and len(chosen) and left.surplus_kwh > _MOST_SURPLUS * order.request.energy_kwh:
        tighter, left_by_it = choice(usable, _SURPLUS_PRICE * order.max_price_per_kwh)
        if left_by_it.shortfall_kwh <= left.shortfall_kwh and left_by_it.surplus_kwh < left.surplus_kwh:
            return tighter
    return chosen


def _booking(on_offer: SiteOffers, place: int) -> Booking:
    book, row, offer = on_offer.book, on_offer.rows[place], on_offer.offers[place]
    return Booking(
        site=on_offer.site,
        offer_id=book.ids[row].decode(),
        start=instant(offer["start_s"]),
        end=instant(offer["end_s"]),
        power_kw=float(book.offers["power_kw"][row]),
        price=float(offer["price"]),
        confidence=float(on_offer.confidence[place]),
    )


def _reserve(offers: Offers, site: Indices, chosen: Indices, balance: Balance) -> tuple[float, Floats]:
    """What the other sites could give, as a share of the need, at the time when that is least.

    With it comes how much more each chosen site could give then.
    """
    edges_s, least, spare_kw = balance.edges_s, np.inf, np.zeros(len(chosen))
    times_s = np.unique(np.concatenate((edges_s, offers["start_s"], offers["end_s"])))
    for at_s in times_s[(times_s >= edges_s[0]) & (times_s < edges_s[-1])]:
        if (need_kw := balance.lacking_kw[edges_s.searchsorted(at_s, side="right") - 1]) > 0:
            power_kw = offers["power_kw"] * ((offers["start_s"] <= at_s) & (at_s < offers["end_s"]))
            most_kw = np.zeros(site.max() + 1)
            np.maximum.at(most_kw, site, power_kw)
            if (share := float((most_kw.sum() - most_kw[site[chosen]].sum()) / need_kw)) < least:
                least, spare_kw = share, most_kw[site[chosen]] - power_kw[chosen]
    return least, spare_kw
