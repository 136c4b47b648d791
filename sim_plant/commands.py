"""The signals and temperatures of one step of a replay."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from controller.plant.command_log import SIGNAL_KEYS, setpoint_names, signalled_devices
from controller.plant.model import PlantModel
from sim_plant.closed_loop import Tick

Told = str | float | None


def step_commands(model: PlantModel, ticks: Sequence[Tick]) -> dict[str, Told]:
    """Of each kind, the one that was in force longest; `normal` only if there was no other."""
    untold: dict[str, Told] = {SIGNAL_KEYS[device]: "normal" for device in signalled_devices(model)}
    untold |= {f"set_{name}": None for name in setpoint_names(model)}
    minutes = {key: defaultdict[Told, float](float) for key in untold}
    for tick in ticks if untold else ():
        for key, value in (untold | (tick.report.state.commands if tick.report else {})).items():
            minutes[key][value] += (tick.end - tick.start).total_seconds() / 60
    found = {key: _longest(each) for key, each in minutes.items()}
    if model.signalled_pump:
        found |= {f"{signal}_minutes": minutes["signal"][signal] for signal in ("boost", "block")}
    return found


def _longest(minutes: Mapping[Told, float]) -> Told:
    return max(minutes, key=lambda told: (told not in ("normal", None), minutes[told]))
