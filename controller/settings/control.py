"""What the controller aims for, the limits that it keeps, and whether it learns the plant."""

from typing import Annotated, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from controller.settings.base import Fraction, NonNegative, Number, Positive, Section, Whole

MOST_STARTS = 48  # one for each hour of the longest horizon
OfferMinutes = Annotated[Whole, Field(ge=5, le=240)]


class Factors(Section):
    """Primary energy and CO2 for each kWh bought."""

    electricity_primary: NonNegative = 1.95
    gas_primary: NonNegative = 1.05
    electricity_co2_kg: NonNegative = 0.3
    gas_co2_kg: NonNegative = 0.202


class ControllerSettings(Section):
    step_minutes: Annotated[Whole, Field(ge=5, le=60)] = 15
    horizon_hours: Annotated[Number, Field(ge=1, le=48)] = 24.0
    look_ahead_hours: Annotated[Number, Field(ge=0, le=120)] = 48.0
    terminal_value: Literal["auto"] | NonNegative = "auto"
    co2_cost_per_kg: NonNegative = 0.0
    max_reading_age_seconds: Annotated[Number, Field(ge=1, le=86400)] = 900.0
    solve_deadline_seconds: Annotated[Positive, Field(le=120)] = 5.0

    @field_validator("terminal_value", mode="wrap")
    @classmethod
    def _one_message(cls, value: object, handler: ValidatorFunctionWrapHandler) -> object:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError("must be auto, or a price per kWh of heat that is 0 or more") from None


class DemandResponse(Section):
    enabled: bool = False
    alpha: Annotated[Number, Field(ge=0, le=1)] = 0.5
    max_hours: Annotated[Number, Field(gt=0, le=24)] = 2.0
    accept_requests: bool = True


class Offers(Section):
    durations_minutes: Annotated[tuple[OfferMinutes, ...], Field(max_length=12)] = (15, 30, 60, 120)
    depths: Annotated[tuple[Fraction, ...], Field(min_length=1, max_length=5)] = (0.5, 1.0)
    margin: NonNegative = 0.1
    margin_per_kwh: NonNegative = 0.0
    home_starts: Annotated[Whole, Field(ge=0, le=MOST_STARTS)] = MOST_STARTS
    home_seconds: Annotated[Positive, Field(le=120)] = 120.0


class Safety(Section):
    frost_c: Annotated[Number, Field(ge=2, le=15)] = 7.0
    command_valid_minutes: Annotated[Number, Field(ge=1, le=120)] = 15.0
    max_blind_minutes: Annotated[Number, Field(ge=0, le=1440)] = 120.0
    stuck_hours: Annotated[Number, Field(gt=0, le=720)] = 24.0
    no_output_minutes: Annotated[Number, Field(gt=0, le=240)] = 20.0
    retry_minutes: Annotated[Number, Field(gt=0, le=1440)] = 60.0


class Learning(Section):
    nightly: bool = False
    hour: Annotated[Whole, Field(ge=0, le=23)] = 3
    window_days: Annotated[Whole, Field(ge=7, le=120)] = 28
    max_factor: Annotated[Number, Field(ge=1.1, le=5)] = 2.0
    answer: bool = True  # learn how a pump on its own controls answers commands
