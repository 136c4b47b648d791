"""A long table of measurements, such as Home Assistant's history: a row for each state of each entity."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from controller.core import HOUR_S, Floats, Indices
from controller.errors import InputError
from controller.learning.history import SAMPLE_S, TEMPERATURES
from drivers.feeds.cells import Cells, shown, words
from drivers.feeds.data_table import DataTable
from drivers.feeds.options import ReadOptions
from drivers.feeds.table_times import row_times, time_columns
from drivers.files.history_columns import ReadingsAt, Recording, Track, read_values
from drivers.files.history_names import Source, Wanted, check_plant_is_measured, choose_sources, is_own_name

_ENTITY = ("entity id", "entity", "sensor", "name", "variable")
_STATE = ("state", "value")
_LONGEST_SILENCE_S = 6 * HOUR_S  # of all entities together; after a longer one, the recorder was off
_SHARE_OF_ROW = {None: 0.0, "start": 0.0, "mean": 0.5, "end": 1.0}


def is_long(table: DataTable) -> bool:
    has_both = None not in (_column(table, *_ENTITY), _column(table, *_STATE))
    return has_both and not any(map(is_own_name, table.headings))


def read_states(
    table: DataTable, wanted: Wanted, options: ReadOptions, readings_at: ReadingsAt | None, notes: list[str]
) -> Recording:
    rows_of = defaultdict(list)
    for row, entity in enumerate(table.column(_column(table, *_ENTITY) or 0).items):
        rows_of[str(entity)].append(row)
    sources = choose_sources(list(rows_of), wanted, "entities", notes)
    check_plant_is_measured((source.name for source in sources), list(rows_of), "entities")
    time_s = _times_s(table, [rows_of[source.heading] for source in sources], options, notes)
    entities = []
    for source in sources:
        states = _states(table, source, np.array(rows_of[source.heading]), time_s, options)
        if np.isfinite(states.values).any():
            entities.append(states)
        else:
            notes.append(f"{shown(source.heading)} has no values")
    check_plant_is_measured((states.source.name for states in entities), list(rows_of), "entities")
    counts = _count_statistics(entities)
    pace_s = min(_pace_s(states.start_s[count:]) for states, count in zip(entities, counts, strict=True))
    silences_s = _silences_s(np.unique(time_s), pace_s)
    tracks = []
    for states, count in zip(entities, counts, strict=True):
        hours = _hourly(states[np.arange(count)], readings_at)
        changes = _held(states[np.arange(count, len(states.rows))], silences_s, readings_at)
        tracks.append(_joined(hours, changes))
    if any(counts) and readings_at is None:
        notes.append(
            "rows on the hour are read as Home Assistant's statistics of the hour before; "
            "if they mark the hour's start, give --readings-at"
        )
    is_hourly = max(counts) * HOUR_S > 0.1 * np.ptp(time_s)
    step_s = next(step_s for step_s in (HOUR_S, 2 * SAMPLE_S, SAMPLE_S, 0) if pace_s >= 0.9 * step_s)
    return Recording(tracks, HOUR_S if is_hourly else max(step_s, SAMPLE_S))


def _column(table: DataTable, *names: str) -> int | None:
    headings = [" ".join(words(heading)) for heading in table.headings]
    return next((headings.index(name) for name in names if name in headings), None)


def _times_s(table: DataTable, entities: list[list[int]], options: ReadOptions, notes: list[str]) -> Floats:
    columns, count = time_columns(table), len(notes)
    time_s, _ = row_times(table, columns, np.zeros(len(table.rows)), options, notes)
    may_be_local = len(notes) > count
    for rows in entities if may_be_local else ():  # each entity passes through autumn's two hours by itself
        with suppress(InputError):  # its few dates may not show their order
            own = replace(table, rows=[table.rows[row] for row in rows])
            time_s[rows], _ = row_times(own, columns, np.zeros(len(rows)), options, [])
    return time_s


def _states(table: DataTable, source: Source, rows: Indices, time_s: Floats, options: ReadOptions) -> Track:
    """In order, with NaN for `unavailable` and `unknown`. Of the states of one second, the last counts."""
    rows = rows[time_s[rows].argsort(kind="stable")]
    rows = rows[np.diff(time_s[rows], append=np.inf) > 0]
    has_attribute = source.heading.startswith(("climate.", "water_heater."))  # its state is its mode
    column = has_attribute and _column(table, "current temperature")
    column = column or _column(table, *_STATE) or 0
    cells = Cells([table.rows[row].cell(column) for row in rows], lambda index: table.place(rows[index]))
    values = read_values(source, cells, options, table.usual_mark)
    return Track(source, rows, time_s[rows], time_s[rows], time_s[rows], values)


def _count_statistics(entities: list[Track]) -> list[int]:
    """How many of each entity's first rows are long-term statistics, which come hourly, changed or not."""
    counts = [int(np.append(states.start_s % HOUR_S != 0, True).argmax()) for states in entities]
    counts = [count if count > 2 else 0 for count in counts]
    firsts = [states[np.arange(count)] for states, count in zip(entities, counts, strict=True) if count]
    repeats = any((np.diff(first.values) == 0).any() for first in firsts)
    is_steady = all((np.diff(first.start_s) == HOUR_S).mean() > 0.98 for first in firsts)
    return counts if repeats or is_steady else [0] * len(counts)


def _pace_s(time_s: Floats, quantile: float = 0.5) -> float:
    return min(float(np.quantile(np.diff(time_s), quantile)), HOUR_S) if len(time_s) > 1 else HOUR_S


def _silences_s(time_s: Floats, pace_s: float) -> Floats:
    """When the recorder stopped, and at last when the table ends."""
    return time_s[np.diff(time_s, append=np.inf) > _LONGEST_SILENCE_S] + pace_s


def _hourly(states: Track, readings_at: ReadingsAt | None) -> Track:
    """A statistic is an hour's mean, or a counter's last state in it."""
    start_s = states.start_s - (0.0 if readings_at else HOUR_S)
    share = _SHARE_OF_ROW[readings_at or "mean"]
    if states.source.scale.is_energy and readings_at != "start":
        share = 1.0
    return replace(states, start_s=start_s, end_s=start_s + HOUR_S, read_s=start_s + share * HOUR_S)


def _held(states: Track, silences_s: Floats, readings_at: ReadingsAt | None) -> Track:
    """A state holds until the next. A store's or a counter's is repeated meanwhile, as if read again."""
    start_s = states.start_s
    end_s = np.minimum(np.append(start_s, np.inf)[1:], silences_s[silences_s.searchsorted(start_s, "right")])
    held = replace(states, end_s=end_s)
    if states.source.scale.is_energy:
        held = _repeated(held, _pace_s(start_s, 0.1))  # the meter is asked at least this often
    elif states.source.name in TEMPERATURES:
        held = _repeated(held, HOUR_S)
    return replace(held, read_s=held.start_s + _SHARE_OF_ROW[readings_at] * _pace_s(start_s))


def _repeated(held: Track, last_s: float) -> Track:
    """Cuts each state `last_s` before its end, and every hour before that."""
    cuts = np.ceil((held.end_s - held.start_s - 1.1 * last_s) / HOUR_S).clip(0).astype(np.intp)
    pieces = held[np.arange(len(cuts)).repeat(cuts + 1)]
    later = (cuts + 1).cumsum().repeat(cuts + 1) - 1 - np.arange(len(pieces.rows))  # of the same state
    is_first = later == cuts.repeat(cuts + 1)
    start_s = np.where(is_first, pieces.start_s, pieces.end_s - last_s - later * HOUR_S)
    end_s = np.where(later == 0, pieces.end_s, np.append(start_s, np.inf)[1:])
    return replace(pieces, start_s=start_s, end_s=end_s)


def _joined(hours: Track, changes: Track) -> Track:
    parts = ("rows", "start_s", "end_s", "read_s", "values")
    track = Track(hours.source, *(np.append(getattr(hours, part), getattr(changes, part)) for part in parts))
    track = replace(track, end_s=np.minimum(track.end_s, np.append(track.start_s[1:], np.inf)))
    is_next = track.read_s > np.maximum.accumulate(np.append(-np.inf, track.read_s[:-1]))
    return track[np.isfinite(track.values) & (is_next | (not _is_read(track.source)))]


def _is_read(source: Source) -> bool:
    return source.scale.is_energy or source.name in TEMPERATURES
