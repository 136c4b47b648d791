"""The commands that are no powers: signals and temperatures, under the names of a plan's columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from controller.plant.command_history import DAY
from controller.plant.model import PlantModel
from controller.settings.devices import SetpointName

Commands = Mapping[str, str | float]

SIGNAL_KEYS = {"heat_pump": "signal", "boiler": "boiler_signal"}
SIGNAL_LEVELS = {"boost": 1.0, "on": 1.0, "normal": 0.0, "block": -1.0, "off": -1.0}
# Each setpoint's label and unit.
SETPOINTS: dict[SetpointName, tuple[str, str]] = {
    "curve_shift_k": ("Curve shift", "K"),
    "room_c": ("Room setpoint", "°C"),
    "flow_c": ("Flow setpoint", "°C"),
    "hot_water_c": ("Hot-water setpoint", "°C"),
}


@dataclass(frozen=True)
class CommandChange:
    at: datetime
    commands: Commands  # empty while the devices are on their own controls


CommandLog = tuple[CommandChange, ...]


def named(signals: Mapping[str, str], temperatures: Mapping[SetpointName, float]) -> dict[str, str | float]:
    found: dict[str, str | float] = {SIGNAL_KEYS[device]: signal for device, signal in signals.items()}
    return found | {f"set_{name}": value for name, value in temperatures.items()}


def as_number(command: str | float) -> float:
    return SIGNAL_LEVELS[command] if isinstance(command, str) else command


def signalled_devices(model: PlantModel) -> list[str]:
    devices = {"heat_pump": model.signalled_pump, "boiler": model.signalled_boiler}
    return [name for name, device in devices.items() if device]


def setpoint_names(model: PlantModel) -> list[SetpointName]:
    return list(model.setpoint_pump.capabilities.setpoints) if model.setpoint_pump else []


def logged(log: CommandLog, now: datetime, commands: Commands) -> CommandLog:
    """It reaches back for a day, and forgets what lies ahead of a clock that was set back."""
    if commands == (log[-1].commands if log else {}):
        return log
    past = [change for change in log if change.at < now]
    first = max((index for index, change in enumerate(past) if change.at <= now - DAY), default=0)
    return (*past[first:], CommandChange(now, commands))
