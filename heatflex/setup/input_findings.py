"""What has arrived on each input, and how to fix what has not."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Literal

from controller.core import DAY_S, HOUR_S, Inputs, Series
from controller.estimation.grid_meter import GridMeter
from controller.estimation.sensors import expected_readings
from controller.forecast.price_problems import FEES_LEFT_OUT, leaves_out_fees
from controller.forecast.retail import supplied_prices
from controller.forecast.tariff import rates
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.settings.site import Site
from controller.supervision.neighbours import OutdoorWatch
from drivers.devices.driver import Finding
from drivers.mqtt.topics import Topics
from drivers.site_inputs import sensor_names
from drivers.web.feed import first_gap_s


def input_findings(
    site: Site, heard: Inputs, now: datetime, from_devices: Collection[str], implausible: Collection[str] = ()
) -> Iterator[Finding]:
    inputs, now_s = _held_against_neighbours(site, heard, now), now.timestamp()
    refused = {*implausible, *(heard.readings.keys() - inputs.readings.keys())}
    yield from _sensors(site, inputs, now_s, from_devices, refused)
    yield from _unstated_fahrenheit(site)
    yield from _prices(site, inputs, now_s)
    outdoor_c = inputs.known.weather.at(now_s)
    is_refused = heard.known.weather != inputs.known.weather
    shown = None if outdoor_c is None else f"{outdoor_c:.1f} °C now"
    yield _feed(
        site, inputs, "weather", inputs.known.weather, now_s, shown, "failure" if is_refused else "warning"
    )
    yield from _sunshine(site, inputs, now_s)


def _held_against_neighbours(site: Site, heard: Inputs, now: datetime) -> Inputs:
    """Without the readings that control would derive."""
    inputs = OutdoorWatch(site).filtered(now, heard)
    inputs = GridMeter(PlantModel(site), is_patient=False).update(now, inputs, Elapsed())
    kept = {key: each for key, each in inputs.readings.items() if key in heard.readings}
    return replace(inputs, readings=kept)


def _sensors(
    site: Site, inputs: Inputs, now_s: float, from_devices: Collection[str], refused: Collection[str]
) -> Iterator[Finding]:
    has_weather = inputs.known.weather.at(now_s) is not None
    needed = expected_readings(site) - ({"outdoor_c"} if has_weather else set())
    rooms = {"room_c", *site.inputs.by_room}
    if not rooms.isdisjoint((*inputs.readings, *from_devices)):  # one is enough to plan with
        needed -= rooms
    topics, missed = Topics(site), _missed(site, "grid_kw" in inputs.readings)
    is_netted = not inputs.readings.keys().isdisjoint(("grid_import_kw", "grid_export_kw"))
    for name in (name for name in sensor_names(site) if name not in from_devices):
        key, topic, source = site.inputs.key_of(name), topics.input(name), site.inputs.source(name)
        value, problem = inputs.value(name), inputs.problems.get(name)
        if name in refused:
            yield Finding(
                key, "failure", problem or "is refused", f"correct {key}, or what is sent on {topic}"
            )
        elif value is not None and problem:
            yield Finding(key, "warning", problem, f"check {key}, and what is sent on {topic}")
        elif value is not None:
            origin = "import less export" if name == "grid_kw" and is_netted else f"from {topic}"
            yield Finding(key, "ok", f"{value:g}, {origin}")
        elif problem or name in missed or (source.is_remapped and name != "grid_limit_kw"):
            text = (problem or "has not arrived") + missed.get(name, "")
            is_counter = getattr(source, "unit", "").endswith("Wh")
            slow = "a counter must move twice, so" if is_counter else "for a slow sensor,"
            fix = f"publish it on {topic}, or set {key}.topic and .field; {slow} raise --wait"
            yield Finding(key, "failure" if name in needed else "warning", text, fix)


def _unstated_fahrenheit(site: Site) -> Iterator[Finding]:
    """A frosty day in °F passes as a warm one in °C, if the sensor and the forecast agree on it."""
    sources = {name: site.inputs.source(name) for name in sensor_names(site) if "_c" in name}
    stated = [name for name, source in sources.items() if getattr(source, "unit", None) == "F"]
    if stated and not (site.feeds.weather or site.inputs.weather.unit):
        text = f"is taken to be in °C unless it says otherwise, but {site.inputs.key_of(stated[0])} is in °F"
        yield Finding("inputs.weather.unit", "warning", text, "set `unit: F` or `unit: C` in inputs.weather")


def _prices(site: Site, inputs: Inputs, now_s: float) -> Iterator[Finding]:
    prices, currency = inputs.known.published, site.site.currency
    price, paid, pump_price = rates(site, prices, now_s, now_s + 1)
    if site.tariff.needs_prices:
        shown = f"a kWh costs {price:.3f} {currency} now, with fees and VAT"
        shown += f", and the pump's {pump_price:.3f}" if site.tariff.heat_pump else ""
        supplied = supplied_prices(site, prices, -math.inf, math.inf)
        is_known = not math.isnan(price + pump_price)
        yield _feed(site, inputs, "prices", supplied, now_s, shown if is_known else None, "failure")
    if "export_prices" in inputs.problems:
        fix = f"publish them on {Topics(site).input('export_prices')}, or state the tariff's fees"
        yield Finding("inputs.export_prices", "warning", inputs.problems["export_prices"], fix)
    elif prices.export:
        yield Finding("inputs.export_prices", "ok", f"a kWh earns {paid:.3f} {currency} now")
    if leaves_out_fees(site, prices, now_s):
        yield Finding("tariff", "warning", FEES_LEFT_OUT)
    for key in ("tariff.heat_pump", "tariff.subsidy"):
        if key in inputs.problems:
            yield Finding(key, "warning", inputs.problems[key], "set tariff.fixed_per_kwh and vat_percent")


def _missed(site: Site, has_grid_meter: bool) -> dict[str, str]:
    """What is lost without each optional reading."""
    missed: dict[str, str] = {}
    meters: tuple[str, ...]
    if site.battery and site.battery.steered:
        meters = () if has_grid_meter else ("load_kw", "pv_kw") if site.pv else ("load_kw",)
        text = "; without it or grid_kw the battery follows a forecast, and not the house"
        missed |= dict.fromkeys(meters, text)
    if has_grid_meter:
        unsteered = {"battery_kw": site.battery, "car_kw": site.car}
        meters = tuple(key for key, part in unsteered.items() if part and not part.steered)
        meters += ("pv_kw",) if site.pv else ()
        missed |= dict.fromkeys(meters, "; without it the grid meter tells little of the other load")
    if site.car and site.car.steered:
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
    series: Series,
    now_s: float,
    shown: str | None,
    if_missing: Literal["warning", "failure"],
) -> Finding:
    key = f"inputs.{name}"
    if shown and name not in inputs.problems:
        return Finding(
            key, "ok", f"{shown}; known for {(first_gap_s(series, now_s) - now_s) / HOUR_S:.0f} h ahead"
        )
    text = inputs.problems.get(name) or (
        "none is for the present; is the clock right?" if len(series) else "none has arrived"
    )
    fix = f"set feeds.{name}, or publish them, retained, on {Topics(site).input(name)}"
    return Finding(key, "warning" if shown else if_missing, text, fix)
