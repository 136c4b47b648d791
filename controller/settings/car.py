"""The car, its charger and its times."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from controller.settings.base import NonNegative, Power, Section
from controller.settings.household import Capacity, Efficiency, Percent


def _time_of_day(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", value):
        raise ValueError('must be a time of day in quotes, such as "07:30"')
    return value.zfill(5)


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class Car(Section):
    capacity_kwh: Capacity
    max_charge_kw: Power
    min_charge_kw: NonNegative = 1.4
    efficiency: Efficiency = 0.9
    arrival: TimeOfDay = "18:00"
    departure: TimeOfDay = "07:00"
    target_percent: Percent = 80.0
    trip_kwh: NonNegative = 8.0
    steered: bool = True

    @model_validator(mode="after")
    def _can_be_charged(self) -> Self:
        if self.target_percent <= 1:
            raise ValueError(f"target_percent is in percent: write {100 * self.target_percent:g}")
        if self.min_charge_kw > self.max_charge_kw:
            raise ValueError(f"min_charge_kw must not exceed max_charge_kw ({self.max_charge_kw:g})")
        if self.arrival == self.departure:
            raise ValueError("arrival and departure must differ")
        if self.trip_kwh > self.target_kwh:
            raise ValueError(f"trip_kwh must not exceed the target's {self.target_kwh:g} kWh")
        return self

    @property
    def target_kwh(self) -> float:
        return self.capacity_kwh * self.target_percent / 100
