"""How the control cycle reaches the devices."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from controller.devices.signal_log import Standing
from controller.settings.devices import Signal


@dataclass(frozen=True)
class Setpoint:
    heat_kw: float
    valid_until: datetime  # after this, the device is on its own controls
    max_electric_kw: float | None = None  # while a cap is in force
    room_c: float | None = None  # while the house is set back
    signal: Signal | None = None  # for a device that takes no power; `heat_kw` is then what is expected
    must_end: datetime | None = None  # of a block: no timer of the device may run beyond this


class Device(Protocol):
    """A heat pump's or a boiler's driver. Neither method may block or raise."""

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        """Called on every cycle; the driver decides when the device needs to hear it again."""

    def hand_back(self, now: datetime) -> None:
        """Leave the device to its own controls. Does nothing if it is on them already."""


@dataclass(frozen=True)
class Devices:
    heat_pump: Device
    boiler: Device | None
    pump_standing: Callable[[datetime], Standing] = lambda _: Standing()  # of a pump that takes signals
