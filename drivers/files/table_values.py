"""Chooses a table's column of the wanted quantity, and finds its unit."""

import re
from dataclasses import replace

from controller.errors import InputError
from drivers.feeds.cells import listed, shown, words
from drivers.feeds.fees import role_of
from drivers.feeds.gme import GME_UNIT
from drivers.feeds.numbers import is_missing, is_number, read_numbers
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.solar_times import as_open_meteo
from drivers.feeds.units import PER_EURO, Unit, unit_named, unit_within
from drivers.files.table import DataTable
from drivers.files.table_times import publisher, row_times, time_columns

_NAMES: dict[Kind, re.Pattern[str]] = {
    "prices": re.compile(r"price|preis|prezz|prix|precio|prijs|pris\b|\bpun\b|\bspot\b|tariff|\brate\b"),
    "weather": re.compile(r"temp(?!o\b)|outdoor|outside|\bt2m\b|dry ?bulb"),
    "irradiance": re.compile(r"\bghi\b|radia[tzcn]|strahlung|irraggiamento|rayonnement|straling|insolation"),
    "pv": re.compile(r"\bpv|solar|[pf]h?otovolta|produ[ckz]|yield|generat|erzeugung|ertrag"),
}
_NOT_GLOBAL = re.compile(
    r"dire[ck]t|diffus|beam|normal|tilt|plane|terrestrial|clear|long ?wave|infrared|\b(dni|dhi|gti|poa|uv)\b"
)
_NOT_PV_POWER = re.compile(r"volt(age|s?\b)|current|temp|price|consum")
_TITLE_UNITS: dict[Kind, str] = {
    "prices": r"[^\s(\[/]{1,12} ?(?:/|per) ?[km]wh",
    "weather": r"° ?[cf]\b|fahrenheit|celsius",
    "irradiance": r"\b(?:k?wh?|[km]?j) ?/ ?c?m\^?[2²]",
    "pv": r"(?:[(\[]|\bin )k?wh?\b",
}
_NOT_OUTDOOR_AIR = re.compile(
    r"soil|dew|apparent|feels|wet|indoor|inside|room|tank|water|supply|\bm(in|ax)\b"
)
_OTHER_QUANTITY = re.compile(r"%|humid|wind|pressure|precip|consum|volume|demand|\bload\b")
_SUN_OR_POWER = re.compile(r"radiation|\b[km]w\b")
_HOME_MARKETS = {"GME": {"pun"}, "SMARD": {"germany", "deutschland"}}


def read_table(table: DataTable, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    columns = time_columns(table)
    free = [index for index in range(len(table.headings)) if index not in columns.used]
    if options.column is None:
        index = _likely_column(table, free, kind, options, notes)
    else:
        index = _named_column(table, free, options.column, options.flag("column"))
    values = read_numbers(table.column(index), options, table.usual_mark)
    start_s, end_s = row_times(table, columns, values, options, notes)
    shape = f"{publisher(table) or ''} {'text table' if table.grid.delimiter else 'workbook'}".strip()
    unit = _unit(table, index, kind, options)
    samples = Samples(shape, table.headings[index], start_s, end_s, values, table.place, unit)
    if kind == "irradiance" and publisher(table) == "Open-Meteo" and columns.end is None:
        return as_open_meteo(samples, notes)
    if kind == "prices":
        return replace(samples, includes_fees=role_of(samples.column) == "all_in")
    return samples


def without_unit(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0]


def _named_column(table: DataTable, free: list[int], name: str, flag: str) -> int:
    """By its whole heading, the heading without its unit, its first words, or any run of its words."""
    wanted = f" {' '.join(words(name))} "
    full = {index: f" {' '.join(words(table.headings[index]))} " for index in free}
    bare = {index: f" {' '.join(words(without_unit(table.headings[index])))} " for index in free}
    for found in (
        [index for index in free if table.headings[index] == name],
        [index for index in free if full[index] == wanted],
        [index for index in free if bare[index] == wanted],
        [index for index in free if full[index].startswith(wanted)],
        [index for index in free if wanted in full[index]],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{flag} {shown(name)} fits {_headings(table, found)}; make the name unique")
    raise InputError(f"has no column {shown(name)}; give one of {_headings(table, free)} with {flag}")


def _likely_column(
    table: DataTable, free: list[int], kind: Kind, options: ReadOptions, notes: list[str]
) -> int:
    flag = options.flag("column")
    home = _HOME_MARKETS.get(publisher(table) or "", set()) if kind == "prices" else set()
    if found := [index for index in free if home.intersection(words(table.headings[index])[:1])]:
        notes.append(f"the column {shown(table.headings[found[0]])} is read; {flag} chooses another area")
        return found[0]
    filled = [i for i in free if any(is_number(row.cell(i)) for row in table.rows)]
    filled = filled or [i for i in free if not all(is_missing(row.cell(i)) for row in table.rows)] or free
    found = [index for index in filled if _is_about(table.headings[index], kind)]
    if not found and not any(_is_about(table.headings[i], kind) and not _is_label(table, i) for i in free):
        unnamed = [index for index in filled if table.headings[index]] or filled
        if len(unnamed) == 1 and not _is_foreign(table.headings[unnamed[0]], kind):
            found = unnamed
    if len(found) == 1:
        return found[0]
    if not free:
        raise InputError(f"has times, but no column of {kind}")
    trouble = "several columns that may be" if found else "no column that is plainly"
    raise InputError(f"has {trouble} the {kind}; choose one of {_headings(table, found or free)} with {flag}")


def _is_label(table: DataTable, index: int) -> bool:
    """A column of words, such as a price area."""
    return not any(is_number(row.cell(index)) or is_missing(row.cell(index)) for row in table.rows)


def _is_about(heading: str, kind: Kind) -> bool:
    text = " ".join(words(heading))
    if kind == "weather":
        return bool(_NAMES[kind].search(text) or "°" in heading) and not _NOT_OUTDOOR_AIR.search(text)
    unit = unit_within(heading, kind)
    if kind == "irradiance":
        return bool(_NAMES[kind].search(text) or unit) and not _NOT_GLOBAL.search(text)
    if kind == "pv":
        is_light = _NAMES["irradiance"].search(text) or unit_within(heading, "irradiance")
        return bool(_NAMES[kind].search(text)) and not is_light and not _NOT_PV_POWER.search(text)
    return bool(_NAMES[kind].search(text) or (unit and (unit.currency or "/" in unit.name or "/" in heading)))


def _is_foreign(heading: str, kind: Kind) -> bool:
    text = heading.lower().replace("_", " ")
    unfit = (_NOT_GLOBAL, _NOT_PV_POWER) if kind in SOLAR else (_SUN_OR_POWER, _NOT_OUTDOOR_AIR)
    is_other = any(_is_about(heading, other) for other in _NAMES if other != kind)
    return is_other or any(pattern.search(text) for pattern in (_OTHER_QUANTITY, *unfit))


def _headings(table: DataTable, indices: list[int]) -> str:
    return listed(table.headings[index] for index in indices if table.headings[index])


def _unit(table: DataTable, index: int, kind: Kind, options: ReadOptions) -> Unit | None:
    """From the heading, a column of units, the publisher, or a title."""
    if unit := unit_within(table.headings[index], kind):
        return unit
    for column, heading in enumerate(table.headings):
        if words(heading)[:1] in (["unit"], ["einheit"], ["unita"]) and options.unit is None:
            texts = {str(cell) for cell in table.column(column).items if cell != ""}
            units = {unit_named(text, kind, f"the column {shown(heading)}") for text in texts}
            if len(units) > 1:
                raise InputError(f"mixes the units {listed(sorted(texts))}; use one")
            if units:
                return units.pop()
    if kind == "prices" and publisher(table) == "GME":
        return GME_UNIT
    title = " ".join(str(cell) for row in table.titles for cell in row.cells)
    marked = _TITLE_UNITS[kind]
    units = {
        unit for text in re.findall(marked, title[:4000], re.IGNORECASE) if (unit := unit_within(text, kind))
    }
    if len(units) == 1:
        return units.pop()
    codes = [word.upper() for word in words(table.headings[index]) if word.upper() in PER_EURO]
    return Unit(f"{codes[0]}/kWh", currency=codes[0]) if codes and kind == "prices" else None
