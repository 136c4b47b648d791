"""A table of measurements to learn from, such as a logger's export or the steps of a replay."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.core import Floats, Series
from controller.learning.history import History
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.files.contents import MAX_FILE_BYTES, table_in
from drivers.files.history_columns import METERS, ReadingsAt, Track, plausible
from drivers.files.history_energy import check_is_power, meters_of
from drivers.files.history_grid import Grid, mean_of
from drivers.files.history_names import Wanted
from drivers.files.history_rows import read_rows
from drivers.files.history_states import is_long, read_states
from drivers.files.history_units import check_degrees
from drivers.files.memory_table import table_of
from drivers.files.text import naming


def read_history(
    data: Path | object,
    site: Site,
    options: ReadOptions,
    readings_at: ReadingsAt | None,
    notes: list[str],
    wanted: Wanted = (),
) -> History:
    """Powers are means over a row. `readings_at` says when in it the stores and the counters are read."""
    options = replace(options, default_timezone=site.site.timezone)
    most_kw = site.heat_pump.max_heat_kw
    with naming(name_of(data)):
        table = (
            table_in(data, MAX_FILE_BYTES, options, notes)
            if isinstance(data, Path)
            else table_of(data, notes)
        )
        read = read_states if is_long(table) else read_rows
        recording = read(table, wanted, options, readings_at, notes)
        grid = Grid.under(recording)
        energies = [track for track in recording.tracks if track.source.scale.is_energy]
        tracks = [track for track in recording.tracks if track not in energies]
        for track in tracks:
            check_is_power(track)
        tracks = [plausible(track, most_kw, table, notes) for track in tracks]
        meters = meters_of(energies, tracks, is_long(table), site, grid, notes)
        for meter in meters:
            tracks.append(plausible(meter.powers(grid, _series(tracks)), most_kw, table, notes))
        check_degrees(tracks, site, notes)
    columns = _laid(tracks, grid)
    faulty = columns.get("fault", np.zeros(len(grid.start_s))) > 0
    history = History.of_columns(grid.start_s, grid.step_s, columns, faulty)
    return replace(history, resolution_kwh={each.name: each.step_kwh for each in meters if each.step_kwh})


def name_of(data: Path | object) -> str:
    return str(data) if isinstance(data, Path) else "data"


def _series(tracks: Sequence[Track]) -> Mapping[str, Series]:
    return {track.source.name: track.series for track in tracks}


def _laid(tracks: Sequence[Track], grid: Grid) -> dict[str, Floats]:
    sensors, series = defaultdict(list), _series(tracks)
    for track in tracks:
        sensors[track.source.name].append(grid.lay(track))
    columns = {name: mean_of(each) for name, each in sensors.items()}
    meter = next((series[name] for name in METERS if name in series), None)
    if "cylinder_kw" in columns and "heat_pump_kw" in columns:
        pump_kw = np.where(columns["heat_pump_kw"] == 0, np.inf, columns["heat_pump_kw"])
        columns["cylinder_share"] = (columns["cylinder_kw"] / pump_kw).clip(0, 1)
    elif "cylinder_kw" in columns:  # without the whole heat, only the rows with no share are known
        columns["cylinder_share"] = np.where(columns["cylinder_kw"] == 0, 0.0, np.nan)
    elif "cylinder_share" in columns and meter is not None:  # from a share of the time to one of the heat
        columns["cylinder_share"] = grid.weighted_means(series["cylinder_share"], meter)
    return columns
