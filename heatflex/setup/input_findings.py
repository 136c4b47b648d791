"""What has arrived on each input, and how to mend what has not."""

import math
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Literal

from controller.inputs.observations import Inputs
from controller.inputs.sensors import PLAUSIBLE
from controller.settings.site import Site
from controller.tariff import retail_price
from controller.values import HOUR_S
from drivers.devices.driver import Finding
from drivers.mqtt.topics import Topics
from drivers.web.feed import first_gap_s


def input_findings(
    site: Site, inputs: Inputs, now: datetime, from_devices: Collection[str]
) -> Iterator[Finding]:
    topics, now_s = Topics(site), now.timestamp()
    has_weather = inputs.known.weather.at(now_s) is not None
    for name in (name for name in PLAUSIBLE if name not in from_devices):
        key, topic = f"inputs.{name}", topics.input(name)
        if (value := inputs.value(name)) is not None:
            yield Finding(key, "ok", f"{value:g}, from {topic}")
        elif name in inputs.problems or (getattr(site.inputs, name).is_remapped and name != "grid_limit_kw"):
            needed = (name == "tank_c" and site.tank) or (name == "outdoor_c" and not has_weather)
            mend = (
                f"publish a number on {topic}, or set {key}.topic and .field; for a slow sensor, raise --wait"
            )
            yield Finding(
                key, "failure" if needed else "warning", inputs.problems.get(name, "has not arrived"), mend
            )
    if site.tariff.follows_spot:
        price = retail_price(site, inputs.known.prices, now_s, now_s + 1)
        shown = (
            None
            if math.isnan(price)
            else f"a kWh costs {price:.3f} {site.site.currency} now, with fees and VAT"
        )
        yield _feed(site, inputs, "prices", now_s, shown, "failure")
    outdoor_c = inputs.known.weather.at(now_s)
    yield _feed(
        site, inputs, "weather", now_s, None if outdoor_c is None else f"{outdoor_c:.1f} °C now", "warning"
    )


def _feed(
    site: Site,
    inputs: Inputs,
    name: str,
    now_s: float,
    shown: str | None,
    if_missing: Literal["warning", "failure"],
) -> Finding:
    series, key = getattr(inputs.known, name), f"inputs.{name}"
    if shown and name not in inputs.problems:
        return Finding(
            key, "ok", f"{shown}; known for {(first_gap_s(series, now_s) - now_s) / HOUR_S:.0f} h ahead"
        )
    text = inputs.problems.get(name) or (
        "none is for the present; is the clock right?" if len(series) else "none has arrived"
    )
    mend = f"set feeds.{name}, or publish them, retained, on {Topics(site).input(name)}"
    return Finding(key, "warning" if shown else if_missing, text, mend)
