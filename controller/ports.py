"""How the control cycle reaches the devices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from controller.plant.command_history import CommandHistory
from controller.settings.devices import SetpointName, Signal


@dataclass(frozen=True)
class Setpoint:
    heat_kw: float
    valid_until: datetime  # after this, the device is on its own controls
    max_electric_kw: float | None = None  # while a cap is in force
    room_c: float | None = None  # while the house is set back
    signal: Signal | None = None  # for a device that takes no power; `heat_kw` is then what is expected
    must_end: datetime | None = None  # of a block: no timer of the device may run beyond this
    cylinder_kw: float | None = None  # the part of a pump's `heat_kw` that goes to the hot-water cylinder
    flow_c: float | None = None  # at which the emitters give the heat that the house is to get
    # For a pump that takes these; `heat_kw` is then what is expected. One that is left out is the owner's.
    temperatures: Mapping[SetpointName, float] | None = None


@dataclass(frozen=True)
class PowerSetpoint:
    power_kw: float  # electric; positive charges. For the PV, the most that it may make
    valid_until: datetime
    # Within this range the daemon follows the meter every few seconds. A replay's cycles are too rare.
    leeway_kw: tuple[float, float] | None = None


class Device(Protocol):
    """The driver of something that gives heat. Neither method may block or raise."""

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        """Called on every cycle; the driver decides when the device needs to hear it again."""

    def hand_back(self, now: datetime) -> None:
        """Leave the device to its own controls. Does nothing if it is on them already."""


class PowerDevice(Protocol):
    """The driver of a battery, a charger or the PV's inverter, under the same rules as `Device`."""

    def command(self, now: datetime, setpoint: PowerSetpoint) -> None: ...

    def hand_back(self, now: datetime) -> None: ...


@dataclass(frozen=True)
class Devices:
    """By the names that the components give them."""

    heating: Mapping[str, Device]
    appliances: Mapping[str, PowerDevice] = field(default_factory=dict)
    pump_history: Callable[[datetime], CommandHistory] = lambda _: CommandHistory()  # if it takes no power
