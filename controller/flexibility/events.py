"""Demand-response events: outside requests, and the day's dearest hours (D'Ettorre 2019, Eq. 14)."""

import math
from datetime import date, datetime, time, timedelta

import numpy as np

from controller.core import HOUR_S, Event, Floats, PublishedPrices, instant
from controller.forecast.tariff import retail_prices
from controller.settings.site import Site

_LEAST_KNOWN_S = 6 * HOUR_S  # fewer prices than this say too little about a day


def threshold(prices: Floats) -> float:
    """The mean plus the population standard deviation."""
    return float(prices.mean() + prices.std())


def day_prices(site: Site, published: PublishedPrices, day: date) -> tuple[Floats, Floats]:
    """The start and the known retail price of each step that starts on a local day."""
    first_s, last_s = (datetime.combine(day + timedelta(n), time(), site.zone).timestamp() for n in (0, 1))
    start_s = site.step_s * np.arange(math.ceil(first_s / site.step_s), math.ceil(last_s / site.step_s), 1.0)
    prices = retail_prices(site, published, start_s, start_s + site.step_s)
    return start_s[~np.isnan(prices)], prices[~np.isnan(prices)]


def price_events(site: Site, published: PublishedPrices, start: datetime, end: datetime) -> list[Event]:
    """The price events of the local days from `start` to `end` that have not ended by `start`."""
    first, last = (moment.astimezone(site.zone).date() for moment in (start, end))
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    return [event for day in days for event in _events_of_day(site, published, day) if event.end > start]


def _events_of_day(site: Site, published: PublishedPrices, day: date) -> list[Event]:
    start_s, prices = day_prices(site, published, day)
    if len(prices) * site.step_s < _LEAST_KNOWN_S:
        return []
    dear = np.flatnonzero(prices > threshold(prices) + 1e-12)
    longest = max(int(site.demand_response.max_hours * HOUR_S / site.step_s + 1e-9), 1)
    events = []
    for run in np.split(dear, np.flatnonzero(np.diff(start_s[dear]) > site.step_s) + 1):
        if length := min(len(run), longest):
            first = run[np.convolve(prices[run], np.ones(length), "valid").round(12).argmax()]
            opens = instant(start_s[first])
            closes = opens + timedelta(seconds=length * site.step_s)
            events.append(Event(f"price-{opens:%Y%m%dT%H%MZ}", opens, closes))
    return events
