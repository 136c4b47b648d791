"""Lists of JSON rows, read as a table with what is known of their publisher."""

import re
from dataclasses import dataclass, replace
from datetime import UTC

import numpy as np

from controller.core import DAY_S, HOUR_S, floats
from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, shown, words
from drivers.feeds.columns import fuller_column
from drivers.feeds.data_table import DataTable
from drivers.feeds.fees import Role, joint_role, role_of
from drivers.feeds.json_rows import Fields, Part, placed_rows, table_of
from drivers.feeds.numbers import is_number, read_numbers
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.publishers import (
    AMBER,
    AMBER_SENSOR,
    ENDING,
    HOME_ASSISTANT,
    MET_NO,
    OCTOPUS,
    SHAPES,
    Shape,
    check_kind,
    shape_of,
)
from drivers.feeds.samples import Samples
from drivers.feeds.solar_times import as_preceding
from drivers.feeds.table_times import TimeColumns, is_clock, row_times, time_columns
from drivers.feeds.table_values import Choice, read_chosen, samples_of, unit_of_rows
from drivers.feeds.units import OWN_UNITS, PER_KWH, Unit, unit_within
from drivers.feeds.zones import zone_in_heading

_OPEN_RATE_S = 366 * DAY_S


@dataclass(frozen=True)
class Wrapping:
    """What the objects around the rows say of them."""

    unit: Unit | None = None
    currency: str | None = None
    role: Role | None = None
    key_unit: Unit | None = None  # in the name of the list or map, which a known publisher's outranks


def read_records(
    parts: list[Part], kind: Kind, outer: Wrapping, options: ReadOptions, notes: list[str]
) -> Samples:
    rows = placed_rows(parts)
    rows = {
        place: _earning(row) for place, row in rows.items() if row.get("payment_method") != "NON_DIRECT_DEBIT"
    }
    if not rows:
        return Samples("JSON", "", floats([]), floats([]), floats([]), str)
    table = table_of(rows)
    keys = [heading.lower() for heading in table.headings]
    check_kind(keys, kind)
    shape = shape_of(keys, kind)
    if shape.name == "JSON rows" and table.time_column >= 0 and is_clock(_first(table, shape.start)):
        shape = replace(shape, start="", end=None)  # its date has a field of its own
    if shape.name == "JSON rows":
        outer = replace(outer, unit=outer.unit or outer.key_unit)
    if shape.start in keys:
        table = replace(table, time_column=keys.index(shape.start))
    times = _time_columns(table, shape, kind, options)

    def read(choice: Choice, notes: list[str]) -> Samples:
        is_required = choice.role not in ("bare", "export") and (
            kind == "prices" or shape not in SHAPES[kind]
        )
        _check_fields(choice.table, rows, [times.start, *([choice.column] if is_required else [])])
        samples = samples_of(choice, shape.name, times, kind, options, notes)
        samples = replace(samples, unit=_unit(choice, samples.unit, shape, kind, outer, options))
        return _as_published(
            replace(samples, role=_role(choice, shape, outer, options)), choice.table, shape, notes
        )

    usual = next((keys.index(key) for key in shape.values if key in keys), None)
    if usual is not None and kind == "prices" and shape.name == "JSON rows" and not options.column:
        usual = fuller_column(table, times.others(table), usual, options, notes)
    return read_chosen(table, times, kind, options, notes, read, usual)


def _earning(row: Fields) -> Fields:
    """Amber gives what an export earns as a negative cost."""
    if words(str(row.get("channelType"))) == ["feedin"] and is_number(cost := row.get("perKwh")):
        return row | {"perKwh": -read_numbers(Cells([cost], lambda _: "perKwh"), ReadOptions())[0]}
    return row


def _time_columns(table: DataTable, shape: Shape, kind: Kind, options: ReadOptions) -> TimeColumns:
    keys, flag = [heading.lower() for heading in table.headings], options.flag("time_field")
    if table.time_column < 0 and not options.time_field:
        raise InputError(
            f"has rows without a start, so they are not {kind}; their fields are {listed(table.headings)}"
        )
    if shape.start in keys and not options.time_field and shape.name != "JSON rows":
        return TimeColumns(table.time_column, keys.index(shape.end) if shape.end in keys else None)
    if shape.start in keys and not options.time_field and (in_utc := _utc_twin(table, options)):
        return in_utc
    times = time_columns(table, replace(options, time_field=options.time_field or shape.start))
    if times.twins and not (options.time_field or shape.start) and not _agree(table, times, options):
        names = listed(table.headings[index] for index in (times.start, *times.twins))
        raise InputError(f"has rows with the times {names}; name the one that is their start with {flag}")
    return replace(times, end=keys.index(shape.end)) if shape.end in keys and times.clock is None else times


def _utc_twin(table: DataTable, options: ReadOptions) -> TimeColumns | None:
    """The times in UTC, where they stand beside the usual ones and change with them."""
    if not any(zone_in_heading(heading) == UTC for heading in table.headings):
        return None
    times = time_columns(table, options)
    if table.time_column not in times.twins or zone_in_heading(table.headings[times.start]) != UTC:
        return None
    in_utc, usual = (set(map(str, table.column(index).items)) for index in (times.start, table.time_column))
    return times if len(in_utc) >= len(usual) else None


def _agree(table: DataTable, times: TimeColumns, options: ReadOptions) -> bool:
    """Whether the times that may be the start are one moment, or its UTC and its local time."""
    if zone_in_heading(table.headings[times.start]):
        return True
    first = replace(table, rows=table.rows[:1])
    starts = (
        row_times(first, TimeColumns(i), np.zeros(1), options, [])[0][0] for i in (times.start, *times.twins)
    )
    return len(set(starts)) == 1


def _check_fields(table: DataTable, rows: dict[str, Fields], columns: list[int]) -> None:
    for name in (table.headings[column] for column in columns):
        for place in map(table.grid.place, table.rows):
            if name not in rows[place] and name.lower() not in map(str.lower, rows[place]):
                raise InputError(f"{place}: has no field {shown(name)}; add it")


def _as_published(samples: Samples, table: DataTable, shape: Shape, notes: list[str]) -> Samples:
    start_s, end_s = samples.start_s, samples.end_s
    if shape is OCTOPUS and np.isnan(end_s).any():
        notes.append("a rate without an end is taken to last a year")
        return replace(samples, end_s=np.where(np.isnan(end_s), start_s + _OPEN_RATE_S, end_s))
    if shape is HOME_ASSISTANT and len(start_s) > 1 and np.diff(np.sort(start_s)).min() > 6 * HOUR_S:
        raise InputError("is a daily forecast, which holds each day's high; ask for the type hourly")
    if shape.start == ENDING:
        minutes = re.fullmatch(r"PT([1-9]\d{0,2})M", str(_first(table, "period")))
        return as_preceding(samples, notes, 60.0 * int(minutes[1]) if minutes else None)
    return replace(samples, uneven=True) if shape in (MET_NO, HOME_ASSISTANT) else samples


def _first(table: DataTable, key: str) -> object:
    return next((table.rows[0].cell(i) for i, name in enumerate(table.headings) if name.lower() == key), None)


def _role(choice: Choice, shape: Shape, outer: Wrapping, options: ReadOptions) -> Role | None:
    """Octopus's and Amber's rates for exports look like their others, unless a channel is named."""
    if channel := _first(choice.table, "channeltype"):
        outer = replace(outer, role=role_of(str(channel)) or shape.role)
    is_usual = choice.heading.lower() in shape.values[:1]
    if options.for_export and outer.role is None and is_usual and shape in (OCTOPUS, AMBER, AMBER_SENSOR):
        return "export"
    return joint_role(choice.role, outer.role, shape.role if is_usual else None)


def _unit(
    choice: Choice, named: Unit | None, shape: Shape, kind: Kind, outer: Wrapping, options: ReadOptions
) -> Unit | None:
    """The rows' own unit comes first, then their field's name, their wrapper and their publisher."""
    if stated := unit_of_rows(choice.table, kind, options):
        return stated
    usual = unit_within(shape.unit or "", kind)
    if shape in (AMBER, AMBER_SENSOR):  # its fields' names say per kWh, but not of what
        return usual
    is_vague = named is not None and not unit_within(choice.heading, kind)  # such as a currency alone
    unit = (outer.unit or usual or named) if is_vague else (named or outer.unit or usual)
    if kind != "prices":
        return unit or (OWN_UNITS[kind] if kind == "weather" and choice.heading.lower() == "value" else None)
    currency = _first(choice.table, "currency") or (None if unit and unit.currency else outer.currency)
    if isinstance(currency, str) and re.fullmatch("[A-Za-z]{3}", currency):
        return replace(unit or replace(PER_KWH, name=f"{currency.upper()}/kWh"), currency=currency.upper())
    return unit
