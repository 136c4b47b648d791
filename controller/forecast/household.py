"""Adds a whole home's parts to the forecast, and finds the state that its plan starts from."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from controller.core.forecast import Forecast
from controller.core.series import Series
from controller.core.values import DAY_S, HOUR_S, Floats, floats
from controller.estimation.kalman import BIAS_FADE_HOURS
from controller.estimation.observations import Inputs, Knowledge
from controller.forecast import sun
from controller.forecast.horizon import RECENT_DAYS, as_on_recent_days
from controller.home.values import HomeForecast, HomeState, RoomForecast
from controller.plant.car import car_outlook
from controller.plant.comfort import min_at_ends_c
from controller.plant.legionella import cylinder_outlook
from controller.plant.model import PlantModel
from controller.settings.household import Pv

_PV_ERROR_HOURS, _LOAD_ERROR_HOURS = 1.5, 0.25  # how long the present error of each forecast lasts
_SURPLUS_KW = 1.0  # with this much PV to spare, one more kWh costs only its export price


def with_home(model: PlantModel, forecast: Forecast, inputs: Inputs) -> tuple[Forecast, HomeState | None]:
    """`forecast` already holds the hot water. Needs a reading of each store of heat."""
    site, edges_s, known = model.site, forecast.edges_s, inputs.known
    if not site.is_home:
        return forecast, None
    home, state = HomeForecast(), HomeState()
    if site.household:
        load_kw = extended(inputs.home.load_kw, edges_s, site.zone, site.household.load_kw)
        home = replace(home, load_kw=_corrected(load_kw, inputs.value("load_kw"), edges_s, _LOAD_ERROR_HOURS))
    if site.pv:
        pv_kw = expected_pv_kw(site.pv, known, edges_s, site.zone)
        home = replace(
            home, pv_kw=(pv_kw > 0) * _corrected(pv_kw, inputs.value("pv_kw"), edges_s, _PV_ERROR_HOURS)
        )
    if site.battery and (percent := inputs.value("battery_percent")) is not None:
        state = replace(state, battery_kwh=site.battery.capacity_kwh * percent / 100)
    if site.car:
        car, kwh = car_outlook(
            site.car, site.zone, edges_s, inputs.value("car_connected"), inputs.value("car_percent")
        )
        home, state = replace(home, car=car), replace(state, car_kwh=kwh)
    if model.cylinder:
        cylinder_c, price = inputs.readings["cylinder_c"].value, marginal_price(forecast, home)
        cylinder = cylinder_outlook(
            model, model.cylinder, forecast, price, cylinder_c, inputs.home.disinfect_by
        )
        home, state = replace(home, cylinder=cylinder), replace(state, cylinder_c=cylinder_c)
        state = replace(state, heats_cylinder=inputs.home.heats_cylinder)
        space_kw = np.maximum(forecast.demand_kw - cylinder.draw_kw, 0.0)
        forecast = replace(forecast, demand_kw=space_kw, draw_kw=None, reserve_kwh=None)
    if (building := model.building) and (mass := site.building.mass):
        gain_kw = building.gain_kw(extended(known.irradiance, edges_s, site.zone, 0.0))
        room_c = mass_c = inputs.readings["room_c"].value
        if estimate := inputs.home.estimate:
            gain_kw += estimate.bias_kw * np.exp((edges_s[0] - edges_s[:-1]) / HOUR_S / BIAS_FADE_HOURS)
            room_c, mass_c = estimate.room_c, estimate.mass_c
        min_c = min_at_ends_c(model, mass.comfort, known.wishes.in_force(forecast.start), edges_s)
        home = replace(home, room=RoomForecast(gain_kw, min_c, np.full(len(min_c), mass.comfort.max_c)))
        state = replace(state, room_c=room_c, mass_c=mass_c)
        steady_kw = np.maximum(building.steady_kw(min_c, forecast.outdoor_c, gain_kw), 0.0)
        forecast = replace(
            forecast, demand_kw=steady_kw + (0.0 if forecast.draw_kw is None else forecast.draw_kw)
        )
    return replace(forecast, home=home), state


def extended(series: Series, edges_s: Floats, zone: ZoneInfo, otherwise: float) -> Floats:
    """Each step's mean; where that is not known, as on recent days, or else `otherwise`."""
    values = series.means(edges_s[:-1], edges_s[1:])
    if (unknown := np.isnan(values)).any():
        recent = series.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
        values = np.where(unknown, as_on_recent_days(recent, edges_s, zone), values)
    return floats(np.nan_to_num(values, nan=otherwise))


def expected_pv_kw(pv: Pv, known: Knowledge, edges_s: Floats, zone: ZoneInfo) -> Floats:
    """A received forecast comes before one from the irradiance."""
    light = known.irradiance.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
    from_light = replace(light, values=sun.pv_kw(pv, light.values, (light.start_s + light.end_s) / 2))
    received = known.pv_forecast.between(edges_s[0] - RECENT_DAYS * DAY_S, edges_s[-1])
    return extended(from_light.updated(received), edges_s, zone, 0.0)


def export_price(forecast: Forecast) -> Floats:
    return np.zeros(len(forecast)) if forecast.export_price is None else forecast.export_price


def marginal_price(forecast: Forecast, home: HomeForecast) -> Floats:
    """What one more kWh costs in each step."""
    share = np.clip(home.surplus_kw / _SURPLUS_KW, 0.0, 1.0)
    return floats(forecast.price + share * (export_price(forecast) - forecast.price))


def _corrected(values: Floats, measured: float | None, edges_s: Floats, fade_hours: float) -> Floats:
    if measured is None:
        return values
    middle_h = ((edges_s[:-1] + edges_s[1:]) / 2 - edges_s[0]) / HOUR_S
    return floats(np.maximum(values + (measured - values[0]) * np.exp(-middle_h / fade_hours), 0.0))
