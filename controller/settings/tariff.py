"""What electricity and gas cost."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from controller.settings.base import NonNegative, Number, Positive, Section
from controller.settings.calendar import When, cover_all_times
from controller.settings.holidays import Holidays
from controller.settings.peak import Peak


class Period(When):
    """While it applies, its price stands in for the tariff's `fixed_per_kwh` or `export_per_kwh`."""

    per_kwh: Number


def _in_percent(percent: float) -> float:
    if 0 < percent < 1:
        raise ValueError(f"is in percent: write {100 * percent:g}")
    return percent


Periods = Annotated[tuple[Period, ...], Field(max_length=48)]
Percent = Annotated[Number, Field(ge=0, le=100), AfterValidator(_in_percent)]
Billing = Literal["as_published", "hourly"]


class Subsidy(Section):
    """A share of the spot price above a threshold is paid back, with its VAT."""

    above_per_kwh: NonNegative  # without VAT
    percent: Percent


class HeatPumpTariff(Section):
    """A meter of its own for the pump and the immersion heater. What is None is as for the household."""

    wiring: Literal["parallel", "cascade"] = "parallel"
    spot_factor: NonNegative | None = None
    fixed_per_kwh: Number = 0.0
    periods: Periods = ()
    vat_percent: Percent | None = None
    billing: Billing | None = None
    cap_per_kwh: Positive | None = None


class Tariff(Section):
    spot_factor: NonNegative = 1.0
    fixed_per_kwh: Number = 0.0
    periods: Periods = ()
    vat_percent: Percent = 0.0
    billing: Billing = "as_published"
    cap_per_kwh: Positive | None = None  # with fees and VAT
    subsidy: Subsidy | None = None
    add_fees_to_all_in: bool | None = None  # None is as false, with a warning where fees are stated
    export_spot_factor: NonNegative = 0.0
    export_per_kwh: Number = 0.0
    export_periods: Periods = ()
    holidays: Holidays | None = None
    peak: Peak | None = None
    heat_pump: HeatPumpTariff | None = None
    gas_per_kwh: NonNegative | None = None
    gas_per_m3: NonNegative | None = None
    gas_kwh_per_m3: Annotated[Number, Field(ge=5, le=40)] = 10.5

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        if self.gas_per_kwh is not None and self.gas_per_m3 is not None:
            raise ValueError("give gas_per_kwh or gas_per_m3, and set the other to null")
        if self.subsidy and not self.needs_prices:
            raise ValueError("subsidy is a share of the spot price, so it needs a spot_factor above 0")
        return self

    @model_validator(mode="after")
    def _prices_the_pump(self) -> Self:
        pump = self.heat_pump
        if not pump or "fixed_per_kwh" in pump.model_fields_set or self.of_heat_pump.follows_spot:
            return self
        if not cover_all_times(pump.periods, has_holidays=self.holidays is not None):
            when = "outside its periods" if pump.periods else "at all times"
            raise ValueError(f"heat_pump needs fixed_per_kwh, or its electricity would be free {when}")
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

    @property
    def of_supplier(self) -> Self:
        """That to which all-in prices belong."""
        return self if self.follows_spot else self.of_heat_pump

    @property
    def needs_prices(self) -> bool:
        """Whether either meter follows the market."""
        return self.follows_spot or bool(self.heat_pump and self.heat_pump.spot_factor)

    @property
    def has_fees(self) -> bool:
        return bool(self.fixed_per_kwh or self.periods)

    @property
    def states_fees(self) -> bool:
        """Those that an all-in price holds, so that either kind of price leads to the other."""
        return self.has_fees and not self.add_fees_to_all_in

    @property
    def with_vat(self) -> float:
        return 1 + self.vat_percent / 100

    @property
    def pays_for_exports(self) -> bool:
        return bool(self.export_spot_factor or self.export_per_kwh or self.export_periods)
