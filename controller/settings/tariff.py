"""What electricity and gas cost."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from controller.settings.base import NonNegative, Number, Section
from controller.settings.calendar import When
from controller.settings.peak import Peak


class Period(When):
    """While it applies, its price stands in for the tariff's `fixed_per_kwh`."""

    per_kwh: Number


def _in_percent(vat: float) -> float:
    if 0 < vat < 1:
        raise ValueError(f"is in percent: write {100 * vat:g}")
    return vat


Periods = Annotated[tuple[Period, ...], Field(max_length=48)]
Vat = Annotated[Number, Field(ge=0, le=100), AfterValidator(_in_percent)]
Billing = Literal["as_published", "hourly"]


class HeatPumpTariff(Section):
    """A meter of its own for the pump and the immersion heater. What is None is as for the household."""

    wiring: Literal["parallel", "cascade"] = "parallel"
    spot_factor: NonNegative | None = None
    fixed_per_kwh: Number = 0.0
    periods: Periods = ()
    vat_percent: Vat | None = None
    billing: Billing | None = None


class Tariff(Section):
    spot_factor: NonNegative = 1.0
    fixed_per_kwh: Number = 0.0
    periods: Periods = ()
    vat_percent: Vat = 0.0
    billing: Billing = "as_published"
    export_spot_factor: NonNegative = 0.0
    export_per_kwh: Number = 0.0
    peak: Peak | None = None
    heat_pump: HeatPumpTariff | None = None
    gas_per_kwh: NonNegative | None = None
    gas_per_m3: NonNegative | None = None
    gas_kwh_per_m3: Annotated[Number, Field(ge=5, le=40)] = 10.5

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.gas_per_kwh is not None and self.gas_per_m3 is not None:
            raise ValueError("give gas_per_kwh or gas_per_m3, and set the other to null")
        return self

    @property
    def gas_price(self) -> float:
        """For each kWh of gas."""
        return self.gas_per_kwh or (self.gas_per_m3 or 0.0) / self.gas_kwh_per_m3

    @property
    def of_heat_pump(self) -> Self:
        """That at which the pump's electricity is bought."""
        if self.heat_pump is None:
            return self
        own = {key: value for key, value in self.heat_pump if value is not None and key != "wiring"}
        return self.model_copy(update=own)

    @property
    def wiring(self) -> Literal["shared", "parallel", "cascade"]:
        """Of the pump's meter."""
        return self.heat_pump.wiring if self.heat_pump else "shared"

    @property
    def follows_spot(self) -> bool:
        return self.spot_factor > 0
