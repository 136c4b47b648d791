"""The merit order of each step: how much firm power is on offer up to each price."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, get_args

import numpy as np

from controller.core import HOUR_S, Floats, instant, iso
from controller.pool.book import Offers
from controller.pool.market import Market
from controller.pool.order import Order
from controller.pool.procurement import busy_times
from controller.pool.settings import Terms
from controller.problem import Direction

HORIZON_S = 48 * HOUR_S
_MOST_POINTS = 40
_ABOVE_ANY_KW = 2.0**11


def curves(
    terms: Terms, market: Market, orders: Iterable[Order], now: datetime, lead: timedelta
) -> dict[str, dict[str, Any]]:
    """For each direction, what a new request could draw on."""
    books = [each.offers for each in market.open_offers(now, lead, busy_times(orders), (0.0, np.inf))]
    expires_s = min((offers["expires_s"].min() for offers in books), default=None)
    return {
        direction: {
            "issued": iso(now),
            "expires": expires_s and iso(instant(expires_s)),
            "direction": direction,
            "currency": terms.currency,
            "steps": merit_order(books, direction == "reduce", now, terms.step_minutes * 60.0),
        }
        for direction in get_args(Direction)
    }


def merit_order(books: Iterable[Offers], reduces: bool, now: datetime, step_s: float) -> list[dict[str, Any]]:
    """A site counts once in a step: with its largest offer, up to that price, that spans the whole step."""
    first = int(now.timestamp() // step_s) + 1
    steps = int(HORIZON_S // step_s)
    parts = [_rises(offers[offers["reduces"] == reduces], first, steps, step_s) for offers in books]
    rises = np.concatenate([np.empty((4, 0)), *parts], axis=1)
    rises = rises[:, np.lexsort((rises[1], rises[0]))]
    found, starts = np.unique(rises[0], return_index=True)
    return [
        {
            "start": iso(instant((first + step) * step_s)),
            "end": iso(instant((first + step + 1) * step_s)),
            "sites": int(is_first.sum()),
            "power_kw": round(float(more_kw.sum()), 4),
            "points": _points(price, more_kw.cumsum()),
        }
        for step, (_, price, more_kw, is_first) in zip(found, np.split(rises, starts[1:], 1), strict=False)
    ]


def _rises(offers: Offers, first: int, steps: int, step_s: float) -> Floats:
    """Where one site's power rises: the step, the price per kWh, the kW more, and whether from nothing."""
    begin = np.clip(np.ceil(offers["start_s"] / step_s) - first, 0, steps).astype(np.intp)
    counts = np.maximum(np.clip(offers["end_s"] // step_s - first, 0, steps).astype(np.intp) - begin, 0)
    per_kwh = offers["price"] / (offers["power_kw"] * (offers["end_s"] - offers["start_s"]) / HOUR_S)
    rows = np.repeat(np.arange(len(offers)), counts)
    step = begin[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    order = np.lexsort((per_kwh[rows], step))
    step, rows = step[order], rows[order]
    floor = step * _ABOVE_ANY_KW  # so that one running maximum starts anew in each step
    most_kw = np.maximum.accumulate(floor + offers["power_kw"][rows]) - floor
    is_first = np.diff(step, prepend=-1) > 0
    more_kw = np.where(is_first, most_kw, np.diff(most_kw, prepend=0.0))
    return np.stack((step, per_kwh[rows], more_kw, is_first))[:, more_kw > 0]


def _points(price: Floats, total_kw: Floats) -> list[list[float]]:
    """Pairs of a price per kWh and the kW up to it. A long curve is thinned, and each point left is exact."""
    price = np.ceil(np.round(price * 1e6, 3)) / 1e6 + 0.0  # never -0.0
    kept = np.flatnonzero(np.diff(price, append=np.inf) > 0)
    if len(kept) > _MOST_POINTS:
        levels_kw = np.linspace(total_kw[kept[0]], total_kw[-1], _MOST_POINTS)
        kept = kept[np.unique(total_kw[kept].searchsorted(levels_kw))]
    return [[float(price[row]), round(float(total_kw[row]), 4)] for row in kept]
