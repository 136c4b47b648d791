"""The building and its equipment."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.settings.base import (
    AirTemperature,
    NonNegative,
    Number,
    Power,
    Section,
    WaterTemperature,
)
from controller.settings.daily_hours import DailyHours
from controller.settings.devices import DeviceSettings
from controller.settings.heat_stores import Mass


class Building(Section):
    design_load_kw: Power
    design_outdoor_c: AirTemperature
    heating_off_c: AirTemperature = 20.0
    heating_hours: DailyHours = "00:00-24:00"
    away_c: AirTemperature = 12.0
    preheat_hours: Annotated[Number, Field(ge=0, le=48)] = 4.0
    mass: Mass | None = None

    @model_validator(mode="after")
    def _load_falls_with_outdoor_temperature(self) -> Self:
        if self.design_outdoor_c >= self.heating_off_c:
            raise ValueError(
                f"design_outdoor_c ({self.design_outdoor_c:g}) must be below "
                f"heating_off_c ({self.heating_off_c:g})"
            )
        return self


class Boiler(Section):
    max_heat_kw: Power
    efficiency: Annotated[Number, Field(ge=0.3, le=1.11)] = 0.92
    device: DeviceSettings | None = None


class Tank(Section):
    volume_l: Annotated[Number, Field(ge=10, le=100_000)]
    supply_c: WaterTemperature = 45.0
    max_c: WaterTemperature = 60.0
    loss_w_per_k: NonNegative | None = None
    ambient_c: AirTemperature = 15.0
    reserve_k: NonNegative | None = None

    @model_validator(mode="after")
    def _can_store_heat(self) -> Self:
        if self.supply_c >= self.max_c:
            raise ValueError(f"supply_c ({self.supply_c:g}) must be below max_c ({self.max_c:g})")
        if self.ambient_c >= self.supply_c:
            raise ValueError(f"ambient_c ({self.ambient_c:g}) must be below supply_c ({self.supply_c:g})")
        if self.supply_c + (self.reserve_k or 0.0) >= self.max_c:
            raise ValueError(f"supply_c plus reserve_k must be below max_c ({self.max_c:g})")
        if (self.loss_w_per_k or 0.0) > self.volume_l:
            raise ValueError("loss_w_per_k would cool the tank within an hour; 500 L lose about 2 W/K")
        return self


class HotWater(Section):
    litres_per_day: Annotated[Number, Field(ge=0, le=20_000)] = 200.0
    hot_c: WaterTemperature = 45.0
    cold_c: Annotated[Number, Field(ge=0, lt=20)] = 10.0
    reserve: Literal["quantile", "dynamic", "constant", "parabolic", "none"] = "quantile"
    quantile: Annotated[Number, Field(ge=0.5, le=1)] = 0.995
    adapts: bool = True  # whether the quantile reserve also allows for the household's rare draws

    @model_validator(mode="before")
    @classmethod
    def _a_given_quantile_is_kept(cls, given: object) -> object:
        return {"adapts": False} | given if isinstance(given, dict) and "quantile" in given else given
