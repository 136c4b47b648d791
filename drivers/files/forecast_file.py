"""The forecast file of `plan` and `offers`: time, outdoor_c, price and, optionally, heat_demand_kw."""

from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from controller.errors import InputError
from controller.inputs.forecast import Forecast, scheduled_demand_kw
from controller.model import PlantModel
from controller.series import Series
from controller.values import HOUR_S, Floats
from drivers.feeds.cells import listed, shown, words
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.plausible import check_prices
from drivers.feeds.units import CELSIUS, PER_KWH, unit_within
from drivers.files.contents import table_in
from drivers.files.table import Table
from drivers.files.table_times import row_times, time_columns
from drivers.files.table_values import without_unit
from drivers.files.text import naming

MAX_FORECAST_BYTES = 2**20

_SHORTEST_STEP_S, _LONGEST_STEP_S, _LONGEST_HORIZON_S = 300.0, HOUR_S, 48 * HOUR_S
_COLUMNS = ("outdoor_c", "price", "heat_demand_kw")
_RELATED_WORDS = {"outdoor_c": ("outdoor", "temp"), "price": ("price",), "heat_demand_kw": ("demand", "load")}
_RANGES = {
    "outdoor_c": (-70.0, 57.0, "is not an outdoor temperature in °C"),
    "price": (-1e6, 1e6, "is not a price per kWh"),
    "heat_demand_kw": (0.0, 1000.0, "is not a demand from 0 to 1000 kW"),
}


def read_forecast(
    path: Path,
    model: PlantModel,
    options: ReadOptions = NO_OPTIONS,
    remark: Callable[[str], None] = lambda _: None,
) -> Forecast:
    """Times without an offset are the site's. `remark` is told what was assumed or looks wrong."""
    site = model.site
    options = replace(
        options, default_timezone=options.default_timezone or site.site.timezone, currency=site.site.currency
    )
    notes: list[str] = []
    with naming(path):
        table = table_in(path, MAX_FORECAST_BYTES, options, notes)
        found = _columns(table, notes)
        values = {name: _values(table, index, name, options) for name, index in found.items()}
        start_s, _ = row_times(table, time_columns(table), values["price"], options, notes)
        order = start_s.argsort(kind="stable")
        edges_s = _edges_s(table, start_s[order], order.tolist(), site.step_s)
    outdoor_c, price = values["outdoor_c"][order], values["price"][order]
    try:
        check_prices(Series(edges_s[:-1], edges_s[1:], price), None, replace(options, unit=None), str)
    except InputError:
        notes.append(
            f"prices from {price.min():g} to {price.max():g} are unusual per kWh, but are used as given"
        )
    for note in notes:
        remark(f"{path}: {note}")
    if "heat_demand_kw" in values:
        return Forecast.known(edges_s, outdoor_c, price, values["heat_demand_kw"][order])
    return Forecast.known(edges_s, outdoor_c, price, scheduled_demand_kw(model, edges_s, outdoor_c))


def _columns(table: Table, notes: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    unread: dict[str, str] = {}
    times = time_columns(table).used
    for index, heading in enumerate(table.headings):
        spellings = ("".join(words(heading)), "".join(words(without_unit(heading))))
        name = next((name for name in _COLUMNS if name.replace("_", "") in spellings), None)
        if name in found:
            raise InputError(f"has the column {name} twice; keep one of the two")
        if name:
            found[name] = index
        elif heading and index not in times:
            unread["_".join(words(heading))] = heading
    for name in (name for name in _COLUMNS if name not in found):
        # A misspelt demand column must not fall back on the building's load unnoticed.
        close = get_close_matches(name, unread, n=1, cutoff=0.8)
        close += [key for key in unread if any(word in key for word in _RELATED_WORDS[name])]
        if close:
            raise InputError(f"has no column {name}; if {shown(unread[close[0]])} is meant, rename it")
        if name != "heat_demand_kw":
            raise InputError(
                f"has no column {name}, only {listed(table.headings)}; "
                "its header must name time, outdoor_c, price and, optionally, heat_demand_kw"
            )
    if unread:
        notes.append(f"these columns are not read: {listed(unread.values())}")
    return found


def _values(table: Table, index: int, name: str, options: ReadOptions) -> Floats:
    cells, heading = table.column(index), table.headings[index]
    values = read_numbers(cells, options, table.usual_mark)
    if (missing := np.isnan(values)).any():
        raise InputError(f"{table.place(int(missing.argmax()))}: {name} has no value; fill it in")
    bracket = heading.removeprefix(without_unit(heading))
    if name == "heat_demand_kw":
        if {"w", "wh", "kwh", "mw"}.intersection(words(bracket)):
            raise InputError(f"the column {shown(heading)} must be in kW")
    else:
        unit = (
            (unit_within(bracket, "prices") or PER_KWH)
            if name == "price"
            else unit_within(bracket, "weather")
        )
        values = (values - (unit or CELSIUS).zero) / (unit or CELSIUS).divisor
    lowest, highest, fault = _RANGES[name]
    if (wrong := (values < lowest) | (values > highest)).any():
        raise cells.fault(int(wrong.argmax()), f"under {name} {fault}; correct it")
    return values


def _edges_s(table: Table, start_s: Floats, rows: list[int], site_step_s: float) -> Floats:
    steps_s = np.diff(start_s)
    if (repeated := steps_s == 0).any():
        at = int(repeated.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: repeats the time of {table.place(rows[at])}; remove one"
        )
    lengths_s, counts = np.unique(steps_s, return_counts=True)
    step_s = float(lengths_s[counts.argmax()]) if len(steps_s) else site_step_s
    if (uneven := steps_s != step_s).any():
        at = int(uneven.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: comes {steps_s[at] / 60:g} minutes after {table.place(rows[at])}, "
            f"but the step is {step_s / 60:g} minutes; add the missing rows, or space the rows evenly"
        )
    if not _SHORTEST_STEP_S <= step_s <= _LONGEST_STEP_S:
        raise InputError(f"{table.place(rows[1])}: the rows are {step_s / 60:g} minutes apart; use 5 to 60")
    if len(rows) * step_s > _LONGEST_HORIZON_S:
        beyond = table.place(rows[int(_LONGEST_HORIZON_S // step_s)])
        raise InputError(
            f"{beyond}: goes beyond the longest horizon of 48 hours; remove the rows from here on"
        )
    return np.append(start_s, start_s[-1] + step_s)
