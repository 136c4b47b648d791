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
Draw = Annotated[Number, Field(ge=0, le=1000)]
CapacitySlope = Annotated[Number, Field(ge=0, le=0.06)]

# The settings that the performance map holds under the same names.
MAP_VALUES = (
    *("carnot_efficiency", "approach_k", "cop_scale", "degradation", "part_load_gain", "defrost_loss"),
    *("auxiliary_kw", "standby_kw", "backup_kw"),
    *("capacity_kw", "capacity_per_source_k", "capacity_per_flow_k"),
)


class HeatPump(Section):
    max_heat_kw: Power
    min_heat_kw: Power | None = None
    cop_model: Literal["carnot", "ground_source"] = "carnot"
    ground_c: AirTemperature = 10.0
    cop_follows_water: bool = False  # of a ground-source pump that fills a tank
    carnot_efficiency: Fraction = 0.4
    degradation: Fraction = 0.9
    approach_k: Annotated[Number, Field(ge=0, le=60)] | None = None
    cop_scale: Annotated[Number, Field(ge=0.2, le=3)] | None = None  # of a ground-source pump
    part_load_gain: Annotated[Number, Field(ge=0, le=0.8)] | None = None
    auxiliary_kw: Draw | None = None
    standby_kw: Draw | None = None
    defrost_loss: Annotated[Number, Field(ge=0, le=1)] | None = None
    capacity_kw: Power | None = None
    capacity_per_source_k: CapacitySlope | None = None
    capacity_per_flow_k: CapacitySlope | None = None
    backup_kw: Draw | None = None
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
