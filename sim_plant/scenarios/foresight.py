"""What the controller is told of the scenario, and when."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Series, floats
from controller.forecast.recent_days import RECENT_DAYS
from sim_plant.scenarios.scenario import Scenario, local_midnight

Foresight = Literal["perfect", "realistic"]

PUBLICATION_HOUR = 13
_ISSUE_S = 6 * HOUR_S  # between two weather forecasts
_REACH_S = 4 * DAY_S
_ERROR_K, _ERROR_GROWTH_K_PER_DAY, _ERROR_CORRELATION = 1.0, 0.5, 0.9
_SUN_ERROR, _SUN_ERROR_GROWTH_PER_DAY, _BRIGHTEST_W_M2 = 0.25, 0.05, 1100.0


@dataclass(frozen=True)
class News:
    prices: Series | None = None
    weather: Series | None = None
    irradiance: Series | None = None
    all_in_prices: Series | None = None
    export_prices: Series | None = None


class Feeds:
    """Realistic feeds reveal tomorrow's prices at 13:00, and forecast the weather with a seeded error."""

    def __init__(self, scenario: Scenario, foresight: Foresight, zone: ZoneInfo, seed: int = 0) -> None:
        self._scenario, self._perfect, self._zone, self._seed = scenario, foresight == "perfect", zone, seed
        self._prices_until_s: float | None = None
        self._weather_issue: int | None = None

    def poll(self, now: datetime) -> News:
        """What has been published since the last call."""
        now_s = now.timestamp()
        issue = int(now_s // (DAY_S if self._perfect else _ISSUE_S))
        if self._perfect:
            until_s = issue * DAY_S + _REACH_S
        else:
            local = now.astimezone(self._zone)
            days_known = 2 if local.hour >= PUBLICATION_HOUR else 1
            until_s = local_midnight(local.date() + timedelta(days_known), self._zone).timestamp()
        prices = all_in = export = weather = irradiance = None
        if until_s != self._prices_until_s:
            kinds = vars(self._scenario.published).values()
            prices, all_in, export = (each.between(now_s - RECENT_DAYS * DAY_S, until_s) for each in kinds)
        if issue != self._weather_issue:
            weather, irradiance = self._weather(now_s, issue), self._irradiance(now_s, issue)
        self._prices_until_s, self._weather_issue = until_s, issue
        return News(prices, weather, irradiance, all_in, export)

    def _weather(self, now_s: float, issue: int) -> Series:
        true = self._scenario.weather.between(now_s, now_s + _REACH_S)
        if self._perfect:
            return true
        shocks, lead_h = _shocks((self._seed, abs(issue)), true, now_s)
        error_k = shocks * (_ERROR_K + _ERROR_GROWTH_K_PER_DAY * lead_h / 24)
        return replace(true, values=(true.values + error_k).round(2))

    def _irradiance(self, now_s: float, issue: int) -> Series:
        true = self._scenario.irradiance.between(now_s, now_s + _REACH_S)
        if self._perfect or not len(true):
            return true
        shocks, lead_h = _shocks((self._seed, abs(issue), 1), true, now_s)
        scatter = _SUN_ERROR + _SUN_ERROR_GROWTH_PER_DAY * lead_h / 24
        values = true.values * np.exp(shocks * scatter - scatter**2 / 2)
        return replace(true, values=np.minimum(values, _BRIGHTEST_W_M2).round())


def _shocks(seed: tuple[int, ...], series: Series, now_s: float) -> tuple[Floats, Floats]:
    """For each slot: a standard normal error that is like its neighbours', and the hours until it starts."""
    shocks = np.random.default_rng(seed).standard_normal(int(_REACH_S / HOUR_S) + 1)
    fresh = (1 - _ERROR_CORRELATION**2) ** 0.5  # keeps the variance at 1
    for hour in range(1, len(shocks)):
        shocks[hour] = _ERROR_CORRELATION * shocks[hour - 1] + fresh * shocks[hour]
    lead_h = np.maximum(series.start_s - now_s, 0.0) / HOUR_S
    return floats(np.interp(lead_h, np.arange(len(shocks)), shocks)), lead_h
