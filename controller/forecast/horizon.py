"""Builds the forecast for the horizon, and extends the feeds from recent days where they end."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, Forecast, Inputs, Knowledge, floats
from controller.errors import PlanningError
from controller.forecast.household import with_household
from controller.forecast.recent_days import RECENT_DAYS, as_on_recent_days
from controller.forecast.tariff import expected_rates, is_paid_for_exports, with_heat_pump_price
from controller.plant.catalogue import components
from controller.plant.heat_load import wished_demand_kw
from controller.plant.model import PlantModel
from controller.settings.site import Site

_BIAS_FADE_HOURS = 8.0  # how fast the weather forecast's present error is expected to fade


def punctuality_s(site: Site) -> float:
    """How late a cycle may be and still count as being at its step's start."""
    return site.step_s / 20


def horizon_edges_s(site: Site, now: datetime) -> Floats:
    """Steps lie on a fixed UTC grid. Between two of its lines, the first step is the remainder."""
    now_s = now.timestamp() // 1
    edges_s = (now_s // site.step_s + np.arange(site.horizon_steps + 1.0)) * site.step_s
    if now_s - edges_s[0] > punctuality_s(site):
        edges_s[0] = now_s
    return edges_s


def make_forecast(model: PlantModel, now: datetime, known: Knowledge, outdoor_c: float | None) -> Forecast:
    """Raises `PlanningError` if there are no recent prices, or no outdoor temperature of any kind."""
    return forecast_on(horizon_edges_s(model.site, now), model, now, known, outdoor_c)


def forecast_on(
    edges_s: Floats, model: PlantModel, now: datetime, known: Knowledge, outdoor_c: float | None
) -> Forecast:
    """The same for any steps."""
    site, prices = model.site, known.published
    (price, paid, pump_price), price_estimated = expected_rates(site, prices, edges_s)
    if np.isnan(price + pump_price).any():
        raise PlanningError(
            f"the prices are not for the last {RECENT_DAYS} days or the next; is the clock right?"
            if len(prices.bare) or len(prices.all_in)
            else "prices have not arrived (a tariff that needs none has tariff.spot_factor: 0)"
        )
    weather_c, weather_estimated = _weather(known, now, outdoor_c, edges_s, site.zone)
    demand_kw = wished_demand_kw(model, known.wishes.in_force(now), edges_s, weather_c)
    export_price = paid if is_paid_for_exports(site, prices) else None
    forecast = Forecast(
        edges_s, weather_c, price, demand_kw, price_estimated, weather_estimated, export_price=export_price
    )
    return with_heat_pump_price(site, forecast, pump_price) if site.tariff.heat_pump else forecast


def completed(
    model: PlantModel, forecast: Forecast, inputs: Inputs
) -> tuple[Forecast, dict[str, float | None]]:
    """The forecast with all that the components need, and the states that a plan starts from.

    `forecast` already holds the hot water, and `inputs` a reading of each store of heat.
    """
    forecast, start = with_household(model.site, forecast, inputs), dict[str, float | None]()
    for part in components(model):
        forecast = part.with_disturbances(forecast, inputs)
        start |= part.start(inputs, forecast)
    return forecast, start


def _weather(
    known: Knowledge, now: datetime, measured_c: float | None, edges_s: Floats, zone: ZoneInfo
) -> tuple[Floats, Flags]:
    weather_c = known.weather.means(edges_s[:-1], edges_s[1:])
    estimated = np.isnan(weather_c)
    if estimated.any():
        recent = known.weather.updated(known.measured_outdoor)
        recent = recent.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
        weather_c = np.where(estimated, as_on_recent_days(recent, edges_s, zone), weather_c)
        if (found := ~np.isnan(weather_c)).any():
            weather_c = floats(np.interp(edges_s[:-1], edges_s[:-1][found], weather_c[found]))
        elif measured_c is not None:
            weather_c = np.full(len(weather_c), measured_c)
        else:
            raise PlanningError("neither outdoor_c nor a weather forecast has arrived")
    if measured_c is not None:
        forecast_now_c = known.weather.at(now.timestamp())
        bias_k = measured_c - (weather_c[0] if forecast_now_c is None else forecast_now_c)
        weather_c = weather_c + bias_k * np.exp((edges_s[0] - edges_s[:-1]) / HOUR_S / _BIAS_FADE_HOURS)
    return weather_c, estimated
