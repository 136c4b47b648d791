"""The heat pump."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.settings.base import (
    AirTemperature,
    Fraction,
    NonNegative,
    Number,
    Power,
    Section,
    WaterTemperature,
    Whole,
)
from controller.settings.devices import HeatPumpDeviceSettings

RunMinutes = Annotated[Number, Field(ge=0, le=360)]


class HeatPump(Section):
    max_heat_kw: Power
    min_heat_kw: Power | None = None
    cop_model: Literal["carnot", "ground_source"] = "carnot"
    ground_c: AirTemperature = 10.0
    cop_follows_water: bool = False  # of a ground-source pump that fills a tank
    carnot_efficiency: Fraction = 0.4
    degradation: Fraction = 0.9
    cutoff_c: AirTemperature = -20.0
    direct_supply_c: WaterTemperature = 50.0
    cycles_below_minimum: bool = False
    min_on_minutes: RunMinutes = 0.0
    min_off_minutes: RunMinutes = 0.0
    max_starts_per_hour: Annotated[Whole, Field(ge=1, le=60)] = 6
    start_cost: NonNegative = 0.0
    device: HeatPumpDeviceSettings | None = None

    @model_validator(mode="after")
    def _range_is_not_empty(self) -> Self:
        if self.lowest_heat_kw > self.max_heat_kw:
            raise ValueError(
                f"min_heat_kw ({self.min_heat_kw:g}) must not exceed max_heat_kw ({self.max_heat_kw:g})"
            )
        return self

    @property
    def lowest_heat_kw(self) -> float:
        """The least that the running pump gives. Without `min_heat_kw` it is an on/off pump."""
        return self.max_heat_kw if self.min_heat_kw is None else self.min_heat_kw
