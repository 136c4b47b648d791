"""A dwelling's demands, in 5-minute steps over whole local days."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, Indices, floats
from controller.settings.daily_hours import is_within, utc_offsets_s
from sim_plant.scenarios.scenario import local_midnight
from sim_plant.sizing.settings import SizingSettings

STEP_S = 300.0
STEP_HOURS = STEP_S / HOUR_S


@dataclass(frozen=True, eq=False)
class Timeline:
    """A day on which the clocks change has 276 or 300 steps."""

    days: tuple[date, ...]
    start_s: Floats  # of each step
    day: Indices  # each step's place in `days`
    clock_s: Floats  # each step's start by the local clock

    @property
    def per_year(self) -> float:
        """What turns a sum over these days into a year's."""
        return 1.0 if len(self.days) in (365, 366) else 365 / len(self.days)

    def daily_kwh(self, power_kw: Floats) -> Floats:
        return floats(np.bincount(self.day, power_kw, len(self.days)) * STEP_HOURS)

    def within(self, hours: str) -> Flags:
        return is_within(hours, self.clock_s + STEP_S / 2)


@lru_cache(maxsize=4)
def timeline(first: date, last: date, zone: ZoneInfo) -> Timeline:
    """Both days are included."""
    days = [first + timedelta(n) for n in range((last - first).days + 2)]
    midnights_s = [local_midnight(day, zone).timestamp() for day in days]
    by_day = [floats(np.arange(opens, closes, STEP_S)) for opens, closes in pairwise(midnights_s)]
    return Timeline(
        tuple(days[:-1]),
        np.concatenate(by_day),
        np.repeat(np.arange(len(by_day)), [len(steps) for steps in by_day]),
        np.concatenate([(steps + utc_offsets_s(steps, zone)) % DAY_S for steps in by_day]),
    )


@dataclass(frozen=True, eq=False)
class Dwelling:
    name: str
    timeline: Timeline
    hot_water_kw: Floats
    space_heating_kw: Floats
    electricity_kw: Floats  # appliances and lighting
    house: str = ""
    occupancy: str = ""
    notes: tuple[str, ...] = ()  # what its reader assumed or filled

    @property
    def heat_kw(self) -> Floats:
        return self.hot_water_kw + self.space_heating_kw

    def yearly_kwh(self, power_kw: Floats) -> float:
        return float(power_kw.sum()) * STEP_HOURS * self.timeline.per_year

    def most_backup_kw(self, settings: SizingSettings) -> int:
        limit_kw = settings.backup.max_kw
        return math.ceil(self.heat_kw.max()) if limit_kw is None else limit_kw

    def import_prices(self, settings: SizingSettings) -> Floats:
        tariff = settings.tariff
        off_peak = self.timeline.within(tariff.off_peak_hours)
        return floats(np.where(off_peak, tariff.off_peak_per_kwh, tariff.peak_per_kwh))

    def on(self, day: int, zone: ZoneInfo) -> "Dwelling":
        """One of its days, by its place in the timeline."""
        steps, only = self.timeline.day == day, self.timeline.days[day]
        demands_kw = (kw[steps] for kw in (self.hot_water_kw, self.space_heating_kw, self.electricity_kw))
        water_kw, heating_kw, electricity_kw = demands_kw
        return Dwelling(self.name, timeline(only, only, zone), water_kw, heating_kw, electricity_kw)
