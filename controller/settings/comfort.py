"""How warm the rooms are to be."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from controller.settings.base import Number, Section
from controller.settings.daily_hours import DailyHours

RoomTemperature = Annotated[Number, Field(ge=5, le=30)]
_Kelvin = Annotated[Number, Field(ge=0, le=2)]
_FIRST_MARGIN_K = 0.2  # while nothing is known of the model's error


def _read_margin(value: object, as_number: ValidatorFunctionWrapHandler) -> object:
    try:
        return as_number(value)
    except ValidationError:
        raise ValueError("must be auto, or a number from 0 to 2") from None


Margin = Annotated[_Kelvin, WrapValidator(_read_margin, json_schema_input_type=Literal["auto"] | _Kelvin)]


class Comfort(Section):
    """`min_c` holds in the building's heating hours, and `setback_c` outside them."""

    min_c: RoomTemperature = 20.0
    setback_c: RoomTemperature = 17.0
    max_c: RoomTemperature = 23.0
    weekend_hours: DailyHours | None = None
    follow: Literal["coldest", "mean"] = "coldest"  # of several rooms
    margin_k: Margin = _FIRST_MARGIN_K
    fixed_margin: bool = False  # tells a stated 0.2 from `auto`

    @property
    def adapts_margin(self) -> bool:
        return self.margin_k == _FIRST_MARGIN_K and not self.fixed_margin

    @model_validator(mode="before")
    @classmethod
    def _a_given_margin_is_kept(cls, given: object) -> object:
        if not (isinstance(given, dict) and "margin_k" in given):
            return given
        if given["margin_k"] == "auto":
            return given | {"margin_k": _FIRST_MARGIN_K, "fixed_margin": False}
        return {"fixed_margin": True} | given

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
