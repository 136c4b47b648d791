"""The stores of heat besides the tank: the building itself, and a hot-water cylinder."""

from datetime import datetime, time, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.settings.base import (
    AirTemperature,
    NonNegative,
    Number,
    Positive,
    Section,
    WaterTemperature,
    spelt,
)
from controller.settings.calendar import DAY_NAMES
from controller.settings.comfort import Comfort, RoomThermostat

HOURS = tuple(f"h{hour:02}" for hour in range(24))
_WEEKLY = f"({'|'.join(DAY_NAMES)}) ([01][0-9]|2[0-3]):[0-5][0-9]"

Hour = Annotated[str, spelt("|".join(HOURS), "be an hour from h00 to h23")]
Share = Annotated[Number, Field(ge=0, le=1)]


class Mass(Section):
    """Values that are left out follow from the design load."""

    emitters: Literal["radiators", "floor"] = "radiators"
    design_flow_c: Annotated[Number, Field(ge=22, le=80)] | None = None
    idle_flow_c: Annotated[Number, Field(ge=15, le=60)] = 20.0  # the heating curve's foot
    throttling: Share = 0.0  # by the valves of a floor
    max_flow_c: Annotated[Number, Field(ge=28, le=90)] | None = None
    loss_w_per_k: Annotated[Number, Field(ge=5, le=100_000)] | None = None
    mass_kwh_per_k: Annotated[Number, Field(ge=0.1, le=10_000)] | None = None
    room_kwh_per_k: Annotated[Number, Field(ge=0.02, le=1000)] | None = None
    coupling_w_per_k: Annotated[Number, Field(ge=10, le=1_000_000)] | None = None
    solar_m2: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    internal_gain_kw: Annotated[Number, Field(ge=0, le=100)] = 0.3
    hourly_gain_kw: dict[Hour, Annotated[Number, Field(ge=-1000, le=1000)]] | None = None
    heat_to_mass: Share | None = None
    gain_to_mass: Share = 0.0
    loss_from_mass: Share = 0.0
    ground_w_per_k: Annotated[Number, Field(ge=0, le=100_000)] = 0.0
    ground_c: Annotated[Number, Field(ge=0, le=30)] = 15.0
    comfort: Comfort = Comfort()
    thermostat: RoomThermostat = RoomThermostat()

    @model_validator(mode="after")
    def _can_heat(self) -> Self:
        if self.max_flow_c and self.idle_flow_c >= self.max_flow_c:
            raise ValueError(
                f"idle_flow_c ({self.idle_flow_c:g}) must be below max_flow_c ({self.max_flow_c:g})"
            )
        return self


class Legionella(Section):
    temperature_c: Annotated[Number, Field(ge=55, le=80)] = 60.0
    hold_minutes: Annotated[Number, Field(ge=1, le=180)] = 30.0
    interval_days: Annotated[Number, Field(ge=2, le=31)] = 7.0
    programme: Annotated[str, spelt(_WEEKLY, 'be a day and a time such as "sun 02:00"')] | None = None

    @model_validator(mode="after")
    def _programme_is_in_time(self) -> Self:
        if self.programme and self.interval_days < 7:
            raise ValueError("programme runs once a week, so interval_days must be 7 or more")
        return self

    def last_start(self, local: datetime) -> datetime:
        """Of the programme, no later than that moment of the local clock."""
        day, clock = (self.programme or "").split()
        date = local.date() - timedelta((local.weekday() - DAY_NAMES.index(day)) % 7)
        start = datetime.combine(date, time.fromisoformat(clock), local.tzinfo)
        return start if start.timestamp() <= local.timestamp() else start - timedelta(weeks=1)


class Cylinder(Section):
    volume_l: Annotated[Number, Field(ge=30, le=10_000)]
    min_c: WaterTemperature = 42.0
    max_c: WaterTemperature = 55.0
    loss_w_per_k: NonNegative | None = None
    ambient_c: AirTemperature = 18.0
    coil_k: Annotated[Number, Field(ge=0, le=20)] = 4.0
    immersion_kw: Annotated[Positive, Field(le=100)] | None = 2.0
    immersion_steered: bool = True
    thermostat_offset_k: Annotated[Number, Field(ge=-10, le=10)] = 0.0  # of its own switching points
    legionella: Legionella | None = Legionella()

    @model_validator(mode="after")
    def _can_do_its_work(self) -> Self:
        if not self.ambient_c < self.min_c <= self.max_c - 3:
            raise ValueError(f"min_c must lie above ambient_c and at least 3 K below max_c ({self.max_c:g})")
        if (self.loss_w_per_k or 0.0) > self.volume_l / 10:
            raise ValueError("loss_w_per_k is too large for a cylinder; 200 L lose about 1.5 W/K")
        if self.legionella and not self.immersion_kw and not self.pump_reaches(self.legionella):
            raise ValueError(
                "the pump alone cannot hold legionella.temperature_c; give immersion_kw, "
                "raise max_c to 2 K above it, or set legionella to null"
            )
        if (
            self.legionella
            and self.legionella.programme
            and (self.immersion_steered or not self.immersion_kw)
        ):
            raise ValueError(
                "legionella.programme is that of a heater on its own controls; "
                "give immersion_kw and immersion_steered: false, or leave it out"
            )
        return self

    def pump_reaches(self, legionella: Legionella) -> bool:
        return legionella.temperature_c + 2 <= self.max_c
