"""A wide table of measurements: a row for each time, and a column for each quantity."""

from dataclasses import replace

import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.errors import InputError
from controller.learning.history import SAMPLE_S
from drivers.feeds.data_table import DataTable
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples, slots_of
from drivers.feeds.table_times import row_times, time_columns
from drivers.files.history_columns import ReadingsAt, Recording, Track, read_values
from drivers.files.history_names import Wanted, check_plant_is_measured, choose_sources

_REPLAY_HEADINGS = {"unmet_kw", "control"}


def read_rows(
    table: DataTable, wanted: Wanted, options: ReadOptions, readings_at: ReadingsAt | None, notes: list[str]
) -> Recording:
    times = time_columns(table).used
    headings = [heading for index, heading in enumerate(table.headings) if heading and index not in times]
    columns = {}
    for source in choose_sources(headings, wanted, "columns", notes):
        cells = table.column(table.headings.index(source.heading))
        if np.isfinite(values := read_values(source, cells, options, table.usual_mark)).any():
            columns[source] = values
        else:
            notes.append(f"there are no values of {source.name}")
    check_plant_is_measured((source.name for source in columns), headings, "columns")
    if readings_at is None:
        readings_at = "end" if set(table.headings) >= _REPLAY_HEADINGS else "start"
        notes.append(f"temperatures are taken as read at each row's {readings_at}; --readings-at changes it")
    rows, start_s, end_s = _rows(table, floats(list(columns.values())), options, notes)
    step_s = max(float(np.median(end_s - start_s)), SAMPLE_S)
    if step_s > HOUR_S:
        raise InputError(f"its rows are {step_s / HOUR_S:g} hours apart; give a row at least hourly")
    end_s = np.minimum(end_s, start_s + HOUR_S)
    read_s = {"start": start_s, "end": end_s, "mean": (start_s + end_s) / 2}[readings_at]
    tracks = []
    for source, values in columns.items():
        track = Track(source, np.array(rows), start_s, end_s, read_s, values[rows])
        if source.scale.is_energy and readings_at == "mean":
            track = replace(track, read_s=start_s)
        tracks.append(track[np.isfinite(track.values)])
    return Recording(tracks, step_s, start_s[0] if step_s > SAMPLE_S else 0.0)


def _rows(
    table: DataTable, columns: Floats, options: ReadOptions, notes: list[str]
) -> tuple[list[int], Floats, Floats]:
    """Those with any value, in order and without repeats; and their starts and ends."""
    alike = np.unique(np.nan_to_num(columns, nan=np.inf), axis=1, return_inverse=True)[1].ravel()
    kinds = np.where(np.isnan(columns).all(axis=0), np.nan, floats(alike))  # equal rows are of one kind
    start_s, end_s = row_times(table, time_columns(table), kinds, options, notes)
    return slots_of(Samples("table", "", start_s, end_s, kinds, table.place), notes)
