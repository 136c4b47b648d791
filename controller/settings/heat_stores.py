"""The stores of heat besides the tank: the building itself, and a hot-water cylinder."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.settings.base import AirTemperature, NonNegative, Number, Positive, Section, WaterTemperature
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


class Mass(Section):
    """Values that are left out follow from the design load."""

    emitters: Literal["radiators", "floor"] = "radiators"
    design_flow_c: Annotated[Number, Field(ge=28, le=80)] | None = None
    max_flow_c: Annotated[Number, Field(ge=28, le=90)] | None = None
    loss_w_per_k: Annotated[Number, Field(ge=5, le=100_000)] | None = None
    mass_kwh_per_k: Annotated[Number, Field(ge=0.1, le=10_000)] | None = None
    room_kwh_per_k: Annotated[Number, Field(ge=0.02, le=1000)] | None = None
    coupling_w_per_k: Annotated[Number, Field(ge=10, le=1_000_000)] | None = None
    solar_m2: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    internal_gain_kw: Annotated[Number, Field(ge=0, le=100)] = 0.3
    comfort: Comfort = Comfort()
    thermostat: RoomThermostat = RoomThermostat()


class Legionella(Section):
    temperature_c: Annotated[Number, Field(ge=55, le=80)] = 60.0
    hold_minutes: Annotated[Number, Field(ge=1, le=180)] = 30.0
    interval_days: Annotated[Number, Field(ge=2, le=31)] = 7.0


class Cylinder(Section):
    volume_l: Annotated[Number, Field(ge=30, le=10_000)]
    min_c: WaterTemperature = 42.0
    max_c: WaterTemperature = 55.0
    loss_w_per_k: NonNegative | None = None
    ambient_c: AirTemperature = 18.0
    coil_k: Annotated[Number, Field(ge=0, le=20)] = 4.0
    immersion_kw: Annotated[Positive, Field(le=100)] | None = 2.0
    legionella: Legionella | None = Legionella()

    @model_validator(mode="after")
    def _can_do_its_work(self) -> Self:
        if not self.ambient_c < self.min_c <= self.max_c - 3:
            raise ValueError(f"min_c must lie above ambient_c and at least 3 K below max_c ({self.max_c:g})")
        if (self.loss_w_per_k or 0.0) > self.volume_l / 10:
            raise ValueError("loss_w_per_k is too large for a cylinder; 200 L lose about 1.5 W/K")
        if self.legionella and not self.immersion_kw and self.legionella.temperature_c + 2 > self.max_c:
            raise ValueError(
                "the pump alone cannot hold legionella.temperature_c; give immersion_kw, "
                "raise max_c to 2 K above it, or set legionella to null"
            )
        return self
