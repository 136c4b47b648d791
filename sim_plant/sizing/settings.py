"""Costs, tariffs and seasons. The defaults are Appendix A of Oluleye et al. 2018, unless marked assumed."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field

from controller.settings.base import Number, Power, Section, Whole, ZoneName
from controller.settings.daily_hours import DailyHours

Cost = Annotated[Number, Field(ge=0, le=1e7)]
Efficiency = Annotated[Number, Field(ge=0.1, le=1)]
Months = Annotated[tuple[Annotated[Whole, Field(ge=1, le=12)], ...], Field(min_length=1)]


class Place(Section):
    timezone: ZoneName = "Europe/London"
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] = "GBP"
    summer_months: Months = (6, 7, 8)  # assumed
    winter_months: Months = (12, 1, 2)  # assumed


class Finance(Section):
    interest_rate: Annotated[Number, Field(ge=0, le=0.5)] = 0.035
    lifetime_years: Annotated[Number, Field(ge=1, le=100)] = 15

    @property
    def annuity_factor(self) -> float:
        """Eq. 6, with its misprinted denominator corrected."""
        growth = float((1 + self.interest_rate) ** self.lifetime_years)
        return self.interest_rate * growth / (growth - 1) if growth > 1 + 1e-9 else 1 / self.lifetime_years


class TwoRateTariff(Section):
    peak_per_kwh: Cost = 0.17081
    off_peak_per_kwh: Cost = 0.06139
    off_peak_hours: DailyHours = "00:00-07:00"  # assumed
    gas_per_kwh: Cost = 0.04209


class BoilerCosts(Section):
    cost_per_kw: Cost = 163
    maintenance_per_kwh: Cost = 0.001
    efficiency: Annotated[Number, Field(ge=0.1, le=1.2)] = 0.895


class PumpModel(Section):
    heat_kw: Power
    cost_per_kw: Cost
    cop: Annotated[Number, Field(ge=1, le=10)] | None = None  # if it differs from the others'


class PumpRange(Section):
    models: Annotated[tuple[PumpModel, ...], Field(min_length=1, max_length=50)] = (
        PumpModel(heat_kw=2, cost_per_kw=1100),
        PumpModel(heat_kw=5, cost_per_kw=1000),
        PumpModel(heat_kw=8, cost_per_kw=900),
        PumpModel(heat_kw=14, cost_per_kw=700),
    )
    cop: Annotated[Number, Field(ge=1, le=10)] = 2.75
    maintenance_per_kwh: Cost = 0.01

    def cop_of(self, model: PumpModel) -> float:
        return model.cop or self.cop


class Backup(Section):
    cost_per_kw: Cost = 0  # Eq. 2 has no term for it
    max_kw: Annotated[Whole, Field(ge=0, le=1000)] | None = None  # by default the dwelling's peak


class Store(Section):
    cost_per_kwh: Cost = 20
    maintenance_per_kwh: Cost = 0.001
    charge_efficiency: Efficiency = 0.9
    discharge_efficiency: Efficiency = 0.9
    midnight_charge: Annotated[Number, Field(ge=0, le=1)] = 1
    loss_per_day: Annotated[Number, Field(ge=0, le=1)] = 0.15  # assumed; a share of the capacity
    max_kwh: Annotated[Number, Field(ge=0, le=10_000)] = 50  # assumed; of each store
    swing_k: Annotated[Number, Field(ge=1, le=90)] = 40  # assumed; only turns kWh into litres


class Aggregator(Section):
    prices_p_per_kwh: Annotated[tuple[Cost, ...], Field(min_length=1, max_length=100)] = (
        *(0, 2, 5, 11.6, 20, 35, 50),
    )
    offer_p_per_kwh: Cost = 35


class SizingSettings(Section):
    place: Place = Place()
    finance: Finance = Finance()
    tariff: TwoRateTariff = TwoRateTariff()
    boiler: BoilerCosts = BoilerCosts()
    heat_pump: PumpRange = PumpRange()
    backup: Backup = Backup()
    store: Store = Store()
    aggregator: Aggregator = Aggregator()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.place.timezone)
