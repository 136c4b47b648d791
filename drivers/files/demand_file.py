"""A dwelling's demands: a time, space heating, hot water and, optionally, other electricity."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.core import HOUR_S, Floats, Series
from controller.errors import InputError
from drivers.feeds.cells import listed, shown, words
from drivers.feeds.data_table import DataTable
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.samples import Samples, slots_of
from drivers.feeds.table_times import row_times, time_columns
from drivers.files.contents import MAX_FILE_BYTES, table_in
from drivers.files.gaps import fill_gaps

_SPELLINGS = {
    "space_heating": ("spaceheating", "spaceheat", "heating"),
    "hot_water": ("hotwater", "domestichotwater", "dhw"),
    "electricity": ("electricity", "electric", "appliances"),
}
# What gives kW or kWh, and whether it is the energy of a row.
_UNITS = {"kw": (1.0, False), "w": (1000.0, False), "kwh": (1.0, True), "wh": (1000.0, True)}
_FILLERS = {"demand", "load", "use", "in"}
_MOST_KW = 500.0
_METER_ROWS = 24
_HEADER = "name the columns time, space_heating_kw, hot_water_kw and, optionally, electricity_kw"


@dataclass(frozen=True)
class Demands:
    kw: dict[str, Series]  # by the names above; a demand that the file leaves out is not here
    notes: tuple[str, ...]


def require_unit(options: ReadOptions) -> None:
    if options.unit is not None and options.unit.lower() not in _UNITS:
        raise InputError(f"{options.flag('unit')} must be kW, W, kWh or Wh (got {options.unit!r})")


def read_demands(path: Path, options: ReadOptions = NO_OPTIONS) -> Demands:
    """Its errors do not name the file. Short gaps are filled, but hot water's stay: a draw does not last."""
    require_unit(options)
    notes: list[str] = []
    table = table_in(path, MAX_FILE_BYTES, options, notes)
    columns = _columns(table, notes)
    values = {name: read_numbers(table.column(i), options, table.usual_mark) for name, i in columns.items()}
    any_value = np.fmax.reduce(list(values.values()))
    start_s, end_s = row_times(table, time_columns(table), any_value, options, notes)
    window_s = (options.window[0].timestamp(), options.window[1].timestamp()) if options.window else None
    kw = {}
    for name, index in columns.items():
        samples = Samples("table", table.headings[index], start_s, end_s, values[name], table.place)
        series, said = _series(samples, options, notes), list[str]()
        try:
            filled = fill_gaps(series, window_s, said)
        except InputError as error:
            raise InputError(f"the column {shown(samples.column)} {error}") from None
        kw[name] = series if name == "hot_water" else filled
        notes += ["no hot water is drawn in a gap"] if said and name == "hot_water" else said
    return Demands(kw, tuple(dict.fromkeys(notes)))


def _columns(table: DataTable, notes: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    unread, times = [], time_columns(table).used
    for index, heading in enumerate(table.headings):
        bare = "".join(word for word in words(heading) if word not in _UNITS and word not in _FILLERS)
        name = next((name for name, spellings in _SPELLINGS.items() if bare in spellings), None)
        if name in found:
            raise InputError(f"has the column {name} twice; keep one of the two")
        if name:
            found[name] = index
        elif heading and index not in times:
            unread.append(heading)
    missing = [name for name in ("space_heating", "hot_water") if name not in found]
    if len(missing) == 2 or (missing and unread):  # a misspelt column must not pass for no demand
        raise InputError(f"has no column {missing[0]}_kw, only {listed(table.headings)}; {_HEADER}")
    notes += [
        f"there is no column {name}_kw, so that demand is 0" for name in _SPELLINGS if name not in found
    ]
    if unread:
        notes.append(f"these columns are not read: {listed(unread)}")
    return found


def _series(samples: Samples, options: ReadOptions, notes: list[str]) -> Series:
    column, flag = f"the column {shown(samples.column)}", options.flag("unit")
    unit = next((word for word in words(samples.column) if word in _UNITS), (options.unit or "").lower())
    if not unit:
        raise InputError(f"{column} has no unit; end its name with kW, W, kWh or Wh, or give {flag}")
    if options.unit and options.unit.lower() != unit:
        notes.append(f"{flag} is not used where a heading has its own unit")
    if np.isnan(samples.values).all():
        raise InputError(f"{column} holds no values; fill it in or remove it")
    rows, start_s, end_s = slots_of(samples, notes)
    hours, written = (end_s - start_s) / HOUR_S, samples.values[rows]
    if (coarse := hours > 1.001).any():
        at = int(coarse.argmax())
        raise InputError(f"{samples.place(rows[at])}: lasts {hours[at]:g} hours; give a row at least hourly")
    divisor, is_energy = _UNITS[unit]
    if is_energy and _is_a_meter(written):
        raise InputError(f"{column} never falls, like a meter's reading; give the energy used in each row")
    series = Series(start_s, end_s, written / divisor)
    series = replace(series, values=series.values / hours) if is_energy else series
    if (wrong := (series.values < 0) | (series.values > _MOST_KW)).any():
        at = int(wrong.argmax())
        raise InputError(
            f"{samples.place(rows[at])}: {written[at]:g} in {column} is not a demand "
            f"from 0 to {_MOST_KW:g} kW; correct it, or the unit in the heading"
        )
    return series


def _is_a_meter(values: Floats) -> bool:
    rises = np.diff(values)
    return len(values) >= _METER_ROWS and bool((rises >= 0).all() and np.count_nonzero(rises) > 3)
