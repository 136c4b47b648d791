"""Finds the rows in the JSON of each known publisher."""

import re
from dataclasses import replace
from datetime import UTC, timedelta, timezone
from typing import Any

from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, shown
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.records import fields_of, read_records
from drivers.feeds.samples import Samples, read_times
from drivers.feeds.solar_times import as_open_meteo
from drivers.feeds.timed_watts import holds_watts, read_watts
from drivers.feeds.units import PER_KWH, Unit, unit_named, unit_within

_LISTS: dict[Kind, tuple[tuple[str, ...], ...]] = {
    "prices": (
        ("raw_today", "raw_tomorrow"),
        ("prices", "prices_today", "prices_tomorrow"),
        ("today", "tomorrow"),
    ),
    "weather": (("weather",), ("timeseries",)),
    "irradiance": (("forecasts",), ("estimated_actuals",)),
    "pv": (("detailedforecast",), ("detailedhourly",), ("forecasts",), ("estimated_actuals",)),
}
_WRAPPERS = (
    *("series", "attributes", "service_response", "result", "results", "rates", "data", "viewer", "homes"),
    *("currentsubscription", "priceinfo", "properties", "forecast", "grid"),
)
_OPEN_METEO: dict[Kind, str] = {"weather": "temperature_2m", "irradiance": "shortwave_radiation"}
_MOST_WRAPPERS = 12
_NORD_POOL_AREA = re.compile(r"[a-z]{2,3}\d?")


def read_json(document: Any, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    """Unwraps the document until it comes to rows or to parallel lists, noting any unit on the way."""
    unit: Unit | None = None
    key = ""
    for _ in range(_MOST_WRAPPERS):
        if isinstance(document, list) and key == "homes":
            document, options = _tibber_home(document, options)
        if isinstance(document, list):
            return read_records([(key, document)], kind, unit, options, notes)
        if not isinstance(document, dict):
            break
        fields = fields_of(document)
        _refuse_error_reply(fields)
        unit = _stated_unit(fields, kind, options) or unit
        if "unix_seconds" in fields and kind == "prices":
            unit = unit or unit_within("EUR/MWh", kind)
            return _parallel("Energy-Charts", fields, "unix_seconds", "price", unit, options, notes)
        if kind in _OPEN_METEO and isinstance(fields.get("time"), list):  # its hourly part alone
            fields = {"hourly": fields}
        if any(isinstance(fields.get(part), dict) for part in ("hourly", "minutely_15")) and kind != "prices":
            return _open_meteo(fields, kind, options, notes)
        if kind == "pv" and holds_watts(fields):
            return read_watts(fields, options, notes)
        for names in _LISTS[kind]:
            if lists := [(name, fields[name]) for name in names if isinstance(fields.get(name), list)]:
                return read_records(lists, kind, unit, options, notes)
        if not (key := next((name for name in _WRAPPERS if isinstance(fields.get(name), dict | list)), "")):
            key, options = _only_branch(fields, kind, options)
            if kind == "prices" and _is_nord_pool_area(key, fields[key]):
                unit = unit or unit_within("per MWh", kind)
        document = fields[key]
    raise InputError(f'is not a list of {kind} such as [{{"start": ..., "end": ..., "value": ...}}]')


def _refuse_error_reply(fields: dict[str, Any]) -> None:
    if report := fields.get("errors") or fields.get("error"):
        report = report[0] if isinstance(report, list) else report
        reason = report.get("message") if isinstance(report, dict) else fields.get("reason", report)
        raise InputError(f"is the service's report of an error: {shown(reason)}")


def _stated_unit(fields: dict[str, Any], kind: Kind, options: ReadOptions) -> Unit | None:
    names: tuple[str, ...] = (
        ("unit_of_measurement", "unit") if kind == "prices" else ("temperature_unit", "unit")
    )
    if kind in SOLAR:  # a sensor's own unit is that of its state, such as the day's kWh
        names = ("unit",)
    name = next((name for name in names if fields.get(name)), None)
    currency = fields.get("currency") if kind == "prices" else None
    cents = kind == "prices" and fields.get("price_in_cents") in (True, "true", "True")
    if options.unit is not None or not (name or cents or isinstance(currency, str)):
        return None
    unit = unit_named(fields[name], kind, name) if name else PER_KWH
    if cents and unit.divisor in (0.001, 1, 1000):
        unit = replace(unit, name=f"hundredths, {unit.name}", divisor=unit.divisor * 100)
    if isinstance(currency, str) and re.fullmatch("[A-Za-z]{3}", currency):
        unit = replace(unit, currency=currency.upper())
    return unit


def _only_branch(fields: dict[str, Any], kind: Kind, options: ReadOptions) -> tuple[str, ReadOptions]:
    """The one area or entity in an object, or the one that `column` names."""
    branches = [name for name, value in fields.items() if isinstance(value, dict | list)]
    if options.column and options.column.lower() in branches:
        return options.column.lower(), replace(options, column=None)
    if len(branches) == 1:
        return branches[0], options
    if branches:
        raise InputError(f"holds {listed(branches)}; choose the {kind} with {options.flag('column')}")
    raise InputError(f"holds no list of {kind}" + (f"; its keys are {listed(fields)}" if fields else ""))


def _is_nord_pool_area(key: str, rows: Any) -> bool:
    first = rows[0] if isinstance(rows, list) and rows else None
    fits = isinstance(first, dict) and fields_of(first).keys() == {"start", "end", "price"}
    return fits and bool(_NORD_POOL_AREA.fullmatch(key))


def _tibber_home(homes: list[Any], options: ReadOptions) -> tuple[Any, ReadOptions]:
    supplied = {
        str(number): home
        for number, home in enumerate(homes, 1)
        if isinstance(home, dict) and fields_of(home).get("currentsubscription")
    }
    if options.column in supplied:
        return supplied[options.column], replace(options, column=None)
    if not supplied:
        raise InputError("holds no Tibber home with a subscription")
    if len(supplied) > 1:
        raise InputError(
            f"holds the Tibber homes {listed(supplied)}; choose one with {options.flag('column')}"
        )
    return next(iter(supplied.values())), options


def _open_meteo(fields: dict[str, Any], kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    if kind not in _OPEN_METEO:
        raise InputError("is Open-Meteo's weather, which holds no PV power; give it as the irradiance")
    part = "hourly" if isinstance(fields.get("hourly"), dict) else "minutely_15"
    units, name = fields.get(f"{part}_units"), (options.column or _OPEN_METEO[kind]).lower()
    stated = fields_of(units).get(name) if isinstance(units, dict) and options.unit is None else None
    unit = unit_named(stated, kind, f"{part}_units") if stated else None
    offset_s = fields.get("utc_offset_seconds")
    if offset_s is not None:  # one offset covers the whole reply, even across a clock change
        offset_s = read_numbers(Cells([offset_s], lambda _: "utc_offset_seconds"), options)[0]
        if not abs(offset_s) <= 14 * 3600:
            raise InputError("utc_offset_seconds: is not a time zone's offset")
        options = replace(options, timezone=None)
    zone = timezone(timedelta(seconds=offset_s)) if offset_s else UTC
    samples = _parallel("Open-Meteo", fields_of(fields[part]), "time", name, unit, options, notes, zone)
    return as_open_meteo(samples, notes) if kind == "irradiance" else samples


def _parallel(
    shape: str,
    fields: dict[str, Any],
    time_key: str,
    value_key: str,
    unit: Unit | None,
    options: ReadOptions,
    notes: list[str],
    zone: timezone | None = None,
) -> Samples:
    value_key = (options.column or value_key).lower()
    times, cells = fields.get(time_key), fields.get(value_key)
    if not isinstance(times, list) or not isinstance(cells, list):
        raise InputError(
            f"needs the lists {time_key} and {shown(value_key)}, but holds {listed(fields)}; "
            f"{options.flag('column')} chooses another"
        )
    if len(times) != len(cells):
        raise InputError(f"has {len(times)} times but {len(cells)} values; each time needs one")
    starts = Cells(times, lambda index: f"item {index + 1}")
    values = read_numbers(Cells(cells, starts.place), options)
    start_s, end_s = read_times(starts, None, values, options, notes, zone)
    return Samples(shape, value_key, start_s, end_s, values, starts.place, unit)
