"""Prices and forecasts that arrive on a topic."""

from datetime import datetime

import numpy as np

from controller.core import Series
from controller.estimation.observations import Observations
from controller.estimation.winter import months_from_midwinter
from controller.settings.site import Site
from drivers.feeds.json_shapes import read_json
from drivers.feeds.options import ReadOptions
from drivers.feeds.prices import export_problem, to_prices, without_other_prices
from drivers.feeds.samples import Samples, to_series
from drivers.feeds.shapes import read_payload
from drivers.feeds.units import CELSIUS
from drivers.mqtt.message import Message
from drivers.mqtt.payloads import document, field
from drivers.site_inputs import FEEDS

_MILD_C = 10.0  # our own shape is in °C, and is doubted only where a mistake would stop the heating
_SUMMER_MONTHS = 4  # from midwinter


def is_simulated(payload: bytes) -> bool:
    """Whether a feed bears the mark that `heatflex plant` puts on each slot."""
    return b'"simulated":true' in payload


def learn_feed(site: Site, name: str, simulated: bool, observations: Observations, message: Message) -> None:
    if is_simulated(message.payload) and not simulated:
        return
    source, kind, options = site.inputs.source(name), FEEDS[name], _options(site, name, observations)
    if source.field:
        samples = read_json(field(document(message.payload), source.field), kind, options, [])
    else:
        samples = read_payload(message.payload, kind, options)
    if kind == "prices":
        notes: list[str] = []
        prices = to_prices(samples, options, notes)
        observations.learn_all_in_prices(prices.all_in, message.at)
        observations.learn_prices(prices.bare, message.at)
        observations.learn_export_prices(prices.export, message.at)
        if prices.bare or prices.all_in:
            observations.note("tariff.export_spot_factor", export_problem(notes))
        if options.includes_fees is not None and not (site.feeds.prices or site.openadr):
            observations.known = without_other_prices(observations.known, prices.bare, prices.all_in)
        return
    series = to_series(samples, kind, options, [])
    if kind == "weather":
        is_stated = options.unit or is_simulated(message.payload) or not len(series)
        is_unmarked = not is_stated and _may_be_fahrenheit(site, samples, series, message.at)
        observations.learn_weather(series, message.at, is_unmarked)
    else:
        getattr(observations, f"learn_{name}")(series, message.at)


def _may_be_fahrenheit(site: Site, samples: Samples, forecast: Series, now: datetime) -> bool:
    if samples.column != "value" or samples.unit != CELSIUS:
        return samples.unit is None
    is_summer = (months_from_midwinter(site, now) or 0) >= _SUMMER_MONTHS
    return not is_summer and bool(np.median(forecast.values) > _MILD_C)


def _options(site: Site, name: str, observations: Observations) -> ReadOptions:
    source = site.inputs.source(name)
    return ReadOptions(
        source.column,
        source.timezone,
        source.unit,
        default_timezone=site.site.timezone,
        currency=site.site.currency,
        prefix=f"inputs.{name}.",
        pv_peak_kw=site.pv.peak_kw if site.pv else None,
        includes_fees=site.inputs.prices.includes_fees if name == "prices" else None,
        time_field=source.time_field,
        for_export=name == "export_prices",
        site=site,
        known_prices=observations.known.published,
    )
