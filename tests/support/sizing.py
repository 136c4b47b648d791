"""Dwellings that can be worked out by hand, and small seeded cases for the plain MILP."""

from datetime import date, datetime, timedelta

import numpy as np

from controller.core import Series
from drivers.files.settings_file import read_settings
from sim_plant.sizing.cases import Case
from sim_plant.sizing.dwelling import Dwelling, timeline
from sim_plant.sizing.milp import solve_milp
from sim_plant.sizing.population import Population
from sim_plant.sizing.result import study_dwelling
from sim_plant.sizing.settings import SizingSettings

DAY = date(2018, 1, 15)
ALWAYS = Case("C", "all year", tuple(range(1, 13)))
ANNUITY = 0.0868250694  # 3.5 % over 15 years

# Each varies the paper's settings in a way that brings other moves into play.
VARIATIONS = (
    (),
    ("store.midnight_charge=0",),
    ("store.midnight_charge=0.5", "tariff.off_peak_hours=13:00-16:00, 22:00-07:00"),
    ("backup.cost_per_kw=40",),
    ("backup.max_kw=3",),
    ("backup.max_kw=0", "store.midnight_charge=0.7"),
    ("tariff.off_peak_per_kwh=0.005", "store.midnight_charge=0.2"),  # the back-up is cheaper than the pump
    ("tariff.off_peak_per_kwh=0.17081", "store.loss_per_day=0.4"),
    ("store.charge_efficiency=1", "store.discharge_efficiency=1", "store.maintenance_per_kwh=0"),
    ("heat_pump.models=[{heat_kw: 3, cost_per_kw: 300}, {heat_kw: 6, cost_per_kw: 250, cop: 3.5}]",),
    ("store.cost_per_kwh=200", "store.max_kwh=1"),
    ("store.cost_per_kwh=2", "store.midnight_charge=0.1", "tariff.peak_per_kwh=0.4"),
)


def settings_with(*overrides):
    return read_settings(SizingSettings, None, overrides)


def one_day(hot_water=(), heating=(), day=DAY):
    """Each demand is given as spans of (from hour, to hour, kW)."""
    line = timeline(day, day, SizingSettings().zone)
    hours = (line.clock_s + 1) / 3600

    def kw(spans):
        return sum(
            (power * ((hours > opens) & (hours < closes)) for opens, closes, power in spans), 0 * hours
        )

    return Dwelling("home", line, kw(hot_water), kw(heating), kw([]))


def small_case(number, days=1, whole_days=False):
    """A synthetic dwelling in a random month. Requests are twice a day, or for whole days."""
    random, settings = np.random.default_rng(number), settings_with(*VARIATIONS[number % len(VARIATIONS)])
    first = date(2018, 1, 1) + timedelta(int(random.integers(365)))
    dwelling = Population(first, first + timedelta(days - 1), settings.zone).dwelling(number)
    if whole_days:
        return dwelling, ALWAYS, settings
    midnights_s = dwelling.timeline.start_s[dwelling.timeline.clock_s == 0]
    start_s = (midnights_s[:, None] + 3600 * (np.array([6, 18]) + random.integers(0, 2, 2) / 2)).ravel()
    calendar = Series(start_s, start_s + 2 * 3600, np.ones(len(start_s)))
    return dwelling, Case("custom", "twice a day", calendar=calendar), settings


def both_ways(dwelling, case, settings, **options):
    """The search's row, and the MILP's answer."""
    row = study_dwelling(dwelling, [case], settings).cases[case.name]
    return row, solve_milp(dwelling, case.requests(dwelling.timeline), settings, **options)


def demand_csv(path, heating_kw=1.0, hot_water_kw=0.0, days=1, first=DAY):
    """Steady demands, in hourly rows."""
    times = (datetime.combine(first, datetime.min.time()) + timedelta(hours=n) for n in range(24 * days))
    rows = (f"{time:%Y-%m-%d %H:%M}Z,{heating_kw},{hot_water_kw},0.5\n" for time in times)
    path.write_text("time,space_heating_kw,hot_water_kw,electricity_kw\n" + "".join(rows))
    return path
