"""Finds the rows in the JSON of each known publisher."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, timedelta, timezone
from typing import Any

import numpy as np

from controller.core import DAY_S
from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, shown
from drivers.feeds.fees import joint_role, only_with_role, role_of
from drivers.feeds.json_rows import fields_of, is_map, rows_of_lists, rows_of_map
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.publishers import PLAIN_VALUES
from drivers.feeds.records import Wrapping, read_records
from drivers.feeds.samples import Samples, read_times
from drivers.feeds.solar_times import as_open_meteo
from drivers.feeds.timed_watts import holds_watts, read_watts
from drivers.feeds.units import PER_KWH, Unit, unit_named, unit_within
from drivers.feeds.zones import zone_named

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
    *("currentsubscription", "priceinfo", "priceinforange", "nodes", "properties", "forecast", "grid"),
)
_OPEN_METEO: dict[Kind, str] = {"weather": "temperature_2m", "irradiance": "shortwave_radiation"}
_USUAL_BRANCHES = ("records", "multiareaentries", "multiindexentries", "forecasts", "values")
_MAPPED: dict[Kind, str] = {"prices": "price", "weather": "temperature", "irradiance": "irradiance"}
_ABOUT = ("meta", "metadata")
_UNIT_SYSTEMS = {"imperial": "°F", "us": "°F"}
_IN_CENTS = ("price_in_cents", "use_cent")
_LONGEST_AREA = 4  # whose code, such as GR, is no unit
_MOST_WRAPPERS = 12
_NORD_POOL_AREA = re.compile(r"[a-z]{2,3}\d?")


def read_json(document: Any, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    """Unwraps the document until it comes to rows, noting what is said of them on the way."""
    outer, key = Wrapping(), ""
    for _ in range(_MOST_WRAPPERS):
        if isinstance(document, list) and key == "homes":
            document, options = _tibber_home(document, options)
        if isinstance(document, list):
            return read_records([(key, document)], kind, outer, options, notes)
        if not isinstance(document, dict):
            break
        if kind != "pv" and is_map(document):
            return _read_maps([(key, document)], kind, outer, options, notes)
        fields = fields_of(document)
        _refuse_error_reply(fields)
        outer = _wrapping(fields, kind, outer, options)
        if "unix_seconds" in fields and kind == "prices":
            unit = outer.unit or unit_within("EUR/MWh", kind)
            return _parallel("Energy-Charts", fields, "unix_seconds", "price", unit, options, notes)
        if kind in _OPEN_METEO and isinstance(fields.get("time"), list):  # its hourly part alone
            fields = {"hourly": fields}
        if any(isinstance(fields.get(part), dict) for part in ("hourly", "minutely_15")) and kind != "prices":
            return _open_meteo(fields, kind, options, notes)
        if kind == "pv" and holds_watts(fields):
            return read_watts(fields, options, notes)
        options = _with_stated_zone(fields, options)
        if rows := rows_of_lists(document):
            return read_records([("", rows)], kind, outer, options, notes)
        written = {name.strip().lower(): name for name in document}
        inner, options = _export_branch(fields, written, options)
        for names in () if inner else _LISTS[kind]:
            if maps := [(name, fields[name]) for name in names if is_map(fields.get(name))]:
                return _read_maps(maps, kind, outer, options, notes)
            if lists := [(name, fields[name]) for name in names if isinstance(fields.get(name), list)]:
                return read_records(lists, kind, outer, options, notes)
        inner = inner or next((name for name in _WRAPPERS if isinstance(fields.get(name), dict | list)), "")
        if not inner:
            inner, options = _only_branch(fields, kind, options)
            if (
                kind == "prices"
                and _has_keys(fields[inner], "start", "end", "price")
                and _NORD_POOL_AREA.fullmatch(inner)
            ):
                outer = replace(outer, unit=outer.unit or unit_within("per MWh", kind))
            if key == "prices" and _has_keys(fields[inner], "start_time", "price"):  # Home Assistant's Tibber
                return read_records(
                    [(inner, fields[inner])], kind, replace(outer, role="all_in"), options, notes
                )
        key, document, outer = inner, fields[inner], _under_key(written[inner], kind, outer)
    raise InputError(f'is not a list of {kind} such as [{{"start": ..., "end": ..., "value": ...}}]')


def _export_branch(
    fields: dict[str, Any], written: dict[str, str], options: ReadOptions
) -> tuple[str, ReadOptions]:
    """The list of what exports earn, if that is wanted, or else no name."""
    branches = {written[name]: name for name, value in fields.items() if isinstance(value, dict | list)}
    name = branches.get(only_with_role(branches, "export") or "", "")
    if name and name == (options.column or "").lower():
        return name, replace(options, column=None)
    is_other_named = (options.column or "").lower() in branches.values()
    return name if options.for_export and not is_other_named else "", options


def _under_key(name: str, kind: Kind, outer: Wrapping) -> Wrapping:
    """The key of a list or a map may name its unit, and what its prices hold."""
    unit = unit_within(name, kind) if len(name) > _LONGEST_AREA else None
    return replace(outer, key_unit=unit or outer.key_unit, role=joint_role(role_of(name), outer.role))


def _read_maps(
    maps: list[tuple[str, Any]], kind: Kind, outer: Wrapping, options: ReadOptions, notes: list[str]
) -> Samples:
    """One with no steady step gives only the times of a change."""
    parts = [(key, rows_of_map(values, _MAPPED[kind])) for key, values in maps]
    samples = read_records(parts, kind, outer, options, notes)
    times_s = np.unique(samples.start_s[~np.isnan(samples.start_s)])
    steps_s = np.diff(times_s)
    if len(steps_s) < 3 or (steps_s[1:] == steps_s[:-1]).mean() >= 0.5:
        return samples
    lengths_s = np.append(np.minimum(steps_s, DAY_S), steps_s.min())
    held_s = samples.start_s + lengths_s.take(times_s.searchsorted(samples.start_s), mode="clip")
    return replace(samples, end_s=np.where(np.isnan(samples.end_s), held_s, samples.end_s))


def _with_stated_zone(fields: dict[str, Any], options: ReadOptions) -> ReadOptions:
    name = fields.get("timezone") or fields.get("time_zone")
    with suppress(InputError):
        if isinstance(name, str) and zone_named(name, "timezone"):
            return replace(options, default_timezone=name)
    return options


def _refuse_error_reply(fields: dict[str, Any]) -> None:
    if report := fields.get("errors") or fields.get("error"):
        report = report[0] if isinstance(report, list) else report
        reason = report.get("message") if isinstance(report, dict) else fields.get("reason", report)
        raise InputError(f"is the service's report of an error: {shown(reason)}")


def _wrapping(fields: dict[str, Any], kind: Kind, outer: Wrapping, options: ReadOptions) -> Wrapping:
    outer = replace(
        outer, unit=_stated_unit(fields, kind, options) or outer.unit or _noted_unit(fields, kind)
    )
    if kind != "prices":
        return outer
    if isinstance(currency := fields.get("currency"), str) and re.fullmatch("[A-Za-z]{3}", currency):
        unit = outer.unit and replace(outer.unit, currency=currency.upper())
        outer = replace(outer, unit=unit, currency=currency.upper())
    if isinstance(channel := fields.get("channel_type"), str):  # Home Assistant's Amber
        outer = replace(outer, role=role_of(channel) or "all_in")
    if fields.get("includes_fees") is True:
        return replace(outer, role="all_in")
    return replace(outer, role=outer.role or "taxed") if fields.get("includes_vat") is True else outer


def _stated_unit(fields: dict[str, Any], kind: Kind, options: ReadOptions) -> Unit | None:
    names: tuple[str, ...] = (
        ("unit_of_measurement", "unit") if kind == "prices" else ("temperature_unit", "unit")
    )
    if kind in SOLAR:  # a sensor's own unit is that of its state, such as the day's kWh
        names = ("unit",)
    name = next((name for name in names if fields.get(name)), None)
    cents = kind == "prices" and any(fields.get(flag) in (True, "true", "True") for flag in _IN_CENTS)
    if options.unit is not None or not (name or cents):
        return None
    unit = unit_named(fields[name], kind, name) if name else PER_KWH
    if cents and unit.divisor in (0.001, 1, 1000):
        unit = replace(unit, name=f"hundredths, {unit.name}", divisor=unit.divisor * 100)
    return unit


def _noted_unit(fields: dict[str, Any], kind: Kind) -> Unit | None:
    """Under `units`, or in an object about the rows. Either may also tell of other quantities."""
    about = [fields_of(fields[name]) for name in _ABOUT if isinstance(fields.get(name), dict)]
    for said in (fields.get("units"), *(each.get(name) for each in about for name in ("unit", "units"))):
        if isinstance(said, dict):
            said = next(filter(None, map(fields_of(said).get, PLAIN_VALUES[kind])), None)
        if isinstance(said, str) and (unit := unit_within(_UNIT_SYSTEMS.get(said.lower(), said), kind)):
            return unit
    return None


def _only_branch(fields: dict[str, Any], kind: Kind, options: ReadOptions) -> tuple[str, ReadOptions]:
    """The one area or entity in an object, or the one that `column` names."""
    branches = [name for name, value in fields.items() if isinstance(value, dict | list)]
    if options.column and options.column.lower() in branches:
        return options.column.lower(), replace(options, column=None)
    if len(branches) == 1:
        return branches[0], options
    if usual := next((name for name in _USUAL_BRANCHES if name in branches), None):
        return usual, options
    if branches:
        raise InputError(f"holds {listed(branches)}; choose the {kind} with {options.flag('column')}")
    raise InputError(f"holds no list of {kind}" + (f"; its keys are {listed(fields)}" if fields else ""))


def _has_keys(rows: Any, *keys: str) -> bool:
    first = rows[0] if isinstance(rows, list) and rows else None
    return isinstance(first, dict) and fields_of(first).keys() - {"level"} == set(keys)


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
