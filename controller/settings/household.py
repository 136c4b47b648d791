"""What else stands behind the meter: other load, PV, a battery and a car."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.settings.base import Fraction, NonNegative, Number, Power, Section

Percent = Annotated[Number, Field(ge=0, le=100)]
Capacity = Annotated[Number, Field(ge=0.1, le=2000)]
Efficiency = Annotated[Number, Field(ge=0.5, le=1)]


def _time_of_day(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", value):
        raise ValueError('must be a time of day in quotes, such as "07:30"')
    return value.zfill(5)


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class Household(Section):
    load_kw: Annotated[Number, Field(ge=0, le=1000)] = 0.35
    import_limit_kw: Power | None = None
    export_limit_kw: NonNegative | None = None


class Pv(Section):
    """Without a place, the irradiance is taken to be that on the panels."""

    peak_kw: Power
    performance_ratio: Fraction = 0.85
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    tilt_degrees: Annotated[Number, Field(ge=0, le=90)] = 30.0
    azimuth_degrees: Annotated[Number, Field(ge=0, le=360)] = 180.0

    @model_validator(mode="after")
    def _has_a_whole_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class Battery(Section):
    capacity_kwh: Capacity
    max_charge_kw: Power
    max_discharge_kw: Power
    efficiency: Efficiency = 0.95  # each way
    min_percent: Percent = 10.0
    max_percent: Percent = 100.0
    wear_per_kwh: NonNegative = 0.0
    exports: bool = True

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.max_percent <= 1:
            raise ValueError(f"max_percent is in percent: write {100 * self.max_percent:g}")
        if self.min_percent >= self.max_percent:
            raise ValueError(f"min_percent must be below max_percent ({self.max_percent:g})")
        return self


class Car(Section):
    capacity_kwh: Capacity
    max_charge_kw: Power
    min_charge_kw: NonNegative = 1.4
    efficiency: Efficiency = 0.9
    arrival: TimeOfDay = "18:00"
    departure: TimeOfDay = "07:00"
    target_percent: Percent = 80.0
    trip_kwh: NonNegative = 8.0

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
