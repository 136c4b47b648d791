"""Takes out of a history what cannot be trusted."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controller.core import Flags, Floats, Indices, floats
from controller.learning.history import STANDBY, TEMPERATURES, History
from controller.plant.catalogue import PLAUSIBLE
from controller.plant.model import PlantModel

_SPIKE_K = {"outdoor_c": 5.0, "room_c": 1.0, "tank_c": 10.0, "cylinder_c": 10.0}
_OVERLOAD = 2.0  # times the pump's full heat: no meter of it shows more
_STILL_BEFORE_FAULT = 3  # rows


def cleaned(model: PlantModel, history: History) -> History:
    """Rows with a fault lose all their values; spikes and stuck readings lose their own."""
    columns = dict(history.columns)
    stuck_rows = model.site.safety.stuck_hours / history.hours
    for name in ("outdoor_c", *TEMPERATURES):
        values, (lowest, highest) = columns[name], PLAUSIBLE[name]
        wrong = (values < lowest) | (values > highest) | _is_spike(values, _SPIKE_K[name])
        columns[name] = np.where(wrong | _is_stuck(values, history.faulty, stuck_rows), np.nan, values)
    for name in ("heat_pump_kw", "electric_kw"):
        columns[name] = np.where(
            abs(columns[name]) > _OVERLOAD * model.max_with_backup_kw, np.nan, columns[name]
        )
    heat_kw, electric_kw = abs(columns["heat_pump_kw"]), columns["electric_kw"]
    idle_kw, rows = STANDBY * model.max_heat_kw, round(1 / history.hours)
    for name, is_dead in (
        ("heat_pump_kw", (heat_kw < idle_kw) & (electric_kw > 3 * idle_kw)),
        ("electric_kw", (electric_kw < idle_kw / 3) & (heat_kw > 5 * idle_kw)),
    ):  # for an hour, one meter shows nothing while the other shows the pump at work
        columns[name] = np.where(is_dead & (_run_lengths(is_dead)[0] >= rows), np.nan, columns[name])
    columns = {name: np.where(history.faulty, np.nan, values) for name, values in columns.items()}
    return replace(history, columns=columns)


def _is_spike(values: Floats, limit: float) -> Flags:
    """Far from the median of the five readings around it."""
    known, spike = np.isfinite(values), np.zeros(len(values), dtype=bool)
    if known.any():
        around = sliding_window_view(np.pad(values[known], 2, mode="reflect"), 5)
        spike[known] = abs(values[known] - np.median(around, axis=1)) > limit
    return spike


def _is_stuck(values: Floats, faulty: Flags, most_rows: float) -> Flags:
    """Control notices a stuck sensor late, so a run of equal readings that leads into a fault goes too."""
    lengths, run = _run_lengths(values)
    meets_fault = np.bincount(run, faulty | np.append(faulty[1:], False))[run] > 0
    return np.asarray((lengths >= most_rows) | (meets_fault & (lengths >= _STILL_BEFORE_FAULT)))


def _run_lengths(values: Floats | Flags) -> tuple[Indices, Indices]:
    """For each row: how long its run of equal values is, and that run's number."""
    run = np.cumsum(np.diff(floats(values), prepend=np.nan) != 0) - 1
    return np.bincount(run)[run], run
