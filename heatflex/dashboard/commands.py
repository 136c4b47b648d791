"""The timeline's panels for devices that take signals or temperatures: what they were told, and will be."""

from collections.abc import Iterator
from itertools import pairwise

from controller.plant.command_log import (
    SETPOINTS,
    SIGNAL_KEYS,
    CommandLog,
    as_number,
    setpoint_names,
    signalled_devices,
)
from controller.plant.model import PlantModel
from heatflex.dashboard.curves import Curves, Point, Slot, held, panel, series
from heatflex.dashboard.snapshot import Json

# By device: its name, its colour, and the words for its signals from the lowest level up.
_SIGNALLED = {
    "heat_pump": ("Pump's signal", "pump", ("block", "normal", "boost")),
    "boiler": ("Boiler's signal", "boiler", ("off", "normal", "on")),
}


def command_panels(model: PlantModel, log: CommandLog, curves: Curves) -> Iterator[Json]:
    for device in signalled_devices(model):
        (title, role, words), key = _SIGNALLED[device], SIGNAL_KEYS[device]
        signal = series("Signal", role, "signal", _points(key, log, curves), key=key) | {"words": words}
        yield panel(title, "", [signal], is_low=True)
    for name in setpoint_names(model):
        (title, unit), key = SETPOINTS[name], f"set_{name}"
        role = "cylinder" if name == "hot_water_c" else "pump"
        setpoint = series("Set to", role, "steps", _points(key, log, curves), key=key)
        yield panel(title, unit, [setpoint], is_low=True)


def _points(key: str, log: CommandLog, curves: Curves) -> list[Point]:
    planned = (slot for slot in curves.planned(key) if slot[2] is not None)
    return held([*_sent(key, log, curves), *((start, end, as_number(told)) for start, end, told in planned)])


def _sent(key: str, log: CommandLog, curves: Curves) -> Iterator[Slot]:
    """Only while the daemon ran, as a command lapses without it."""
    times_s = [*(min(change.at.timestamp(), curves.now_s) for change in log), curves.now_s]
    for change, (start_s, end_s) in zip(log, pairwise(times_s), strict=True):
        if key in change.commands:
            for seen in curves.past:
                if seen.start_s < end_s and start_s < seen.end_s:
                    yield max(start_s, seen.start_s), min(end_s, seen.end_s), as_number(change.commands[key])
