"""The true weather and prices of a simulation."""

import math
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import Knowledge, PublishedPrices, Rates, Series, floats, instant
from controller.errors import InputError
from controller.forecast.tariff import rates, retail_price
from controller.settings.site import Site


@dataclass(frozen=True)
class Scenario:
    weather: Series
    prices: Series  # spot, per kWh
    label: str  # where the data came from; it says "synthetic" if any of it is
    synthetic: bool = False
    draws: Series = field(default_factory=Series.empty)  # of hot water, in litres an hour
    irradiance: Series = field(default_factory=Series.empty)  # on the ground, in W/m²
    all_in_prices: Series = field(default_factory=Series.empty)  # with fees and taxes
    export_prices: Series = field(default_factory=Series.empty)

    @classmethod
    def of(cls, weather: Series, prices: PublishedPrices, label: str) -> "Scenario":
        return cls(weather, prices.bare, label, all_in_prices=prices.all_in, export_prices=prices.export)

    @property
    def published(self) -> PublishedPrices:
        return PublishedPrices(self.prices, self.all_in_prices, self.export_prices)

    @property
    def foreseen(self) -> Knowledge:
        """What a planner with perfect foresight knows."""
        return Knowledge(
            self.prices,
            self.weather,
            irradiance=self.irradiance,
            all_in_prices=self.all_in_prices,
            export_prices=self.export_prices,
        )

    def between(self, site: Site, start: datetime, end: datetime) -> tuple[float, float, float]:
        """The mean outdoor temperature, retail price and draw."""
        outdoor_c, draw_l_per_h = self.conditions(start, end)
        return outdoor_c, retail_price(site, self.published, start.timestamp(), end.timestamp()), draw_l_per_h

    def conditions(self, start: datetime, end: datetime) -> tuple[float, float]:
        """The mean outdoor temperature and draw."""
        edges_s = start.timestamp(), end.timestamp()
        draw = self.draws.mean(*edges_s)
        return self.weather.mean(*edges_s), 0.0 if math.isnan(draw) else draw

    def irradiance_w_m2(self, start: datetime, end: datetime) -> float:
        mean = self.irradiance.mean(start.timestamp(), end.timestamp())
        return 0.0 if math.isnan(mean) else mean

    def rates(self, site: Site, start: datetime, end: datetime) -> Rates:
        return rates(site, self.published, start.timestamp(), end.timestamp())

    def span(
        self, zone: ZoneInfo, first: date | None = None, last: date | None = None
    ) -> tuple[datetime, datetime]:
        """From the first local day's start to the last one's end; by default, all that the series cover."""
        needed = [self.weather, self.all_in_prices or self.prices, *filter(len, [self.export_prices])]
        opens = instant(max(s.start_s[0] for s in needed))
        closes = instant(min(s.end_s[-1] for s in needed))
        start = local_midnight(first, zone) if first else opens
        end = local_midnight(last + timedelta(days=1), zone) if last else closes
        edges_s = floats([start.timestamp()]), floats([end.timestamp()])
        if end <= start or any(np.isnan(series.means(*edges_s)[0]) for series in needed):
            covered = " to ".join(f"{edge.astimezone(zone):%Y-%m-%d %H:%M}" for edge in (opens, closes))
            raise InputError(
                f"weather and prices together cover {covered}; choose --from and --to within that"
            )
        return start, end


def local_midnight(day: date, zone: ZoneInfo) -> datetime:
    return instant(datetime.combine(day, time(), zone).timestamp())


def days_between(zone: ZoneInfo, start: datetime, end: datetime) -> tuple[date, date]:
    """The first and the last whole local day. If there is none, the last comes before the first."""
    day_before = (start - timedelta.resolution).astimezone(zone).date()
    return day_before + timedelta(1), end.astimezone(zone).date() - timedelta(1)
