"""How warm the rooms are to be."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from controller.settings.base import Number, Section
from controller.settings.daily_hours import DailyHours

RoomTemperature = Annotated[Number, Field(ge=5, le=30)]


class Comfort(Section):
    """`min_c` holds in the building's heating hours, and `setback_c` outside them."""

    min_c: RoomTemperature = 20.0
    setback_c: RoomTemperature = 17.0
    max_c: RoomTemperature = 23.0
    weekend_hours: DailyHours | None = None
    margin_k: Annotated[Number, Field(ge=0, le=2)] = 0.2

    @model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.setback_c > self.min_c:
            raise ValueError(f"setback_c ({self.setback_c:g}) must not exceed min_c ({self.min_c:g})")
        if self.min_c + 2 * self.margin_k >= self.max_c:
            raise ValueError(f"max_c ({self.max_c:g}) must exceed min_c by more than twice margin_k")
        return self


class RoomThermostat(Section):
    offset_k: Annotated[Number, Field(ge=-1, le=3)] = 0.4
    lead_hours: Annotated[Number, Field(ge=0, le=24)] = 3.0
