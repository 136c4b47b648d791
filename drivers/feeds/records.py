"""Lists of JSON rows. Their fields tell the publisher, and with it the unit."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from controller.core import DAY_S, HOUR_S, floats
from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, shown
from drivers.feeds.fees import only_with_role, role_of
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.samples import MAX_ROWS, Samples, read_times
from drivers.feeds.solar_times import as_preceding
from drivers.feeds.units import OWN_UNITS, Unit, unit_named, unit_within

Row = dict[str, Any]

_OPEN_RATE_S = 366 * DAY_S


@dataclass(frozen=True)
class _Shape:
    name: str
    start: str
    end: str | None
    values: tuple[str, ...]  # the first that the rows have is read
    unit: str | None = None


_OCTOPUS = _Shape("Octopus", "valid_from", "valid_to", ("value_inc_vat", "value_exc_vat"), "p/kWh")
_TIBBER = _Shape("Tibber", "startsat", None, ("total", "energy"))
_HOME_ASSISTANT = _Shape("Home Assistant forecast", "datetime", None, ("temperature",))
_MET_NO = _Shape("met.no", "time", None, ("air_temperature",), "C")
_PLAIN_STARTS = ("start", "time", "datetime", "timestamp", "start_time")
_PLAIN_VALUES = {
    "prices": ("value", "price", "price_per_kwh", "price_ct_per_kwh", "price_eur_per_mwh"),
    "weather": ("value", "outdoor_c", "temperature"),
    "irradiance": ("value", "irradiance_w_m2", "irradiance", "ghi"),
    "pv": ("value", "pv_kw", "pv_w", "watts"),
}
_ENDING = "period_end"  # Solcast's own service marks each row by its end
_SHAPES: dict[Kind, tuple[_Shape, ...]] = {
    "prices": (
        _Shape("aWATTar", "start_timestamp", "end_timestamp", ("marketprice",), "EUR/MWh"),
        _OCTOPUS,
        _TIBBER,
    ),
    "weather": (_MET_NO, _HOME_ASSISTANT),
    "irradiance": (_Shape("Solcast", _ENDING, None, ("ghi",), "W/m2"),),
    "pv": (
        _Shape("Solcast", "period_start", "period_end", ("pv_estimate",), "kW"),
        _Shape("Solcast", _ENDING, None, ("pv_estimate", "pv_power_rooftop"), "kW"),
    ),
}


def fields_of(item: dict[Any, Any]) -> Row:
    """An object with its keys in lower case."""
    fields = {key.strip().lower(): value for key, value in item.items() if isinstance(key, str)}
    if len(fields) < len(item):
        raise InputError(f"has keys that differ only in letter case: {listed(item)}; keep one of each")
    return fields


def read_records(
    lists: list[tuple[str, list[Any]]], kind: Kind, unit: Unit | None, options: ReadOptions, notes: list[str]
) -> Samples:
    """`lists` are the named parts of one series, such as today and tomorrow; `unit` is their wrapper's."""
    if sum(len(items) for _, items in lists) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows")
    places, rows = [], []
    for name, items in lists:
        for number, item in enumerate(items, 1):
            place = f"item {number}" + (f" of {shown(name)}" if name else "")
            if item is not None and (row := _row(item, place)).get("payment_method") != "NON_DIRECT_DEBIT":
                places.append(place)
                rows.append(row)
    if not rows:
        return Samples("JSON", "", floats([]), floats([]), floats([]), places.__getitem__)
    shape, column = _recognise(rows, kind, options)

    def cells(key: str, required: bool) -> Cells:
        for place, row in zip(places, rows, strict=True):
            if required and key not in row:
                raise InputError(f"{place}: has no field {shown(key)}; add it")
        return Cells([row.get(key) for row in rows], places.__getitem__)

    values = read_numbers(cells(column, required=kind == "prices" or shape not in _SHAPES[kind]), options)
    ends = cells(shape.end, required=False) if shape.end else None
    start_s, end_s = read_times(cells(shape.start, required=True), ends, values, options, notes)
    if shape is _OCTOPUS and np.isnan(end_s).any():
        end_s = np.where(np.isnan(end_s), start_s + _OPEN_RATE_S, end_s)
        notes.append("a rate without an end is taken to last a year")
    if shape is _HOME_ASSISTANT and len(rows) > 1 and np.abs(np.diff(start_s)).min() > 6 * HOUR_S:
        raise InputError("is a daily forecast, which holds each day's high; ask for the type hourly")
    unit = _unit(rows, shape, column, kind, unit, options)
    uneven = shape in (_MET_NO, _HOME_ASSISTANT)
    samples = Samples(shape.name, column, start_s, end_s, values, places.__getitem__, unit, uneven)
    if shape.start == _ENDING:
        minutes = re.fullmatch(r"PT([1-9]\d{0,2})M", str(rows[0].get("period")))
        return as_preceding(samples, notes, 60.0 * int(minutes[1]) if minutes else None)
    if kind == "prices" and role_of(column) == "all_in":
        key = only_with_role(rows[0], "bare")
        bare = replace(samples, column=key, values=read_numbers(cells(key, False), options)) if key else None
        return replace(samples, includes_fees=True, bare=bare)
    return samples


def _row(item: Any, place: str) -> Row:
    if isinstance(item, list) and len(item) == 3:  # evcc's published state
        return dict(zip(("start", "end", "value"), item, strict=True))
    if not isinstance(item, dict):
        raise InputError(
            f'{place}: {shown(item)} is not a row such as {{"start": ..., "end": ..., "value": ...}}'
        )
    row = details = fields_of(item)
    for key in ("data", "instant", "details"):  # met.no
        if not isinstance(inner := details.get(key), dict):
            return row
        details = fields_of(inner)
    return details | row


def _recognise(rows: list[Row], kind: Kind, options: ReadOptions) -> tuple[_Shape, str]:
    keys = dict.fromkeys(key for row in rows for key in row)
    end = next((key for key in ("end", "end_time") if key in keys), None)
    plain = [_Shape("JSON rows", start, end, _PLAIN_VALUES[kind]) for start in _PLAIN_STARTS]
    timed = [shape for shape in (*_SHAPES[kind], *plain) if shape.start in keys]
    if not timed:
        raise InputError(f"has rows without a start, so they are not {kind}; their fields are {listed(keys)}")
    shape = next((shape for shape in timed if keys.keys() & shape.values), timed[-1])
    wanted = (options.column.lower(),) if options.column else shape.values
    if column := next((key for key in wanted if key in keys), None):
        return shape, column
    raise InputError(
        f"has rows without the field {shown(wanted[0])}; "
        f"choose one of {listed(keys)} with {options.flag('column')}"
    )


def _unit(
    rows: list[Row], shape: _Shape, column: str, kind: Kind, outer: Unit | None, options: ReadOptions
) -> Unit | None:
    """The rows' own unit comes first, then their field's name, their wrapper and their publisher."""
    if options.unit is None:
        stated = {unit_named(row["unit"], kind, "unit") for row in rows if row.get("unit")}
        if len(stated) > 1:
            raise InputError(f"mixes the units {listed(sorted(unit.name for unit in stated))}; use one")
        if stated:
            return stated.pop()
    unit = unit_within(column, kind) or outer or unit_within(shape.unit or "", kind)
    currency = rows[0].get("currency")
    if kind in SOLAR:
        return unit
    if kind == "weather":
        return unit or (OWN_UNITS[kind] if column == "value" else None)
    if isinstance(currency, str) and currency.isalpha() and len(currency) == 3:
        return replace(unit or Unit(f"{currency.upper()}/kWh"), currency=currency.upper())
    return unit
