"""The columns of a table of measurements: which is which, and their values in heatflex's units."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from controller.core import Floats
from controller.errors import InputError
from controller.plant.catalogue import PLAUSIBLE
from drivers.feeds.cells import listed, shown, words
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import ReadOptions
from drivers.files.table import DataTable
from drivers.files.table_times import time_columns

# By a heading's last word: the unit's zero, its units in one of heatflex's, and whether it is an energy.
_DEGREES = {"c": (0.0, 1.0, False), "f": (32.0, 1.8, False)}
_POWERS = {"kw": (0.0, 1.0, False), "w": (0.0, 1e3, False), "kwh": (0.0, 1.0, True), "wh": (0.0, 1e3, True)}
_UNITS = {
    **dict.fromkeys(("outdoor_c", "room_c", "tank_c", "cylinder_c", "flow_c"), _DEGREES),
    **dict.fromkeys(("heat_pump_kw", "electric_kw", "boiler_kw", "hot_water_kw"), _POWERS),
    **dict.fromkeys(("cylinder_kw", "immersion_kw", "backup_kw"), _POWERS),
    "irradiance_w_m2": {"wm2": (0.0, 1.0, False), "": (0.0, 1.0, False)},
    "fault": {"": (0.0, 1.0, False)},
}
_HEADINGS = {
    name.removesuffix("_w_m2").removesuffix("_kw").removesuffix("_c").replace("_", "") + unit: (name, *scale)
    for name, units in _UNITS.items()
    for unit, scale in units.items()
}
_RANGES = {**PLAUSIBLE, "irradiance_w_m2": (-20.0, 1500.0), "fault": (-np.inf, np.inf)}
_ANY_POWER = (-50.0, 1500.0)


@dataclass(frozen=True, eq=False)
class HistoryColumn:
    heading: str
    values: Floats  # in °C, W/m², and kW or kWh
    is_energy: bool


def read_columns(table: DataTable, options: ReadOptions, notes: list[str]) -> dict[str, HistoryColumn]:
    found: dict[str, HistoryColumn] = {}
    unread: dict[str, str] = {}
    times = time_columns(table).used
    for index, heading in enumerate(table.headings):
        bare = "".join(dict.fromkeys(words(heading)))  # a row of units may repeat the name's
        if (known := _HEADINGS.get(bare)) is None:
            unread |= {bare: heading} if heading and index not in times else {}
            continue
        name, zero, units, is_energy = known
        if name in found:
            raise InputError(f"has the column {name} twice; keep one of the two")
        numbers = read_numbers(table.column(index), options, table.usual_mark)
        values = np.where((numbers == 0) & (name == "flow_c"), 0.0, (numbers - zero) / units)
        found[name] = HistoryColumn(heading, values, is_energy)
    for bare, heading in unread.items():  # a misspelt column must not pass for a missing sensor
        close = get_close_matches(
            bare, [h for h, known in _HEADINGS.items() if known[0] not in found], 1, 0.85
        )
        if close:
            raise InputError(
                f"has no column {_HEADINGS[close[0]][0]}; if {shown(heading)} is meant, rename it"
            )
    found = {name: column for name, column in found.items() if np.isfinite(column.values).any()}
    if not found.keys() - {"outdoor_c", "irradiance_w_m2", "fault"}:
        raise InputError(
            f"has no measurements of the plant, only {listed(table.headings)}; "
            f"name its columns time and any of {', '.join(_UNITS)}"
        )
    if unread:
        notes.append(f"these columns are not read: {listed(unread.values())}")
    return found


def plausible(name: str, column: HistoryColumn, values: Floats, table: DataTable, notes: list[str]) -> Floats:
    """A few impossible values are a sensor's glitches, and many are a wrong unit."""
    lowest, highest = _RANGES.get(name, _ANY_POWER)
    wrong = (values < lowest) | (values > highest)
    if not wrong.any():
        return values
    first = int(wrong.argmax())
    text = f"{table.place(first)}: {shown(column.heading)} is outside {lowest:g} to {highest:g} as {name}"
    if wrong.sum() > max(np.count_nonzero(np.nan_to_num(values)) / 10, 3):
        raise InputError(f"{text}, as are {wrong.sum() - 1} more rows; correct the unit in the heading")
    notes.append(f"{text}; such values are left out: {wrong.sum()}")
    return np.where(wrong, np.nan, values)
