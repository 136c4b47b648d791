"""Overlapping events, settled by priority into prices, and into requests that stay put between polls."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby, pairwise

import numpy as np

from controller.core import DAY_S, Event, Series, floats, instant
from drivers.feeds.slot_edges import joined, on_minutes

_AHEAD_DAYS = 3  # from the last UTC midnight, which covers the longest horizon


@dataclass(frozen=True)
class Claim:
    """What one event says about one stretch of time."""

    source: str  # the start of its requests' ids
    rank: tuple[float, float]  # where claims overlap, the lowest holds
    start_s: float
    end_s: float
    value: float


def window_s(now: datetime) -> tuple[float, float]:
    """A day wider than needed on both sides, so that a cap which it cuts off still counts as a long one."""
    today_s = now.timestamp() // DAY_S * DAY_S
    return today_s - DAY_S, today_s + (_AHEAD_DAYS + 1) * DAY_S


def _settled(claims: Sequence[Claim]) -> Iterator[Claim]:
    """The claims that hold, in order of time. Equal neighbours from one event are joined."""
    ranked = sorted(claims, key=lambda claim: (claim.rank, claim.source), reverse=True)
    edges_s = np.unique(floats([(claim.start_s, claim.end_s) for claim in claims]))
    holders = np.full(max(len(edges_s) - 1, 0), -1)
    for index, claim in enumerate(ranked):
        holders[edges_s.searchsorted(claim.start_s) : edges_s.searchsorted(claim.end_s)] = index
    says = [(ranked[holder].source, ranked[holder].value) if holder >= 0 else None for holder in holders]
    for said, places in groupby(range(len(says)), says.__getitem__):
        if said:
            run = list(places)
            start_s, end_s = float(edges_s[run[0]]), float(edges_s[run[-1] + 1])
            yield replace(ranked[holders[run[0]]], start_s=start_s, end_s=end_s)


def prices_of(claims: Sequence[Claim]) -> Series:
    edges_s = on_minutes(floats([c.start_s for c in claims]), floats([c.end_s for c in claims]), [])
    meant = [
        replace(c, start_s=start_s, end_s=end_s) for c, start_s, end_s in zip(claims, *edges_s, strict=True)
    ]
    prices = Series.from_slots((instant(c.start_s), instant(c.end_s), c.value) for c in _settled(meant))
    return Series(*joined(prices.start_s, prices.end_s), prices.values) if len(prices) else prices


def requests_of(claims: Sequence[Claim], earlier: Sequence[Event], now: datetime) -> Iterator[Event]:
    """`claims` are of one payload type; `earlier` are the requests that the controller has."""
    for claim in _settled(claims):
        for start_s, end_s in _pieces(claim):
            if claim.value < math.inf and end_s > now.timestamp() and start_s < window_s(now)[1] - DAY_S:
                start = instant(start_s)
                request = Event(f"{claim.source}{start:%Y%m%dT%H%M%SZ}", start, instant(end_s), claim.value)
                yield _continued(request, claim.source, earlier, now)


def _pieces(claim: Claim) -> Iterator[tuple[float, float]]:
    """A cap of more than a day is cut at UTC midnights, so that an endless one has fixed times too."""
    midnights_s = range(int(claim.start_s // DAY_S + 1), math.ceil(claim.end_s / DAY_S))
    cuts_s = [day * DAY_S for day in midnights_s] if claim.end_s - claim.start_s > DAY_S else []
    return pairwise([claim.start_s, *cuts_s, claim.end_s])


def _continued(request: Event, source: str, earlier: Sequence[Event], now: datetime) -> Event:
    """A running request keeps its start when the server drops the intervals or events that are over."""
    for old in earlier:
        same = old.id.startswith(source) and old.max_electric_kw == request.max_electric_kw
        if same and old.start <= now < old.end and request.start <= now:
            return replace(request, id=old.id, start=old.start)
    return request
