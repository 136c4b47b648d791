"""The heat pump."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.settings.base import (
    AirTemperature,
    Fraction,
    NonNegative,
    Number,
    Positive,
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


_MOST_OF_CARNOT, _LEAST_LIFT_K = 0.8, 5.0
_MOST_OVER_MAX, _LEAST_OF_MAX = 1.5, 0.02


class DatasheetPoint(Section):
    source_c: AirTemperature  # the outdoor air, or the brine
    flow_c: WaterTemperature
    heat_kw: Power
    cop: Positive | None = None
    electric_kw: Power | None = None
    load: Literal["full", "part"]  # only a point at full load tells the capacity

    @model_validator(mode="after")
    def _is_physical(self) -> Self:
        if (self.cop is None) == (self.electric_kw is None):
            raise ValueError("give either cop or electric_kw")
        lift_k, cop = self.flow_c - self.source_c, self.heat_kw / self.power_kw
        if lift_k < _LEAST_LIFT_K:
            raise ValueError(f"flow_c must be at least {_LEAST_LIFT_K:g} K above source_c; are they swapped?")
        most = _MOST_OF_CARNOT * (self.flow_c + 273.15) / lift_k
        if not 1 <= cop <= most:
            raise ValueError(
                f"a COP of {cop:.3g} is not plausible from {self.source_c:g} to {self.flow_c:g} °C, "
                f"where it lies between 1 and {most:.1f}; check the temperatures, and that powers are in kW"
            )
        return self

    @property
    def power_kw(self) -> float:
        return self.electric_kw or self.heat_kw / (self.cop or 1.0)


class HeatPump(Section):
    """A value of the map that is None comes from the data sheet, or else has the map's default."""

    max_heat_kw: Power
    min_heat_kw: Power | None = None
    cop_model: Literal["carnot", "ground_source"] = "carnot"
    ground_c: AirTemperature = 10.0
    cop_follows_water: bool = False  # of a ground-source pump that fills a tank
    carnot_efficiency: Fraction | None = 0.4
    degradation: Fraction | None = 0.9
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
    datasheet: Annotated[tuple[DatasheetPoint, ...], Field(max_length=200)] | None = None
    cutoff_c: AirTemperature = -20.0
    direct_supply_c: WaterTemperature = 50.0
    cycles_below_minimum: bool = False
    min_on_minutes: RunMinutes = 0.0
    min_off_minutes: RunMinutes = 0.0
    max_starts_per_hour: Annotated[Whole, Field(ge=1, le=60)] = 6
    start_cost: NonNegative = 0.0
    device: HeatPumpDeviceSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _sheet_replaces_defaults(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("datasheet"):
            return {"carnot_efficiency": None, "degradation": None} | given
        return given

    @model_validator(mode="after")
    def _sheet_is_of_this_pump(self) -> Self:
        for place, point in enumerate(self.datasheet or ()):
            if not _LEAST_OF_MAX <= point.heat_kw / self.max_heat_kw <= _MOST_OVER_MAX:
                raise ValueError(
                    f"datasheet.{place} gives {point.heat_kw:g} kW, but max_heat_kw is {self.max_heat_kw:g}; "
                    "check that both are in kW, and of the same pump"
                )
        return self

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
