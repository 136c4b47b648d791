"""Synthetic weather and prices, drawn from monthly and hour-of-day statistics.

A day's values depend only on its date and the seed, so every span of dates agrees with every other.
docs/simulation.md names the sources of the statistics.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Series, floats
from controller.settings.daily_hours import utc_offsets_s
from sim_plant.scenarios.scenario import Scenario

SEASON = date(2016, 10, 15), date(2017, 4, 15)
_MEMORY_DAYS = 20
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Statistics:
    monthly: tuple[float, ...]  # means, from January
    hourly: tuple[float, ...]  # departures from them, by local hour
    daily_noise: tuple[float, float]  # standard deviation, and correlation with the day before
    hourly_noise: tuple[float, float]  # the same for what remains
    weekend: float = 0.0


@dataclass(frozen=True)
class Climate:
    name: str
    zone: str
    outdoor_c: Statistics
    price_per_mwh: Statistics


# fmt: off
TRIESTE = Climate(
    "Trieste", "Europe/Rome",
    Statistics(
        (6.6, 7.1, 10.1, 13.9, 18.7, 22.7, 25.4, 24.5, 21.0, 16.8, 12.3, 8.1),
        (-0.5, -0.6, -0.7, -0.8, -0.8, -0.9, -0.9, -0.7, -0.3, 0.1, 0.5, 0.7,
         0.9, 1.0, 1.1, 1.1, 0.9, 0.6, 0.4, 0.1, -0.1, -0.2, -0.4, -0.4),
        (2.8, 0.77), (1.1, 0.83),
    ),
    Statistics(
        (72.2, 55.5, 44.5, 42.7, 43.1, 48.9, 50.3, 55.8, 48.6, 56.4, 58.3, 56.4),
        (-6.3, -9.7, -11.9, -13.5, -13.8, -11.1, -4.1, 4.1, 9.0, 7.3, 4.6, 2.0,
         -1.8, -3.5, -2.1, -0.2, 2.8, 9.3, 15.5, 15.0, 9.7, 3.3, -0.6, -4.2),
        (7.3, 0.66), (6.5, 0.76), weekend=-9.4,
    ),
)
MUNICH = Climate(
    "Munich", "Europe/Berlin",
    Statistics(
        (0.5, 1.5, 5.5, 10.0, 14.0, 17.5, 19.5, 19.0, 14.5, 10.0, 4.5, 1.5),
        (-1.6, -1.9, -2.1, -2.5, -2.7, -2.9, -3.0, -2.6, -1.8, -0.7, 0.5, 1.5,
         2.4, 2.9, 3.1, 3.3, 3.1, 2.7, 2.2, 1.5, 0.7, -0.1, -0.7, -1.2),
        (3.6, 0.8), (1.8, 0.91),
    ),
    Statistics(
        (102.8, 105.5, 85.0, 81.6, 74.5, 83.8, 72.7, 88.2, 89.5, 86.7, 102.5, 88.4),
        (-6.7, -12.4, -15.2, -17.3, -16.6, -10.7, 5.1, 20.3, 20.7, 7.0, -6.6, -15.6,
         -22.8, -27.7, -26.4, -17.4, -3.9, 16.0, 30.9, 40.5, 33.6, 18.3, 9.2, -2.4),
        (34.6, 0.66), (28.9, 0.82), weekend=-26.8,
    ),
)
# fmt: on


def climate_for(timezone: str) -> Climate:
    return MUNICH if timezone == MUNICH.zone else TRIESTE


def synthetic_scenario(first: date, last: date, seed: int = 0, climate: Climate = TRIESTE) -> Scenario:
    """The days from `first` to `last`, with a week before and three days after for the forecasts."""
    days = np.arange((first - timedelta(8) - _EPOCH).days, (last + timedelta(5) - _EPOCH).days)
    start_s = floats(days[0] * DAY_S + HOUR_S * np.arange(24 * len(days)))
    zone = ZoneInfo(climate.zone)
    outdoor_c = draw(climate.outdoor_c, start_s, zone, (seed, 0)).round(1)
    prices = (draw(climate.price_per_mwh, start_s, zone, (seed, 1)) / 1000).round(5)
    weather, spot = (Series(start_s, start_s + HOUR_S, values) for values in (outdoor_c, prices))
    label = f"synthetic {climate.name} weather and prices (seed {seed})"
    return Scenario(weather, spot, label, synthetic=True)


def draw(statistics: Statistics, start_s: Floats, zone: ZoneInfo, seed: tuple[int, int]) -> Floats:
    """For the hours of whole UTC days."""
    first_day, days = int(start_s[0] // DAY_S), len(start_s) // 24
    # Day numbers are shifted so that they are positive in any year.
    numbers = range(first_day - _MEMORY_DAYS, first_day + days + 1)
    shocks = floats([np.random.default_rng((*seed, day + 770_000)).standard_normal(25) for day in numbers])
    by_day = _correlated(shocks[:, 0], *statistics.daily_noise, _MEMORY_DAYS)
    by_hour = _correlated(shocks[:-1, 1:].ravel(), *statistics.hourly_noise, 24 * _MEMORY_DAYS)
    drift = np.interp(np.arange(len(start_s)) / 24, np.arange(days + 1), by_day)

    local = (start_s + utc_offsets_s(start_s, zone)).astype("datetime64[s]")
    month = local.astype("datetime64[M]").astype(np.intp) % 12
    hour = local.astype("datetime64[h]").astype(np.intp) % 24
    is_weekend = ~np.is_busday(local.astype("datetime64[D]"))
    usual = floats(statistics.monthly)[month] + floats(statistics.hourly)[hour]
    return floats(usual + statistics.weekend * (is_weekend - 2 / 7) + drift + by_hour)


def _correlated(shocks: Floats, deviation: float, correlation: float, memory: int) -> Floats:
    """First-order noise, less the first `memory` values, which only warm it up."""
    weights = correlation ** np.arange(memory + 1)
    return floats(np.convolve(shocks, weights * deviation / np.linalg.norm(weights), "valid"))
