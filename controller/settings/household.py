"""What else stands behind the meter: other load, PV and a battery."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from controller.settings.base import Fraction, NonNegative, Number, Power, Section

Percent = Annotated[Number, Field(ge=0, le=100)]
Capacity = Annotated[Number, Field(ge=0.1, le=2000)]
Efficiency = Annotated[Number, Field(ge=0.5, le=1)]


class Household(Section):
    load_kw: Annotated[Number, Field(ge=0, le=1000)] = 0.35
    import_limit_kw: Power | None = None
    export_limit_kw: NonNegative | None = None


class Pv(Section):
    """Without a place, the irradiance is taken to be that on the panels."""

    peak_kw: Power
    performance_ratio: Fraction = 0.85
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = None
    tilt_degrees: Annotated[Number, Field(ge=0, le=90)] = 30.0
    azimuth_degrees: Annotated[Number, Field(ge=0, le=360)] = 180.0
    inverter_kw: Power | None = None  # its AC limit
    hybrid: bool = False  # the battery is on the same inverter
    curtails: bool = False  # the inverter follows `setpoint/pv`

    @model_validator(mode="after")
    def _has_a_whole_place(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self

    @model_validator(mode="after")
    def _inverter_fits(self) -> Self:
        if self.hybrid and self.inverter_kw is None:
            raise ValueError("hybrid needs inverter_kw, the AC limit that the PV and the battery share")
        return self


class Battery(Section):
    capacity_kwh: Capacity
    max_charge_kw: Power
    max_discharge_kw: Power
    efficiency: Efficiency = 0.95  # each way
    min_percent: Percent = 10.0
    max_percent: Percent = 100.0
    wear_per_kwh: NonNegative = 0.0
    exports: bool = True
    charges_from_grid: bool = True
    feeds_car: bool = True
    steered: bool = True

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.max_percent <= 1:
            raise ValueError(f"max_percent is in percent: write {100 * self.max_percent:g}")
        if self.min_percent >= self.max_percent:
            raise ValueError(f"min_percent must be below max_percent ({self.max_percent:g})")
        return self
