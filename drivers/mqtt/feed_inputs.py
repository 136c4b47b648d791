"""Prices and forecasts that arrive on a topic."""

from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.feeds.fahrenheit import check_unmarked_forecast
from drivers.feeds.json_shapes import read_json
from drivers.feeds.options import ReadOptions
from drivers.feeds.prices import to_prices
from drivers.feeds.samples import to_series
from drivers.feeds.shapes import read_payload
from drivers.mqtt.message import Message
from drivers.mqtt.payloads import document, field
from drivers.site_inputs import FEEDS


def is_simulated(payload: bytes) -> bool:
    """Whether a feed bears the mark that `heatflex plant` puts on each slot."""
    return b'"simulated":true' in payload


def learn_feed(site: Site, name: str, simulated: bool, observations: Observations, message: Message) -> None:
    if is_simulated(message.payload) and not simulated:
        return
    source, kind, options = site.inputs.source(name), FEEDS[name], _options(site, name)
    if source.field:
        samples = read_json(field(document(message.payload), source.field), kind, options, [])
    else:
        samples = read_payload(message.payload, kind, options)
    if kind == "prices":
        prices = to_prices(samples, options, [])
        observations.learn_all_in_prices(prices.all_in, message.at)
        observations.learn_prices(prices.bare, message.at)
        observations.learn_export_prices(prices.export, message.at)
        return
    series = to_series(samples, kind, options, [])
    if kind == "weather" and not is_simulated(message.payload):
        sensor_unit = site.inputs.outdoor_c.unit
        check_unmarked_forecast(
            samples, series, observations.known.measured_outdoor, sensor_unit, options, message.at
        )
    getattr(observations, f"learn_{name}")(series, message.at)


def _options(site: Site, name: str) -> ReadOptions:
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
    )
