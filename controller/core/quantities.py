"""What is measured, estimated or commanded. Readings, topics, history and tiles all follow from these."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["level", "meter", "switch", "estimate", "setpoint"]

_UNITS = {"c": "°C", "kw": "kW", "percent": "%", "kwh": "kWh", "l": "L"}


@dataclass(frozen=True)
class Quantity:
    key: str  # ends in its unit
    role: Role
    label: str | None = None  # one with a label is published
    plausible: tuple[float, float] | None = None  # one with a range is read
    tile: str | None = None  # the title of its tile on the dashboard
    max_age_s: float | None = None  # of a reading that is sent only when it changes
    sleeps: bool = False  # its meter may fall silent while there is nothing to count

    @property
    def unit(self) -> str:
        return _UNITS.get(self.key.rpartition("_")[2], "")
