"""Books, answers and requests out of their payloads. Anything else raises `InputError`."""

import math
import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from controller.core import floats
from controller.errors import InputError
from controller.pool.book import OFFER, Promise, SiteBook
from controller.pool.order import Answer, Request
from drivers.mqtt.payloads import field, identifier, moment, number, shown
from drivers.safe_json import decode_json

MOST_SHORT_BYTES = 2**14  # of any payload but a book
_REQUEST_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}")
_REQUEST_KEYS = ("id", "direction", "power_kw", "start", "end", "max_price_per_kwh")
_LONGEST = timedelta(hours=24)
_LEAST_KW, _MOST_SITE_KW, _MOST_POOL_KW, _MOST_PRICE = 1e-4, 1e3, 1e7, 1e9
_MOST_PROMISES = 256


def parse_book(payload: bytes) -> SiteBook:
    """An offer that the site does not sell or stand by, or that is too small to matter, is left out."""
    content = decode_json(payload)
    issued, currency = moment(field(content, "issued")), field(content, "currency")
    if not isinstance(currency, str) or not 0 < len(currency) <= 1024:
        raise InputError(f"currency is {shown(currency)}, and not a name")
    rows: dict[bytes, tuple[float, float, float, float, float, bool]] = {}
    for_sale, confidences, are_even = _holds(content, "for_sale"), [], []
    for index, offer in enumerate(_objects(content, "offers")):
        try:
            name, row = identifier(offer["id"]).encode(), _offer(offer)
            confidence, is_even = _confidence(offer), _holds(offer, "even")
            is_sold = _holds(offer, "for_sale") and for_sale
        except KeyError as error:
            raise InputError(f"offers.{index} has no field {error.args[0]}") from None
        except InputError as error:
            raise InputError(f"offers.{index}: {error}") from None
        firm_kw = row[3] if math.isnan(confidence) else row[3] * confidence
        if is_sold and offer.get("deliverable", True) is True and firm_kw >= _LEAST_KW:
            if name in rows:
                raise InputError(f"offers.{index} repeats the id {shown(offer['id'])}")
            rows[name] = row
            confidences.append(confidence)
            are_even.append(is_even)
    events = _objects(content, "events") if "events" in content else []
    promises = tuple(_promise(event) for event in events if event.get("committed") is True)
    if len(promises) > _MOST_PROMISES:
        raise InputError(f"has more than {_MOST_PROMISES} committed events")
    ids, offers = np.array(list(rows), dtype=np.bytes_), np.array(list(rows.values()), dtype=OFFER)
    return SiteBook(
        issued, currency, ids, offers, floats(confidences), np.array(are_even, bool), promises, for_sale
    )


def _objects(content: Any, key: str) -> list[dict[str, Any]]:
    items = field(content, key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{key} must be a list of JSON objects")
    return items


def _offer(offer: dict[str, Any]) -> tuple[float, float, float, float, float, bool]:
    start_s, end_s = _seconds(offer["start"]), _seconds(offer["end"])
    if not 0 < end_s - start_s <= _LONGEST.total_seconds() or start_s % 60 or end_s % 60:
        raise InputError("must start and end on whole minutes, and last a day at most")
    power_kw = _within(offer["power_kw"], "power_kw", 0, _MOST_SITE_KW)
    price = _within(offer["price"], "price", -_MOST_PRICE, _MOST_PRICE)
    return start_s, end_s, _seconds(offer["expires"]), power_kw, price, _reduces(offer["direction"])


def _holds(content: dict[str, Any], key: str) -> bool:
    """True where an older site does not say."""
    if not isinstance(stated := content.get(key), bool | None):
        raise InputError(f"{key} must be true or false (got {shown(stated)})")
    return stated is not False


def _confidence(offer: dict[str, Any]) -> float:
    stated = offer.get("confidence")
    return math.nan if stated is None else _within(stated, "confidence", 0, 1)


def _promise(event: dict[str, Any]) -> Promise:
    try:
        span = _seconds(field(event, "start")), _seconds(field(event, "end"))
        name = str(field(event, "id"))[:256]
    except InputError as error:
        raise InputError(f"events: {error}") from None
    return Promise(name, span, event.get("kind") == "offer", event.get("honoured") is not False)


def _seconds(value: Any) -> float:
    return _known_seconds(value) if isinstance(value, str) and len(value) < 40 else moment(value).timestamp()


@lru_cache(maxsize=2048)
def _known_seconds(text: str) -> float:
    """A fleet's million offers share a few hundred times."""
    return moment(text).timestamp()


def _within(value: Any, name: str, least: float, most: float) -> float:
    try:
        found = value if isinstance(value, float) else number(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not least <= found <= most:
        raise InputError(f"{name} must be from {least:.10g} to {most:.0f} (got {found:g})")
    return found


def _reduces(direction: Any) -> bool:
    if direction not in ("reduce", "increase"):
        raise InputError(f"direction must be reduce or increase (got {shown(direction)})")
    return bool(direction == "reduce")


def parse_answer(payload: bytes) -> Answer | None:
    """None for the report of a request on `in/event`, whose id could be anything."""
    content = decode_json(payload, MOST_SHORT_BYTES)
    offer_id, status = identifier(field(content, "id")), field(content, "status")
    if content.get("kind") == "request":
        return None
    if status == "accepted":
        return Answer(offer_id, "accepted")
    if status == "refused":
        return Answer(offer_id, "refused", _words(content.get("reason")), _words(content.get("detail")))
    if status not in ("delivered", "underdelivered"):
        raise InputError(f"{shown(status)} is not a status of an offer")
    most_kwh = _MOST_SITE_KW * 24
    delivered_kwh = _within(field(content, "delivered_kwh"), "delivered_kwh", -most_kwh, most_kwh)
    return Answer(offer_id, "reported", delivered_kwh=delivered_kwh, metered=content.get("metered") is True)


def _words(value: Any) -> str | None:
    return "".join(c if c.isprintable() else " " for c in value[:100]) if isinstance(value, str) else None


def parse_mode(payload: bytes) -> str:
    return "active" if field(decode_json(payload, 4 * MOST_SHORT_BYTES), "mode") == "active" else "other"


def request_id(value: Any) -> str:
    if not _REQUEST_ID.fullmatch(name := identifier(value)):
        raise InputError(f"id must be 1 to 64 letters, digits or any of _.:- (got {shown(value)})")
    return name


def parse_request(content: Any) -> Request:
    """An unknown key is refused, as it may be a price limit, misspelt."""
    name = request_id(field(content, "id"))
    if unknown := [key for key in content if key not in _REQUEST_KEYS]:
        raise InputError(f"{shown(unknown[0])} is not a field; a request has {', '.join(_REQUEST_KEYS)}")
    start, end = _minute(content, "start"), _minute(content, "end")
    if not timedelta(0) < end - start <= _LONGEST:
        raise InputError("must end after it starts, and within 24 hours")
    limit = content.get("max_price_per_kwh")
    return Request(
        id=name,
        direction="reduce" if _reduces(field(content, "direction")) else "increase",
        power_kw=_within(field(content, "power_kw"), "power_kw", 0.001, _MOST_POOL_KW),
        start=start,
        end=end,
        max_price_per_kwh=None if limit is None else _within(limit, "max_price_per_kwh", 0, _MOST_PRICE),
    )


def _minute(content: Any, key: str) -> datetime:
    if (time := moment(field(content, key))).timestamp() % 60:
        raise InputError(f"{key} must be a whole minute (got {shown(content[key])})")
    return time
