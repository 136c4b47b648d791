"""What the pool reports of a request."""

from collections import Counter
from itertools import pairwise
from typing import Any

from controller.core import instant, iso
from controller.pool.order import AGREED, Balance, Booking, Order, Request

_MOST_LISTED = 1500  # so that the payload stays under 1 MiB


def outcome(order: Order) -> dict[str, Any]:
    request, secured = order.request, order.secured()
    edges = [iso(instant(edge_s)) for edge_s in secured.edges_s]
    listed = sorted(order.bookings, key=lambda booking: booking.status not in AGREED)[:_MOST_LISTED]
    return {
        "id": request.id,
        "status": order.status,
        "request": request.to_json(),
        "cancelled": order.cancelled,
        "currency": order.currency,
        "max_price_per_kwh": order.max_price_per_kwh,
        "price": round(sum(b.price for b in order.bookings if b.status in AGREED), 6),
        "requested_kwh": round(request.energy_kwh, 6),
        "shortfall_kwh": round(secured.shortfall_kwh, 6),
        "surplus_kwh": round(secured.surplus_kwh, 6),
        "promised_kwh": _given_kwh(request, order.promised()),
        "slices": [
            {"start": start, "end": end, "power_kw": round(request.power_kw - lacking_kw, 6)}
            for (start, end), lacking_kw in zip(pairwise(edges), secured.lacking_kw.tolist(), strict=True)
        ],
        "delivery": _delivery(order) if order.is_final or order.status == "settling" else None,
        "counts": dict(Counter(booking.status for booking in order.bookings)),
        "offers": [_booking(booking) for booking in listed],
    }


def _given_kwh(request: Request, balance: Balance) -> float:
    return round(request.energy_kwh - balance.shortfall_kwh + balance.surplus_kwh, 6) + 0.0


def _delivery(order: Order) -> dict[str, Any]:
    request, balance = order.request, order.delivered()
    reported = [booking for booking in order.bookings if booking.status == "reported"]
    return {
        "delivered_kwh": _given_kwh(request, balance),
        "shortfall_kwh": round(balance.shortfall_kwh, 6),
        "unreported": sum(booking.status in ("accepted", "lapsed") for booking in order.bookings),
        "metered": all(booking.metered for booking in reported),
        "prorated": any(booking.start < request.start or booking.end > request.end for booking in reported),
    }


def _booking(booking: Booking) -> dict[str, Any]:
    return {
        "site": booking.site,
        "id": booking.offer_id,
        "start": iso(booking.start),
        "end": iso(booking.end),
        "power_kw": booking.power_kw,
        "confidence": booking.confidence,
        "price": round(booking.price, 8),
        "status": booking.status,
        "reason": booking.reason,
        "late": booking.late,
        "delivered_kwh": booking.delivered_kwh,
    }
