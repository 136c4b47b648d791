"""A table of measurements to learn from, such as a logger's export or the steps of a replay."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from controller.core import HOUR_S, Floats, Series, floats
from controller.errors import InputError
from controller.learning.history import SAMPLE_S, History
from controller.settings.site import Site
from drivers.feeds.cells import shown
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples, slots_of
from drivers.files.contents import MAX_FILE_BYTES, table_in
from drivers.files.history_columns import HistoryColumn, plausible, read_columns
from drivers.files.memory_table import table_of
from drivers.files.table import DataTable
from drivers.files.table_times import row_times, time_columns
from drivers.files.text import naming

ReadingsAt = Literal["start", "end", "mean"]

_STORES = ("room_c", "tank_c", "cylinder_c")
_REPLAY_HEADINGS = {"unmet_kw", "control"}
_LEAST_COVERED = 0.8
_OVERLOAD = 10.0  # times the pump's full heat: a usual value above this is in another unit


def read_history(
    data: Path | object, site: Site, options: ReadOptions, readings_at: ReadingsAt | None, notes: list[str]
) -> History:
    """Powers are means over a row. `readings_at` says when in it the stores and the counters are read."""
    options = replace(options, default_timezone=site.site.timezone)
    with naming(name_of(data)):
        table = (
            table_in(data, MAX_FILE_BYTES, options, notes)
            if isinstance(data, Path)
            else table_of(data, notes)
        )
        columns = read_columns(table, options, notes)
        if readings_at is None:
            readings_at = "end" if set(table.headings) >= _REPLAY_HEADINGS else "start"
            notes.append(
                f"temperatures are taken as read at each row's {readings_at}; --readings-at changes it"
            )
        rows, start_s, end_s = _rows(table, columns, options, notes)
        step_s = max(float(np.median(end_s - start_s)), SAMPLE_S)
        if step_s > HOUR_S:
            raise InputError(f"its rows are {step_s / HOUR_S:g} hours apart; give a row at least hourly")
        end_s = np.minimum(end_s, start_s + HOUR_S)
        origin_s = start_s[0] if step_s > SAMPLE_S else 0.0
        within_s = np.minimum(start_s[:, None] + np.arange(0.0, HOUR_S, SAMPLE_S), end_s[:, None] - 1)
        grid_s = np.unique((within_s - origin_s) // step_s) * step_s + origin_s
        read_s = {"start": start_s, "end": end_s, "mean": (start_s + end_s) / 2}[readings_at]
        laid = {}
        for name, column in columns.items():
            values = column.values.copy()
            if column.is_energy:
                values[rows] = _power_kw(column, values[rows], start_s, end_s, readings_at, notes)
            _check_size(site, name, column, values)
            values = plausible(name, column, values, table, notes)[rows]
            if name in _STORES:
                laid[name] = _at(read_s, values, grid_s + step_s, step_s)
            else:
                laid[name] = _means(
                    start_s, end_s, abs(values) if name == "fault" else values, grid_s, step_s
                )
    if "cylinder_kw" in laid and "heat_pump_kw" in laid:
        pump_kw = np.where(laid["heat_pump_kw"] == 0, np.inf, laid["heat_pump_kw"])
        laid["cylinder_share"] = (laid["cylinder_kw"] / pump_kw).clip(0, 1)
    return History.of_columns(grid_s, step_s, laid, laid.get("fault", 0 * grid_s) > 0)


def name_of(data: Path | object) -> str:
    return str(data) if isinstance(data, Path) else "data"


def _rows(
    table: DataTable, columns: dict[str, HistoryColumn], options: ReadOptions, notes: list[str]
) -> tuple[list[int], Floats, Floats]:
    """Those with any value, in order and without repeats; and their starts and ends."""
    table_of_values = floats([column.values for column in columns.values()])
    alike = np.unique(np.nan_to_num(table_of_values, nan=np.inf), axis=1, return_inverse=True)[1].ravel()
    kinds = np.where(
        np.isnan(table_of_values).all(axis=0), np.nan, floats(alike)
    )  # equal rows are of one kind
    start_s, end_s = row_times(table, time_columns(table), kinds, options, notes)
    return slots_of(Samples("table", "", start_s, end_s, kinds, table.place), notes)


def _power_kw(
    column: HistoryColumn,
    kwh: Floats,
    start_s: Floats,
    end_s: Floats,
    readings_at: ReadingsAt,
    notes: list[str],
) -> Floats:
    """From each row's energy, or from a counter, which falls only when it is reset."""
    rises = np.diff(kwh[np.isfinite(kwh)])
    if not (rises > 0).sum() > max(20 * (rises < 0).sum(), 3):
        return kwh / (end_s - start_s) * HOUR_S
    notes.append(f"the column {shown(column.heading)} is read as a counter")
    rises = np.where((end_s[:-1] == start_s[1:]) & (np.diff(kwh) >= 0), np.diff(kwh), np.nan)
    used_kwh = np.append(np.nan, rises) if readings_at == "end" else np.append(rises, np.nan)
    return used_kwh / (end_s - start_s) * HOUR_S


def _check_size(site: Site, name: str, column: HistoryColumn, values: Floats) -> None:
    most_kw, running = site.heat_pump.max_heat_kw, values[values > 0]
    if name in ("heat_pump_kw", "electric_kw") and len(running):
        usual_kw = float(np.quantile(running, 0.9))
        if usual_kw > _OVERLOAD * most_kw:
            raise InputError(
                f"the column {shown(column.heading)} reaches {usual_kw:g} kW, but heat_pump.max_heat_kw is "
                f"{most_kw:g}; end its heading with its unit: kW, W, kWh or Wh"
            )


def _at(read_s: Floats, values: Floats, times_s: Floats, step_s: float) -> Floats:
    """Interpolated, but not over a gap."""
    read_s, values = read_s[np.isfinite(values)], values[np.isfinite(values)]
    if not len(read_s):
        return np.full(len(times_s), np.nan)
    after_s = np.append(read_s, np.inf)[read_s.searchsorted(times_s)]
    before_s = np.append(-np.inf, read_s)[read_s.searchsorted(times_s, side="right")]
    return np.where(
        after_s - before_s <= max(1.5 * step_s, HOUR_S), np.interp(times_s, read_s, values), np.nan
    )


def _means(start_s: Floats, end_s: Floats, values: Floats, grid_s: Floats, step_s: float) -> Floats:
    known = np.isfinite(values)
    total, seen_s = Series(start_s[known], end_s[known], values[known]).integrate(grid_s, grid_s + step_s)
    return np.where(seen_s >= _LEAST_COVERED * step_s, total / np.maximum(seen_s, 1.0), np.nan).round(6)
