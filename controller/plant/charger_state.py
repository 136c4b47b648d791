"""Whether the car is being charged and whether the sun is enough for that, and since when."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

_DRAWS_KW = 0.1  # more than a charger's standby


@dataclass(frozen=True)
class ChargerState:
    told_to_charge: bool | None = None  # None while it has no setpoint
    stopped: datetime | None = None
    sun_suffices: bool = False
    sun_changed: datetime | None = None

    def is_charging(self, readings: Mapping[str, float]) -> bool:
        """By its setpoint, or else by its meter."""
        return readings.get("car_kw", 0.0) > _DRAWS_KW if self.told_to_charge is None else self.told_to_charge

    def after(self, now: datetime, setpoint_kw: float | None, sun_suffices: bool) -> ChargerState:
        return ChargerState(
            told_to_charge=None if setpoint_kw is None else setpoint_kw > 0,
            stopped=now if self.told_to_charge and setpoint_kw == 0 else self.stopped,
            sun_suffices=sun_suffices,
            sun_changed=self.sun_changed if sun_suffices == self.sun_suffices else now,
        )
