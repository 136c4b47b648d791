"""Synthetic dwellings of the paper's four house types and its occupancies. Every figure here is assumed.

A dwelling depends only on the seed and its number, so a larger population begins with the smaller one.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, Floats, floats
from controller.plant.physics import WATER_KWH_PER_L_K
from sim_plant.scenarios.synthetic import TRIESTE, Statistics, synthetic_scenario
from sim_plant.sizing.dwelling import STEP_HOURS, STEP_S, Dwelling, Timeline, timeline

# Share of the population, heat loss in W/K with two bedrooms, and the numbers of bedrooms.
HOUSES = {
    "detached": (0.2, 200.0, (2, 3, 3)),
    "semi-detached": (0.3, 150.0, (2, 3, 3)),
    "terrace": (0.3, 120.0, (1, 2, 3)),
    "flat": (0.2, 80.0, (1, 2, 2)),
}
# Share of the population, and the hours of a weekday in which someone is up and at home.
OCCUPANCIES = {
    "full-time": (0.4, ((6.0, 8.0), (17.5, 22.5))),
    "part-time": (0.2, ((6.5, 8.5), (13.5, 22.5))),
    "non-working": (0.15, ((7.5, 22.5),)),
    "retired": (0.25, ((7.0, 22.0),)),
}
_WEEKEND_HOURS = ((8.0, 22.5),)
# Litres at 50 °C, the steps that they take, and their share of the volume: basin, sink, shower and bath.
_DRAWS = ((1.5, 1, 0.15), (6.0, 1, 0.25), (30.0, 2, 0.45), (70.0, 3, 0.15))
_HOT_C, _COLD_C = 50.0, 10.0
_WARM_UP_HOURS = 0.75
_LEAST_DEGREES_K = 1.5  # on a milder day nobody turns the heating on
_STEPS_A_DAY = round(DAY_S / STEP_S)

_LOWLAND_BRITAIN = replace(
    TRIESTE,
    name="British",
    zone="Europe/London",
    outdoor_c=Statistics(
        (4.5, 4.5, 6.5, 9.0, 12.0, 15.0, 17.0, 16.5, 14.0, 10.5, 7.0, 5.0),
        tuple(2.5 * np.cos((np.arange(24) - 15) * np.pi / 12)),
        (2.5, 0.75),
        (1.0, 0.85),
    ),
)


@dataclass(frozen=True)
class Population:
    first: date
    last: date
    zone: ZoneInfo
    seed: int = 0
    houses: tuple[str, ...] = tuple(HOUSES)
    occupancies: tuple[str, ...] = tuple(OCCUPANCIES)

    def dwelling(self, number: int) -> Dwelling:
        random = np.random.default_rng((self.seed, 3, number))
        line = timeline(self.first, self.last, self.zone)
        house = _pick(random, {name: HOUSES[name][0] for name in self.houses})
        occupancy = _pick(random, {name: OCCUPANCIES[name][0] for name in self.occupancies})
        _, loss_w_per_k, sizes = HOUSES[house]
        bedrooms = int(random.choice(sizes))
        people = int(random.integers(1, 3))
        if occupancy != "retired":
            people += int(random.integers(bedrooms))
        loss_kw_per_k = loss_w_per_k / 1000 * (0.7 + 0.15 * bedrooms) * random.lognormal(0, 0.25)
        up_hours = _hours_up(random, line, occupancy)
        outdoor_c = _weather(self.first, self.last, self.zone, self.seed)
        return Dwelling(
            f"synthetic-{number}",
            line,
            _hot_water_kw(random, line, up_hours, people),
            _space_heating_kw(random, line, up_hours, outdoor_c, loss_kw_per_k),
            _electricity_kw(random, up_hours, people),
            house,
            occupancy,
        )


def _pick(random: np.random.Generator, shares: dict[str, float]) -> str:
    return str(random.choice(list(shares), p=floats(list(shares.values())) / sum(shares.values())))


@lru_cache(maxsize=2)
def _weather(first: date, last: date, zone: ZoneInfo, seed: int) -> Floats:
    hourly = synthetic_scenario(first, last, seed, _LOWLAND_BRITAIN).weather
    middles_s = (hourly.start_s + hourly.end_s) / 2
    return floats(np.interp(timeline(first, last, zone).start_s, middles_s, hourly.values))


def _hours_up(random: np.random.Generator, line: Timeline, occupancy: str) -> Floats:
    """For each step, how long someone has been up and at home; infinite while nobody is."""
    hours, tables = np.arange(_STEPS_A_DAY) * STEP_HOURS, np.full((2, _STEPS_A_DAY), np.inf)
    for table, windows in zip(tables, (OCCUPANCIES[occupancy][1], _WEEKEND_HOURS), strict=True):
        for window in windows:
            opens, closes = floats(window) + random.uniform(-0.75, 0.75, 2)
            inside = (hours >= opens) & (hours < closes)
            table[inside] = hours[inside] - opens
    weekend = np.array([day.weekday() >= 5 for day in line.days], dtype=np.intp)
    return floats(tables[weekend[line.day], (line.clock_s / STEP_S).astype(np.intp)])


def _space_heating_kw(
    random: np.random.Generator, line: Timeline, up_hours: Floats, outdoor_c: Floats, loss_kw_per_k: float
) -> Floats:
    """A day's degree-hours, made up while someone is up: most of all just after the heating comes on."""
    is_up = np.isfinite(up_hours)
    balance_c = random.normal(14.5, 1.0)
    degrees_k = line.daily_kwh(balance_c - outdoor_c) / 24
    # A house that is heated for less of the day is cooler on average, and loses less.
    kept_warm = 0.6 + 0.4 * line.daily_kwh(floats(is_up)) / 24
    daily_kwh = np.where(degrees_k > _LEAST_DEGREES_K, 24 * loss_kw_per_k * degrees_k * kept_warm, 0.0)
    shape = is_up * (1 + 0.8 * np.exp(-up_hours / _WARM_UP_HOURS)) * np.maximum(21 - outdoor_c, 1)
    return floats(shape * (daily_kwh / line.daily_kwh(shape))[line.day])


def _hot_water_kw(random: np.random.Generator, line: Timeline, up_hours: Floats, people: int) -> Floats:
    """Draws fall while someone is up, and most often within an hour or so of rising or coming home."""
    litres = (30 + 25 * people) * random.lognormal(0, 0.25) * len(line.days)
    chances = (np.isfinite(up_hours) * (1 + 3 * np.exp(-up_hours))).cumsum()
    drawn_l = np.zeros(len(up_hours))
    for each_l, steps, share in _DRAWS:
        count = random.poisson(litres * share / each_l)
        starts = chances.searchsorted(chances[-1] * random.random(count))
        sizes_l = random.uniform(0.7, 1.3, count)
        for step in range(steps):
            np.add.at(drawn_l, (starts + step) % len(drawn_l), each_l * sizes_l / steps)
    return floats(drawn_l * WATER_KWH_PER_L_K * (_HOT_C - _COLD_C) / STEP_HOURS)


def _electricity_kw(random: np.random.Generator, up_hours: Floats, people: int) -> Floats:
    in_use_kw = (0.2 + 0.09 * people) * random.exponential(1.0, len(up_hours))
    return floats((0.12 + np.isfinite(up_hours) * in_use_kw) * random.lognormal(0, 0.2))
