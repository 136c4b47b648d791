"""Adds the expected draws and the reserve to a forecast."""

from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Indices, Series
from controller.forecast import reserves
from controller.forecast.draw_profile import (
    SLOT_HOURS,
    SLOT_S,
    SLOTS_A_DAY,
    kwh_per_litre,
    recent_use,
    slot_of,
    typical_shares,
)
from controller.forecast.draw_risk import allowed_risk, risk_reserve
from controller.plant.model import PlantModel
from controller.plant.performance import RATED_SOURCE_C
from controller.plant.tank import has_fixed_cop
from controller.settings.plant import HotWater

_TRUSTED_DAYS = 7  # until this many are known, the typical household makes up the rest
_LARGE_DRAW_L = 140.0  # a bath: the reserve until then, for a household that uses 200 L a day or more
_REACTION_HOURS = 0.1  # for a draw to show on the tank's sensor, and the pump to warm up


@dataclass(frozen=True, eq=False)
class HotWaterDay:
    """By quarter-hour of the local day."""

    mean_kwh: Floats
    reserve_kwh: Floats


def hot_water_day(
    model: PlantModel,
    settings: HotWater,
    draws_kw: Series,
    until_s: float,
    space_kw: float,
    outdoor_c: float = RATED_SOURCE_C,
) -> HotWaterDay:
    """From the 30 days before `until_s`. The pump carries `space_kw` besides, at `outdoor_c`."""
    used_kwh, slots = recent_use(draws_kw, until_s, model.site.zone)
    days = np.bincount(slots, ~np.isnan(used_kwh), SLOTS_A_DAY)
    guessed_days = np.maximum(_TRUSTED_DAYS - days, 0)
    typical_kwh = typical_shares() * settings.litres_per_day * kwh_per_litre(settings)
    total_kwh = np.bincount(slots, np.nan_to_num(used_kwh), SLOTS_A_DAY) + guessed_days * typical_kwh
    mean_kwh = total_kwh / (days + guessed_days)
    if settings.reserve == "none":
        return HotWaterDay(mean_kwh, np.zeros(SLOTS_A_DAY))
    if settings.reserve == "quantile":
        spare_kw = _spare_kw(model, space_kw, outdoor_c)
        reserve_kwh = _catching_up_kwh(model, settings, used_kwh, slots, mean_kwh, spare_kw)
    else:
        reserve_kwh = getattr(reserves, settings.reserve)(used_kwh, slots)
    large_kwh = min(_LARGE_DRAW_L, 0.7 * settings.litres_per_day) * kwh_per_litre(settings)
    awake = typical_kwh > 0.3 * typical_kwh.mean()
    cautious_kwh = np.where(awake, 1.0, 0.25) * large_kwh * (guessed_days > 0)
    return HotWaterDay(mean_kwh, np.maximum(reserve_kwh, cautious_kwh))


def _spare_kw(model: PlantModel, space_kw: float, outdoor_c: float) -> float:
    """For the taps. A cylinder comes before the house, and a back-up heater only helps with the house."""
    taken_kw = 0.0 if model.cylinder else max(space_kw - model.boiler_max_kw, 0.0)
    _, full_kw, most_kw = model.hot_water_range(outdoor_c)
    return float(np.clip(most_kw - taken_kw, 0.0, full_kw))


def _catching_up_kwh(
    model: PlantModel, settings: HotWater, used_kwh: Floats, slots: Indices, mean_kwh: Floats, spare_kw: float
) -> Floats:
    # A pump that has just stopped must rest, but then the tank is at its fullest; allow for part of it.
    wait_h = _REACTION_HOURS + model.min_off_s / HOUR_S / 2
    seen_kwh = reserves.quantile(used_kwh, slots, mean_kwh, settings.quantile, spare_kw, wait_h)
    if not settings.adapts:
        return seen_kwh
    daily_kwh = float(mean_kwh.sum())
    bath_kwh = min(_LARGE_DRAW_L * kwh_per_litre(settings), daily_kwh)
    risk = allowed_risk(daily_kwh, spare_kw, is_kept_cool=not has_fixed_cop(model.site))
    return np.maximum(seen_kwh, risk_reserve(used_kwh, mean_kwh, bath_kwh, risk, spare_kw, wait_h))


class HotWaterForecast:
    """The day's profile is renewed every six hours; more often would only shake the plan."""

    _RENEW_S = 6 * HOUR_S

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._day: tuple[float, HotWaterDay] | None = None

    def added_to(self, forecast: Forecast, draws_kw: Series, away_until: datetime | None = None) -> Forecast:
        model, settings, edges_s = self._model, self._model.site.hot_water, forecast.edges_s
        if settings is None:
            return forecast
        until_s = edges_s[0] // self._RENEW_S * self._RENEW_S
        if not self._day or self._day[0] != until_s:
            space_kw, coldest_c = float(forecast.demand_kw.max()), float(forecast.outdoor_c.min())
            self._day = until_s, hot_water_day(model, settings, draws_kw, until_s, space_kw, coldest_c)
        day = self._day[1]
        start_s = SLOT_S * np.arange(edges_s[0] // SLOT_S, edges_s[-1] // SLOT_S + 6)
        slots = slot_of(start_s, model.site.zone)
        at_home = start_s + SLOT_S > (away_until.timestamp() if away_until else 0)
        expected = Series(start_s, start_s + SLOT_S, day.mean_kwh[slots] * at_home / SLOT_HOURS)
        # A step's end must hold the reserve of every quarter-hour in the step that follows.
        follows = (start_s + SLOT_S > edges_s[1:, None]) & (start_s < edges_s[1:, None] + model.site.step_s)
        draw_kw = expected.means(edges_s[:-1], edges_s[1:])
        return replace(
            forecast,
            demand_kw=forecast.demand_kw + draw_kw,
            draw_kw=draw_kw,
            reserve_kwh=(follows * day.reserve_kwh[slots] * at_home).max(axis=1),
        )
