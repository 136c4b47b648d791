"""Chooses a table's column of the wanted quantity."""

import re

from controller.errors import InputError
from drivers.feeds.cells import listed, name_words, shown, words
from drivers.feeds.data_table import DataTable
from drivers.feeds.fees import Role, role_of
from drivers.feeds.numbers import is_missing, is_number
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.price_columns import fullest, of_imports, with_role
from drivers.feeds.table_times import publisher
from drivers.feeds.units import unit_within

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
_NOT_OUTDOOR_AIR = re.compile(
    r"soil|dew|apparent|feels|wet|indoor|inside|room|tank|water|supply|\bm(in|ax)\b"
)
_OTHER_QUANTITY = re.compile(r"%|humid|wind|pressure|precip|consum|volume|demand|\bload\b")
_SUN_OR_POWER = re.compile(r"radiation|\b[km]w\b")
_HOME_MARKETS = {"GME": {"pun"}, "SMARD": {"germany", "deutschland"}, "Tibber": {"total"}}
_PLAIN = (["state"], ["value"], ["mean"])  # of a long table


def without_unit(heading: str) -> str:
    return re.split(r"[(\[]", heading)[0]


def named_column(table: DataTable, free: list[int], name: str, flag: str) -> int | None:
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
        [index for index in free if wanted in f" {' '.join(name_words(table.headings[index]))} "],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{flag} {shown(name)} fits {headings_of(table, found)}; make the name unique")
    return None


def likely_column(
    table: DataTable, free: list[int], kind: Kind, options: ReadOptions, notes: list[str]
) -> int:
    flag = options.flag("column")
    home = _HOME_MARKETS.get(publisher(table) or "", set()) if kind == "prices" else set()
    if found := [index for index in free if home.intersection(words(table.headings[index])[:1])]:
        notes.append(f"the column {shown(table.headings[found[0]])} is read; {flag} chooses another")
        return found[0]
    filled = _filled(table, free)
    filled = filled or [i for i in free if not all(is_missing(row.cell(i)) for row in table.rows)] or free
    found = [index for index in filled if _is_about(table.headings[index], kind)]
    if not found and not any(_is_about(table.headings[i], kind) and not _is_label(table, i) for i in free):
        unnamed = [index for index in filled if table.headings[index]] or filled
        unnamed = [index for index in unnamed if words(table.headings[index]) in _PLAIN] or unnamed
        if len(unnamed) == 1 and not _is_foreign(table.headings[unnamed[0]], kind):
            found = unnamed
    if kind == "prices":
        prices = found or _energy_and_total(table, filled)
        found = fullest(table, filled, of_imports(table, prices, options), options) if prices else []
        if len(found) == 1 and found != prices:
            notes.append(f"the column {shown(table.headings[found[0]])} is read; {flag} chooses another")
    if len(found) == 1:
        return found[0]
    if not free:
        raise InputError(f"has times, but no column of {kind}")
    trouble = "several columns that may be" if found else "no column that is plainly"
    raise InputError(
        f"has {trouble} the {kind}; choose one of {headings_of(table, found or free)} with {flag}"
    )


def _energy_and_total(table: DataTable, filled: list[int]) -> list[int]:
    """Tibber's names, in rows that are otherwise not its own."""
    found = [index for index in filled if table.headings[index].lower() in ("energy", "total")]
    return found if len(found) == 2 else []


def fuller_column(
    table: DataTable, free: list[int], usual: int, options: ReadOptions, notes: list[str]
) -> int:
    """That of the usual price with its fees or its VAT, if there is one."""
    found = fullest(table, _filled(table, free), [usual], options)
    if len(found) > 1 or found == [usual]:
        return usual
    notes.append(
        f"the field {shown(table.headings[found[0]])} is read; {options.flag('column')} chooses another"
    )
    return found[0]


def column_beside(table: DataTable, free: list[int], chosen: int, role: Role) -> int | None:
    """The one other column of prices that has this role."""
    prices = [index for index in free if _is_about(table.headings[index], "prices")]
    if publisher(table) == "Tibber":
        prices += [index for index in free if table.headings[index].lower() == "energy"]
    found = with_role(table, _filled(table, free), prices, chosen, role)
    return found[0] if len(found) == 1 else None


def passed_over(table: DataTable, free: list[int], read: set[int]) -> list[int]:
    """The columns of numbers that are named like a fuller price or that of exports, but are not read."""
    named = [i for i in free if i not in read and role_of(table.headings[i]) in ("all_in", "taxed", "export")]
    return _filled(table, named)


def _filled(table: DataTable, columns: list[int]) -> list[int]:
    return [index for index in columns if any(is_number(row.cell(index)) for row in table.rows)]


def _is_label(table: DataTable, index: int) -> bool:
    """A column of words, such as a price area."""
    return not any(is_number(row.cell(index)) or is_missing(row.cell(index)) for row in table.rows)


def _is_about(heading: str, kind: Kind) -> bool:
    text = " ".join(name_words(heading))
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


def headings_of(table: DataTable, indices: list[int]) -> str:
    return listed(table.headings[index] for index in indices if table.headings[index])
