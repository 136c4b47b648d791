"""Reads the wanted series of a table: its rows, its column and its unit, and the prices beside it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from controller.errors import InputError
from drivers.feeds.cells import listed, name_words, shown
from drivers.feeds.columns import (
    column_beside,
    headings_of,
    likely_column,
    named_column,
    passed_over,
)
from drivers.feeds.data_table import DataTable
from drivers.feeds.fees import Role, joint_role, only_with_role, role_of
from drivers.feeds.long_tables import (
    holds_entities,
    labels_in,
    labels_named,
    lone_entity,
    mixing_column,
    rows_of,
    spelt,
)
from drivers.feeds.numbers import is_missing, read_numbers
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.solar_times import as_open_meteo
from drivers.feeds.table_times import TimeColumns, publisher, row_times, time_columns
from drivers.feeds.units import Unit, currency_within, unit_named, unit_within

_TITLE_UNITS: dict[Kind, str] = {
    "prices": r"[^\s(\[/]{1,12} ?(?:/|per) ?[km]wh",
    "weather": r"° ?[cf]\b|fahrenheit|celsius",
    "irradiance": r"\b(?:k?wh?|[km]?j) ?/ ?c?m\^?[2²]",
    "pv": r"(?:[(\[]|\bin )k?wh?\b",
}
_UNITS = r"(attributes )?({} )?(unit|einheit|unita)( of \w+| di \w+)?"  # the heading of a column of units
_QUANTITIES: dict[Kind, str] = {
    "prices": "price",
    "weather": "temperature",
    "irradiance": "irradiance",
    "pv": "power",
}
_IMPORTS = {"general", "import"}  # labels of the rows that stand beside those of exports


@dataclass(frozen=True)
class Choice:
    """One series of a table, which is left with the rows of that series alone."""

    table: DataTable
    column: int
    entity: str | None = None
    role: Role | None = None
    label: str = ""  # the name of the entity, whether it was chosen or is the only one

    @property
    def heading(self) -> str:
        return self.table.headings[self.column]


def read_table(table: DataTable, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    times = time_columns(table, options)
    shape = f"{publisher(table) or ''} {'text table' if table.grid.delimiter else 'workbook'}".strip()

    def read(choice: Choice, notes: list[str]) -> Samples:
        return samples_of(choice, shape, times, kind, options, notes)

    samples = read_chosen(table, times, kind, options, notes, read)
    if kind == "irradiance" and publisher(table) == "Open-Meteo" and times.end is None:
        return as_open_meteo(samples, notes)
    return samples


def samples_of(
    choice: Choice, shape: str, times: TimeColumns, kind: Kind, options: ReadOptions, notes: list[str]
) -> Samples:
    table = choice.table
    values = read_numbers(table.column(choice.column), options, table.usual_mark)
    start_s, end_s = row_times(table, times, values, options, notes)
    unit, is_log = _unit(choice, kind, options), choice.entity is not None
    if is_log:  # of the states of one second, the last counts
        values[:-1][start_s[:-1] == start_s[1:]] = np.nan
    name = choice.entity or choice.heading
    return Samples(shape, name, start_s, end_s, values, table.place, unit, is_log, role=choice.role)


def read_chosen(
    table: DataTable,
    times: TimeColumns,
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
    read: Callable[[Choice, list[str]], Samples],
    usual: int | None = None,
) -> Samples:
    """`usual` is the column that the publisher is known to use."""
    choice, export = _choose(table, times, kind, options, notes, usual)
    samples = read(choice, notes)
    if kind != "prices":
        return samples

    def beside(role: Role) -> Choice | None:
        column = column_beside(choice.table, times.others(table), choice.column, role)
        return None if column is None else Choice(choice.table, column, role=role)

    def read_other(other: Choice | None) -> Samples | None:
        try:
            return read(other, []) if other else None
        except InputError as error:
            notes.append(f"the prices beside those that are read are left out: {error}")
            return None

    bare, export = beside("bare"), export or beside("export")
    used = {each.column for each in (choice, bare, export) if each}
    if not options.column and (unread := passed_over(choice.table, times.others(table), used)):
        notes.append(f"not read, as they may be no prices per kWh: {headings_of(table, unread)}")
    return replace(samples, bare=read_other(bare), export=read_other(export))


def _choose(
    table: DataTable,
    times: TimeColumns,
    kind: Kind,
    options: ReadOptions,
    notes: list[str],
    usual: int | None,
) -> tuple[Choice, Choice | None]:
    """The series, and that of exports if it has rows of its own."""
    table, column, labels = _named(table, times, options)
    if (entities := mixing_column(table, times)) is not None:
        raise _mixed(table, entities, options)
    entity = next((label for index, label in labels.items() if holds_entities(table, index)), None)
    if column is None and (column := usual) is None:
        free = [index for index in times.others(table) if index not in labels]
        if labels:  # the columns of other entities are empty here
            free = [i for i in free if not all(is_missing(row.cell(i)) for row in table.rows)] or free
        column = likely_column(table, free, kind, options, notes)
    label = entity or lone_entity(table, times)
    role = joint_role(*map(role_of, (*labels.values(), label, table.headings[column])))
    choice = Choice(table, column, entity, role if kind == "prices" else None, label)
    if (mixing := mixing_column(table, times, column)) is None:
        return choice, None
    names = labels_in(table, mixing)
    imports, export = (
        [name for name in names if spelt(name).strip() in _IMPORTS],
        only_with_role(names, "export"),
    )
    if kind != "prices" or len(imports) != 1:
        raise _mixed(table, mixing, options)
    notes.append(f"the rows of {shown(imports[0])} are read; {options.flag('column')} chooses others")
    exports = Choice(rows_of(table, mixing, export), column, role="export") if export else None
    return replace(choice, table=rows_of(table, mixing, imports[0])), exports


def _mixed(table: DataTable, column: int, options: ReadOptions) -> InputError:
    flag = options.flag("column")
    also = (
        f", after a comma as in {shown(options.column + ',' + labels_in(table, column)[0])}"
        if options.column
        else ""
    )
    return InputError(f"has rows for {listed(labels_in(table, column))}; choose one with {flag}{also}")


def _named(
    table: DataTable, times: TimeColumns, options: ReadOptions
) -> tuple[DataTable, int | None, dict[int, str]]:
    """The rows, the column and the labels that the option names, as `DK1` or `DK1,SpotPriceEUR`."""
    if options.column is None:
        return table, None, {}
    with suppress(InputError):
        return _with_names(table, times, [options.column], options.flag("column"))
    return _with_names(table, times, options.column.split(","), options.flag("column"))


def _with_names(
    table: DataTable, times: TimeColumns, names: list[str], flag: str
) -> tuple[DataTable, int | None, dict[int, str]]:
    column, free = None, times.others(table)
    labels: dict[int, str] = {}
    for name in names:
        if column is None and (column := named_column(table, free, name, flag)) is not None:
            continue
        found = labels_named(table, times, name)
        if len(found) > 1:
            raise InputError(
                f"{flag} {shown(name)} fits {listed(label for _, label in found)}; make the name unique"
            )
        if not found:
            mixing = (mixing_column(table, times, index) for index in free)
            choices = next((listed(labels_in(table, i)) + ", or of " for i in mixing if i is not None), "")
            raise InputError(
                f"has no column {shown(name)}; give one of {choices}{headings_of(table, free)} with {flag}"
            )
        table, labels = rows_of(table, *found[0]), labels | dict(found)
    return table, column, labels


def _unit(choice: Choice, kind: Kind, options: ReadOptions) -> Unit | None:
    """From the heading, a column of units, the entity's name, the publisher, or a title."""
    table, heading = choice.table, choice.heading
    unit = unit_within(heading, kind) or unit_of_rows(table, kind, options) or unit_within(choice.label, kind)
    if unit:
        return unit
    currency = currency_within(heading) if kind == "prices" else None
    if kind == "prices" and publisher(table) in ("GME", "Energi Data Service"):
        return unit_within(f"{currency or 'EUR'}/MWh", kind)
    title = " ".join(str(cell) for row in table.titles for cell in row.cells)
    marked = re.findall(_TITLE_UNITS[kind], title[:4000], re.IGNORECASE)
    if len(units := {unit for text in marked if (unit := unit_within(text, kind))}) == 1:
        return units.pop()
    return Unit(f"{currency}/kWh", currency=currency) if currency else None


def unit_of_rows(table: DataTable, kind: Kind, options: ReadOptions) -> Unit | None:
    """What a column of units says."""
    for column, heading in enumerate(table.headings if options.unit is None else ()):
        if re.fullmatch(_UNITS.format(_QUANTITIES[kind]), " ".join(name_words(heading))):
            texts = {str(cell) for cell in table.column(column).items if cell not in (None, "")}
            units = {unit_named(text, kind, f"the column {shown(heading)}") for text in texts}
            if len(units) > 1:
                raise InputError(f"mixes the units {listed(sorted(texts))}; use one")
            if units:
                return units.pop()
    return None
