"""The columns of a forecast file: how each is found, converted and checked."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from controller.core import Floats
from controller.errors import InputError
from controller.estimation.ratings import rating_of
from controller.settings.site import Site
from drivers.feeds.cells import listed, shown, words
from drivers.feeds.columns import without_unit
from drivers.feeds.data_table import DataTable
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.plausible import MOST_OF_PEAK
from drivers.feeds.table_times import time_columns
from drivers.feeds.units import OWN_UNITS, Unit, unit_within


@dataclass(frozen=True)
class _Column:
    units: Kind  # whose units a heading may give in brackets
    lowest: float
    highest: float
    meaning: str
    stem: str  # the name without its unit
    related: tuple[str, ...]  # parts of a heading that was probably meant as this one


_COLUMNS = {
    "outdoor_c": _Column("weather", -70, 57, "an outdoor temperature in °C", "outdoor", ("outdoor", "temp")),
    "price": _Column("prices", -1e6, 1e6, "a price per kWh", "price", ("price",)),
    "irradiance_w_m2": _Column(
        "irradiance", 0, 1500, "an irradiance from 0 to 1500 W/m²", "irradiance", ("radia", "ghi")
    ),
    "pv_kw": _Column("pv", 0, 1500, "a power from 0 to 1500 kW", "pv", ("pv", "photovolt")),
    "heat_demand_kw": _Column("pv", 0, 1000, "a demand from 0 to 1000 kW", "heat_demand", ("demand", "load")),
    "load_kw": _Column("pv", 0, 100, "a household's load from 0 to 100 kW", "load", ("load", "consum")),
    "export_price": _Column("prices", -1e6, 1e6, "a price per kWh", "export_price", ("export", "feed")),
    "heat_pump_price": _Column("prices", -1e6, 1e6, "a price per kWh", "heat_pump_price", ("pump_price",)),
}
_UNIT_WORDS = re.compile(r"(deg)?[cfk]|[km]?w(m2)?|([a-z]{3})?(c|ct|cents?|p|ore)?(p|per)?[km]wh|cents?|ct")
_OTHER_UNITS = {"weather": ("f", "°F"), "pv": ("w", "W")}
_NOISE = {"pv": 0.05, "irradiance": 20.0}  # how far below 0 a meter may read
_MOST_OF_DESIGN_LOAD = 10
_NEEDED = ("outdoor_c", "price")


def find_columns(table: DataTable, site: Site, options: ReadOptions, notes: list[str]) -> dict[str, int]:
    """Those that the site has a use for."""
    found: dict[str, int] = {}
    unread: dict[str, str] = {}
    times = time_columns(table, options).used
    for index, heading in enumerate(table.headings):
        spellings = ("".join(words(heading)), "".join(words(without_unit(heading))))
        name = next((name for name in _COLUMNS if name.replace("_", "") in spellings), None)
        if name in found:
            raise InputError(f"has the column {name} twice; keep one of the two")
        if name:
            found[name] = index
        elif heading and index not in times:
            unread["_".join(words(heading))] = heading
    usable = _usable(site)
    for name in (name for name in _COLUMNS if name not in found):
        if len(keys := [key for key, heading in unread.items() if _unit_after_stem(heading, name)]) == 1:
            found[name] = table.headings.index(unread.pop(keys[0]))
    for name in (name for name in usable if name not in found):
        # A misspelt optional column must not fall back on its default unnoticed.
        close = get_close_matches(name, unread, n=1, cutoff=0.8)
        close += [key for key in unread if any(word in key for word in _COLUMNS[name].related)]
        if close:
            raise InputError(f"has no column {name}; if {shown(unread[close[0]])} is meant, rename it")
        if name in _NEEDED:
            raise InputError(
                f"has no column {name}, only {listed(table.headings)}; its header must name "
                f"time, outdoor_c, price and, optionally, {', '.join(usable[len(_NEEDED) :])}"
            )
    if unread:
        notes.append(f"these columns are not read: {listed(unread.values())}")
    if unused := [name for name in found if name not in usable]:
        notes.append(f"this site has no use for these columns: {listed(unused)}")
    return {name: index for name, index in found.items() if name in usable}


def _unit_after_stem(heading: str, name: str) -> Unit | None:
    """Of a heading such as `load_w`, `outdoor (°F)` or `Price_cpkWh`."""
    column, spelt = _COLUMNS[name], "".join(words(heading))
    stem = column.stem.replace("_", "")
    is_named = spelt.startswith(stem) and _UNIT_WORDS.fullmatch(spelt.removeprefix(stem))
    return unit_within(heading, column.units) if is_named else None


def _usable(site: Site) -> list[str]:
    mass, house = site.building.mass, site.household
    parts: dict[str, object] = {
        "irradiance_w_m2": mass or site.pv,
        "pv_kw": site.pv,
        "heat_demand_kw": not mass,
    }
    parts |= {"load_kw": house, "export_price": house, "heat_pump_price": site.tariff.heat_pump}
    return [name for name in _COLUMNS if parts.get(name, True)]


def column_values(table: DataTable, index: int, name: str, site: Site, options: ReadOptions) -> Floats:
    column, cells, heading = _COLUMNS[name], table.column(index), table.headings[index]
    values = read_numbers(cells, options, table.usual_mark)
    if (missing := np.isnan(values)).any():
        raise InputError(f"{table.place(int(missing.argmax()))}: {name} has no value; fill it in")
    own = OWN_UNITS[column.units]
    bracketed = unit_within(heading.removeprefix(without_unit(heading)), column.units)
    unit = _unit_after_stem(heading, name) or bracketed or own
    is_contradicted = column.units == "pv" and unit != own and "kw" in words(without_unit(heading))
    if unit.is_energy or is_contradicted:
        raise InputError(f"the column {shown(heading)} must be in {own.name}")
    values = ((values - unit.zero) / unit.divisor).round(12)
    highest, meaning = _rating(name, site)
    if (wrong := (values < column.lowest - _NOISE.get(column.units, 0)) | (values > highest)).any():
        at, fix = int(wrong.argmax()), "correct it"
        if values[at] > highest and unit == own and column.units in _OTHER_UNITS:
            fix += ", or name the column {}_{} if it is in {}".format(
                column.stem, *_OTHER_UNITS[column.units]
            )
        raise cells.fault(at, f"under {name} is not {meaning}; {fix}")
    return np.maximum(values, column.lowest)


def _rating(name: str, site: Site) -> tuple[float, str]:
    """The highest value that the site can have, and what a value then is."""
    column, design_kw = _COLUMNS[name], site.building.design_load_kw
    if name == "pv_kw" and site.pv:
        return MOST_OF_PEAK * site.pv.peak_kw, f"a power of panels with {site.pv.peak_kw:g} kW peak"
    if name == "load_kw":
        most_kw = rating_of(site, name).high
        return most_kw, f"this household's load, from 0 to {most_kw:g} kW"
    if name == "heat_demand_kw":
        most_kw = min(max(_MOST_OF_DESIGN_LOAD * design_kw, 100.0), column.highest)
        return most_kw, f"a demand from 0 to {most_kw:g} kW"
    return column.highest, column.meaning
