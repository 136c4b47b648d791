"""One poll: from the server's whole set of events to prices and requests."""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from controller.core import Event, Knowledge, Series
from controller.errors import InputError
from controller.estimation.observations import MOST_REQUESTS
from controller.settings.feeds import OpenAdr
from controller.settings.site import Site
from drivers.feeds.cells import listed
from drivers.feeds.units import unit_named
from drivers.mqtt.payloads import shown
from drivers.web.feed import REQUEST_PREFIX, FetchError, Update
from drivers.web.openadr.meanings import limit_caps_kw, prices_per_kwh, simple_caps_kw
from drivers.web.openadr.timeline import Claim, prices_of, requests_of, window_s
from drivers.web.openadr.timing import spans
from drivers.web.openadr.vtn import Vtn
from drivers.web.openadr.wire import Described, WireEvent, read_event

_PRICE, _SIMPLE, _LIMIT = "PRICE", "SIMPLE", "IMPORT_CAPACITY_LIMIT"
_MOST_REQUESTS = MOST_REQUESTS * 3 // 4  # the rest is left for requests over MQTT
_MOST_CLAIMS = 50_000
_MOST_PROGRAMS = 10


class Ven:
    def __init__(self, settings: OpenAdr, site: Site) -> None:
        self._settings, self._site, self._vtn = settings, site.site, Vtn(settings)
        takes_prices = settings.use_prices and not site.feeds.prices
        self._types = (_SIMPLE, _LIMIT, _PRICE) if takes_prices else (_SIMPLE, _LIMIT)
        self._received_s: dict[str, float] = {}
        if settings.price_unit:
            unit_named(settings.price_unit, "prices", "openadr.price_unit")

    def is_due(self, known: Knowledge, now: datetime) -> bool:
        return True

    def fetch(self, known: Knowledge, now: datetime) -> Update:
        faults: dict[str, str] = {}  # by the start of the ids of the requests that they concern
        with self._vtn.client.reading():
            claims = self._claims(self._ours(self._vtn.events(), faults), now, faults)
        requests = [r for kind in (_SIMPLE, _LIMIT) for r in requests_of(claims[kind], known.requests, now)]
        # An event that has become unreadable is not thereby cancelled.
        requests += [r for r in known.requests if r.id.startswith(tuple(faults)) and r.end > now]
        problem, *others = dict.fromkeys(faults.values()) or [""]
        problem += f" (and {len(others)} more)" if others else ""
        return Update(
            self._settings.poll_seconds,
            prices=_with_the_past_kept(prices_of(claims.get(_PRICE, [])), known.prices, now),
            requests=_nearest(requests),
            problem=self._vtn.client.scrubbed(problem) or None,
        )

    def _ours(self, items: list[Any], faults: dict[str, str]) -> list[WireEvent]:
        """The readable events that are meant for this home."""
        settings, events = self._settings, []
        for item in items:
            name = item.get("id") if isinstance(item, dict) else None
            try:
                event = read_event(item)
            except InputError as error:
                faults[_source(str(name))] = f"event {shown(name)} is left out: {error}"
                continue
            targets = event.target_names()
            if settings.program_id and event.program_id not in (None, settings.program_id):
                continue
            if not targets or targets.intersection(settings.targets):
                events.append(event)
            elif not settings.targets:
                faults[f"targets of {event.id}"] = (
                    f"event {shown(name)} is for {listed(sorted(targets))}; name yours in openadr.targets"
                )
        return events

    def _claims(
        self, events: list[WireEvent], now: datetime, faults: dict[str, str]
    ) -> dict[str, list[Claim]]:
        self._received_s = {e.id: self._received_s.get(e.id, now.timestamp() // 1) for e in events}
        claims: dict[str, list[Claim]] = {kind: [] for kind in self._types}
        program = cache(self._program)
        for event in events:
            for kind in self._types:
                try:
                    claims[kind] += self._read(event, kind, now, program)
                except FetchError:
                    raise
                except InputError as error:
                    faults[_source(event.id, kind)] = f"event {shown(event.id)} is left out: {error}"
                if len(claims[kind]) > _MOST_CLAIMS or program.cache_info().currsize > _MOST_PROGRAMS:
                    raise FetchError("the server's events are too many; set openadr.program_id")
        return claims

    def _read(
        self, event: WireEvent, kind: str, now: datetime, program: Callable[[str], Described]
    ) -> list[Claim]:
        settings = self._settings
        created_s = event.created_s if settings.now_means == "created" else None
        # A price is billed at its stated time, whenever the home reacts.
        seed = f"{self._site.id}/{settings.client_id}/{event.id}"
        draw = 0.0 if kind == _PRICE else random.Random(seed).uniform(-1.0, 1.0)
        if not (found := spans(event, kind, window_s(now), created_s or self._received_s[event.id], draw)):
            return []
        described = event.descriptor(kind)
        if kind != _SIMPLE and not (described and described.units) and event.program_id:
            described = program(event.program_id).descriptor(kind) or described
        if kind == _PRICE:
            values = prices_per_kwh(found, described, settings, self._site.currency)
        elif kind == _LIMIT:
            values = limit_caps_kw(found, described, settings)
        else:
            values = simple_caps_kw(found, settings)
        # At equal priority the newer price holds, and the stricter cap.
        priority = math.inf if event.priority is None else event.priority
        age = -(event.modified_s or event.created_s or 0.0)
        return [
            Claim(_source(event.id, kind), (priority, age if kind == _PRICE else value), *span[:2], value)
            for span, value in zip(found, values, strict=True)
        ]

    def _program(self, program_id: str) -> Described:
        """Its descriptors hold for the events that have none."""
        with suppress(ValidationError):
            return Described.model_validate(self._vtn.program(program_id))
        return Described.model_validate({})


def _source(event_id: str, kind: str | None = None) -> str:
    word = {_SIMPLE: "simple/", _LIMIT: "limit/", _PRICE: "price/", None: ""}[kind]
    return f"{REQUEST_PREFIX}{quote(event_id, safe='')}/{word}"


def _nearest(requests: Sequence[Event]) -> tuple[Event, ...]:
    return tuple(sorted(requests, key=lambda request: (request.start, request.id))[:_MOST_REQUESTS])


def _with_the_past_kept(prices: Series, known: Series, now: datetime) -> Series:
    """Or a peak price, once its event is deleted, would give way to the usual one in hindsight."""
    if not len(prices):
        return prices
    near = known.between(prices.start_s[0], now.timestamp())
    over = near.end_s <= now.timestamp()
    return prices.updated(Series(near.start_s[over], near.end_s[over], near.values[over]))
