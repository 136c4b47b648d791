"""One measured column over time: its values in heatflex's units, and whether they can be true."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from controller.core import Flags, Floats, Indices, Series
from controller.errors import InputError
from controller.estimation.ratings import celsius
from controller.learning.history import STANDBY
from controller.plant.catalogue import PLAUSIBLE
from drivers.feeds.cells import Cells, shown
from drivers.feeds.data_table import DataTable
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import ReadOptions
from drivers.files.history_names import Source, fahrenheit_flag

ReadingsAt = Literal["start", "end", "mean"]

METERS = ("heat_pump_kw", "electric_kw")
OVERLOAD = 10.0  # times the pump's full heat: a usual value above this is in another unit

_FLAGS = ("cylinder_share", "fault")
_STATES: dict[object, object] = {"on": 1, "off": 0, "true": 1, "false": 0}
_ELECTRIC = ("electric_kw", "immersion_kw", "backup_kw")
_RANGES = {**PLAUSIBLE, "irradiance_w_m2": (-20.0, 1500.0)}
_ANY_POWER = (-50.0, 1500.0)
_UNIT_ADVICE = "end its heading with its unit, or the name in --column: kW, W, kWh or Wh"


@dataclass(frozen=True, eq=False)
class Track:
    """Known values, in order of time. A mean holds from its start to its end; a reading has a moment."""

    source: Source
    rows: Indices  # of the table
    start_s: Floats
    end_s: Floats
    read_s: Floats
    values: Floats  # in °C, W/m², and kW or kWh

    def __getitem__(self, at: Flags | Indices) -> Track:
        parts = (self.start_s, self.end_s, self.read_s, self.values)
        return Track(self.source, self.rows[at], *(part[at] for part in parts))

    @property
    def series(self) -> Series:
        return Series(self.start_s, self.end_s, self.values)


@dataclass(frozen=True, eq=False)
class Recording:
    """What a table holds, and the rows that suit it."""

    tracks: list[Track]
    step_s: float
    origin_s: float = 0.0


def read_values(source: Source, cells: Cells, options: ReadOptions, usual_mark: str | None) -> Floats:
    if source.name in _FLAGS:
        cells = replace(cells, items=[_STATES.get(str(cell).lower(), cell) for cell in cells.items])
        return np.minimum(abs(read_numbers(cells, options, usual_mark)), 1.0)
    numbers = read_numbers(cells, options, usual_mark)
    values = (numbers - source.scale.zero) / source.scale.per_own
    return np.where(numbers == 0, 0.0, values) if source.name == "flow_c" else values  # off, in any unit


def plausible(track: Track, most_kw: float, table: DataTable, notes: list[str]) -> Track:
    """A few impossible values are a sensor's glitches, and many are a wrong unit."""
    name, heading = track.source.name, shown(track.source.heading)
    if name in METERS:
        _check_size(track, most_kw)
    if name in _ELECTRIC and (offset := (track.values < 0) & (track.values >= -STANDBY * most_kw)).any():
        notes.append(f"{heading} is slightly negative at rest; such values are read as 0: {offset.sum()}")
        track = replace(track, values=np.where(offset, 0.0, track.values))
    lowest, highest = _RANGES.get(name, _ANY_POWER)
    wrong = (track.values < lowest) | (track.values > highest)
    if not wrong.any():
        return track
    text = f"{table.place(track.rows[wrong][0])}: {heading} is outside {lowest:g} to {highest:g} as {name}"
    if wrong.sum() > max(np.count_nonzero(track.values) / 10, 3):
        raise InputError(f"{text}, as are {wrong.sum() - 1} more rows; {_advice(track, wrong, highest)}")
    notes.append(f"{text}; such values are left out: {wrong.sum()}")
    return track[~wrong]


def _advice(track: Track, wrong: Flags, highest: float) -> str:
    usual = float(np.median(track.values[wrong]))
    if track.source.scale.symbol == "°C" and 0 < celsius(usual) < highest:
        return f"if it is in °F, give {fahrenheit_flag(track.source)}"
    if track.source.name.endswith("_kw") and usual < 0:
        return "it seems to have the wrong sign, as what is drawn or made is positive"
    return "correct the unit in the heading or in --column"


def _check_size(track: Track, most_kw: float) -> None:
    running_kw = track.values[track.values > 0]
    if not len(running_kw):
        return
    usual_kw = float(np.quantile(running_kw, 0.9))
    is_thousandth = track.source.scale.per_own > 1 and running_kw.max() < 1.2e-3 * most_kw
    if usual_kw > OVERLOAD * most_kw or is_thousandth:
        raise InputError(
            f"the column {shown(track.source.heading)} reaches {usual_kw:g} kW, but heat_pump.max_heat_kw is "
            f"{most_kw:g}; {_UNIT_ADVICE}"
        )
