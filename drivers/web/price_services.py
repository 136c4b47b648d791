"""How each price service is asked for the time from `start` to `end`."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from controller.errors import InputError
from controller.settings.feeds import PriceService
from drivers.feeds.json_shapes import read_json
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.shapes import read_payload
from drivers.safe_json import decode_json
from drivers.web.client import Client, bearer
from drivers.web.feed import FetchError

_MOST_PAGES = 10
_OCTOPUS_PAGE_ROWS = 1500
_TIBBER_SLOTS = {"quarter_hourly": (timedelta(minutes=15), 672), "hourly": (timedelta(hours=1), 744)}

# By resolution: the time that one request covers, with two slots to spare.
TIBBER_PAGES = {
    name: slot * (most - 2) // timedelta(hours=1) * timedelta(hours=1)
    for name, (slot, most) in _TIBBER_SLOTS.items()
}


@dataclass(frozen=True, repr=False)
class Question:
    client: Client
    service: PriceService
    token: str
    options: ReadOptions
    url: str
    start: datetime
    end: datetime


def _energy_charts(ask: Question) -> Samples:
    first_s, last_s = int(ask.start.timestamp()), int(ask.end.timestamp()) - 1  # its end is inclusive
    query = {"bzn": str(ask.service.zone), "start": str(first_s), "end": str(last_s)}
    reply = ask.client.send(ask.url, query, also=(404,))  # its answer to a time that has no prices yet
    return read_payload(b"[]" if reply.status == 404 else reply.body, "prices", ask.options)


def _awattar(ask: Question) -> Samples:
    query = {"start": f"{ask.start.timestamp() * 1000:.0f}", "end": f"{ask.end.timestamp() * 1000:.0f}"}
    return read_payload(ask.client.send(ask.url, query).body, "prices", ask.options)


def _octopus(ask: Question) -> Samples:
    product, end = ask.service.product, f"{ask.end:%Y-%m-%dT%H:%MZ}"
    url = f"{ask.url}/products/{product}/electricity-tariffs/E-1R-{product}-{ask.service.region}"
    url += "/standard-unit-rates/"
    query = {"period_from": f"{ask.start:%Y-%m-%dT%H:%MZ}", "period_to": end}
    if ask.end - ask.start > timedelta(3):
        query["page_size"] = str(_OCTOPUS_PAGE_ROWS)
    rows: list[Any] = []
    for number in range(_MOST_PAGES):
        page = decode_json(ask.client.send(url, None if number else query).body)
        if not isinstance(page, dict) or not isinstance(page.get("results"), list):
            raise InputError("holds no list of results; check feeds.prices.url")
        rows += page["results"]
        if not page.get("next"):
            break
        url = ask.client.follow(url, str(page["next"]))
    else:
        raise FetchError(f"the reply has more than {_MOST_PAGES} pages; check feeds.prices.url")
    for row in rows:
        if isinstance(row, dict) and row.get("valid_to") is None:  # a rate that holds until further notice
            row["valid_to"] = end
    column = "value_inc_vat" if ask.service.with_taxes else "value_exc_vat"
    return read_json(rows, "prices", replace(ask.options, column=column), [])


def _tibber(ask: Question) -> Samples:
    """It gives today and tomorrow, whatever is missing."""
    resolution, row = ask.service.resolution.upper(), _tibber_row(ask)
    return _ask_tibber(ask, f"priceInfo(resolution: {resolution}) {{today {row} tomorrow {row}}}")


def _tibber_range(ask: Question) -> Samples:
    """A cursor is a time in Base64. It is set a slot early, so that it may or may not be included."""
    slot, most = _TIBBER_SLOTS[ask.service.resolution]
    cursor = b64encode((ask.start - slot).isoformat().encode()).decode()
    count = min((ask.end - ask.start) // slot + 2, most)
    page = f'resolution: {ask.service.resolution.upper()}, first: {count}, after: "{cursor}"'
    return _ask_tibber(ask, f"priceInfoRange({page}) {{nodes {_tibber_row(ask)}}}")


def _tibber_row(ask: Question) -> str:
    return f"{{startsAt currency energy{' total' if ask.service.with_taxes else ''}}}"


def _ask_tibber(ask: Question, prices: str) -> Samples:
    query = {"query": f"{{viewer {{homes {{currentSubscription {{{prices}}}}}}}}}"}
    reply = ask.client.send(ask.url, headers=bearer(ask.token, "feeds.prices.token"), also=(400,), json=query)
    home = str(ask.service.home) if ask.service.home else None
    try:
        return read_payload(reply.body, "prices", replace(ask.options, column=home))
    except InputError as error:
        cause = str(error).partition("; choose")[0]
        raise InputError(f"{cause}; check feeds.prices.token and feeds.prices.home") from None


def _entsoe(ask: Question) -> Samples:
    query = {
        "securityToken": ask.token,
        "documentType": "A44",
        "in_Domain": str(ask.service.zone),
        "out_Domain": str(ask.service.zone),
        "periodStart": f"{ask.start:%Y%m%d%H%M}",
        "periodEnd": f"{ask.end:%Y%m%d%H%M}",
    }
    # With status 400, the document says why, and that may be no more than "no matching data".
    return read_payload(ask.client.send(ask.url, query, also=(400,)).body, "prices", ask.options)


@dataclass(frozen=True)
class Provider:
    ask: Callable[[Question], Samples]
    url: str
    keys: str  # the settings to check when it refuses a request
    needs_token: bool = False
    publication_hour: float = 13.0  # in central European time
    page_days: int = 20  # of history in one request, within the limits of the service and of a reply's size
    ask_past: Callable[[Question], Samples] | None = None  # where `ask` does not reach back


PROVIDERS = {
    "energy_charts": Provider(_energy_charts, "https://api.energy-charts.info/price", "zone", page_days=400),
    "awattar": Provider(_awattar, "https://api.awattar.{country}/v1/marketdata", "country", page_days=56),
    "octopus": Provider(_octopus, "https://api.octopus.energy/v1", "product and region", False, 17.0),
    "tibber": Provider(_tibber, "https://api.tibber.com/v1-beta/gql", "token", True, ask_past=_tibber_range),
    "entsoe": Provider(_entsoe, "https://web-api.tp.entsoe.eu/api", "token and zone", True),
}
