"""How warm the rooms are to be."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    PlainSerializer,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from controller.settings.base import Number, Section
from controller.settings.daily_hours import DailyHours

RoomTemperature = Annotated[Number, Field(ge=5, le=30)]
_Kelvin = Annotated[Number, Field(ge=0, le=2)]


class _Auto(float):
    """Written as `auto`. As a number it is the margin to keep while nothing is known of the model's error."""


_AUTO = _Auto(0.2)


def _read_margin(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    if value == "auto" or isinstance(value, _Auto):
        return _AUTO
    try:
        return as_number(value)
    except ValidationError:
        raise ValueError("must be auto, or a number from 0 to 2") from None


Margin = Annotated[
    _Kelvin,
    WrapValidator(_read_margin, json_schema_input_type=Literal["auto"] | _Kelvin),
    PlainSerializer(lambda margin_k: "auto" if isinstance(margin_k, _Auto) else margin_k),
]


class Comfort(Section):
    """`min_c` holds in the building's heating hours, and `setback_c` outside them."""

    min_c: RoomTemperature = 20.0
    setback_c: RoomTemperature = 17.0
    max_c: RoomTemperature = 23.0
    weekend_hours: DailyHours | None = None
    follow: Literal["coldest", "mean"] = "coldest"  # of several rooms
    margin_k: Margin = Field(default_factory=lambda: _AUTO, json_schema_extra={"default": "auto"})

    @property
    def adapts_margin(self) -> bool:
        return isinstance(self.margin_k, _Auto)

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
