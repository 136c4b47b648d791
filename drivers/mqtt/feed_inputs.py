"""Prices and forecasts that arrive on a topic."""

from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_payload, parse_series
from drivers.mqtt.message import Message
from drivers.mqtt.payloads import document, field
from drivers.site_inputs import FEEDS


def is_simulated(payload: bytes) -> bool:
    """Whether a feed bears the mark that `heatflex plant` puts on each slot."""
    return b'"simulated":true' in payload


def learn_feed(site: Site, name: str, simulated: bool, observations: Observations, message: Message) -> None:
    if is_simulated(message.payload) and not simulated:
        return
    source, kind = site.inputs.source(name), FEEDS[name]
    options = ReadOptions(
        source.column,
        source.timezone,
        source.unit,
        default_timezone=site.site.timezone,
        currency=site.site.currency,
        prefix=f"inputs.{name}.",
        pv_peak_kw=site.pv.peak_kw if site.pv else None,
    )
    if source.field:
        series = parse_series(field(document(message.payload), source.field), kind, options)
    else:
        series = parse_payload(message.payload, kind, options)
    getattr(observations, f"learn_{name}")(series, message.at)
