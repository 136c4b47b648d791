"""What has arrived on each input, and how to fix what has not."""

import math
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Literal

from controller.core import DAY_S, HOUR_S, Inputs
from controller.estimation.sensors import expected_readings
from controller.forecast.tariff import retail_price
from controller.settings.site import Site
from drivers.devices.driver import Finding
from drivers.mqtt.topics import Topics
from drivers.site_inputs import sensor_names
from drivers.web.feed import first_gap_s


def input_findings(
    site: Site, inputs: Inputs, now: datetime, from_devices: Collection[str]
) -> Iterator[Finding]:
    topics, now_s = Topics(site), now.timestamp()
    has_weather = inputs.known.weather.at(now_s) is not None
    needed = expected_readings(site) - ({"outdoor_c"} if has_weather else set())
    rooms = {"room_c", *site.inputs.by_room}
    if not rooms.isdisjoint((*inputs.readings, *from_devices)):  # one is enough to plan with
        needed -= rooms
    missed = _missed(site)
    for name in (name for name in sensor_names(site) if name not in from_devices):
        key, topic = site.inputs.key_of(name), topics.input(name)
        is_remapped = site.inputs.source(name).is_remapped
        if (value := inputs.value(name)) is not None:
            yield Finding(key, "ok", f"{value:g}, from {topic}")
        elif name in inputs.problems or name in missed or (is_remapped and name != "grid_limit_kw"):
            text = inputs.problems.get(name, "has not arrived") + missed.get(name, "")
            fix = f"publish it on {topic}, or set {key}.topic and .field; for a slow sensor, raise --wait"
            yield Finding(key, "failure" if name in needed else "warning", text, fix)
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
    yield from _sunshine(site, inputs, now_s)


def _missed(site: Site) -> dict[str, str]:
    """What is lost without each optional reading."""
    missed: dict[str, str] = {}
    if site.battery:
        meters = ("load_kw", "pv_kw") if site.pv else ("load_kw",)
        missed |= dict.fromkeys(meters, "; without it the battery follows a forecast, and not the house")
    if site.car:
        missed["car_percent"] = "; without it the car charges by itself, whatever the price"
    return missed


def _sunshine(site: Site, inputs: Inputs, now_s: float) -> Iterator[Finding]:
    """PV needs one of the two forecasts, and windows need the irradiance."""
    topics, mass, found = Topics(site), site.building.mass, set[str]()
    for name, unit in (("irradiance", "W/m²"), ("pv_forecast", "kW")):
        key, ahead = f"inputs.{name}", getattr(inputs.known, name).between(now_s, now_s + DAY_S)
        if name in inputs.problems:
            yield Finding(key, "warning", inputs.problems[name], "docs/files.md has the known shapes")
        elif len(ahead):
            yield Finding(key, "ok", f"up to {ahead.values.max():.4g} {unit} in the coming day")
        found |= {name} if len(ahead) else set()
    fix = f"set feeds.weather to open_meteo, or publish it, retained, on {topics.input('irradiance')}"
    if mass and mass.solar_m2 and "irradiance" not in found:
        text = "no irradiance is known for the coming day, so the plan expects no warmth from the sun"
        yield Finding("building.mass.solar_m2", "warning", text, fix)
    if site.pv and "pv_forecast" not in found:
        other = f"; or publish a PV forecast on {topics.input('pv_forecast')}"
        if not found:
            text = (
                "neither irradiance nor a PV forecast is known for the coming day, so the plan expects no PV"
            )
            yield Finding("pv", "warning", text, fix + other)
        elif site.pv.latitude is None:
            text = "has no place, so the irradiance on the ground is taken as that on the panels"
            yield Finding("pv", "warning", text, f"set pv.latitude and pv.longitude{other}")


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
    fix = f"set feeds.{name}, or publish them, retained, on {Topics(site).input(name)}"
    return Finding(key, "warning" if shown else if_missing, text, fix)
