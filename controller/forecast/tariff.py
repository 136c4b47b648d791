"""From spot prices to what the home pays: (spot x factor + the fee of the hour) x (1 + VAT)."""

import math

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Rates, Series, floats
from controller.forecast.calendar import Calendar
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site

_MINUTE_S = 60.0


def billed_spot(site: Site, spot: Series, start_s: float, end_s: float) -> Series:
    """The spot prices that the bill uses over an interval. An hour that is not complete keeps its slots."""
    if site.tariff.billing != "hourly":
        return spot
    # Local hours, as some zones are a half or a quarter of an hour off UTC.
    offset_s = float(utc_offsets_s(floats([start_s]), site.zone)[0]) % HOUR_S
    local_hours = np.arange((start_s + offset_s) // HOUR_S, (end_s + offset_s) / HOUR_S)
    hours_s = floats(HOUR_S * local_hours - offset_s)
    means = spot.means(hours_s, hours_s + HOUR_S)
    whole = ~np.isnan(means)
    return spot.between(start_s, end_s).updated(Series(hours_s[whole], hours_s[whole] + HOUR_S, means[whole]))


def retail(site: Site, spot: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """The mean retail price of intervals with these mean spot prices."""
    tariff = site.tariff
    fee: float | Floats = tariff.fixed_per_kwh
    if tariff.periods:
        fee = _fees(site, start_s.min(), end_s.max()).means(start_s, end_s)
    market = spot * tariff.spot_factor if tariff.follows_spot else np.zeros(len(start_s))
    return floats((market + fee) * (1 + tariff.vat_percent / 100))


def retail_prices(site: Site, spot: Series, start_s: Floats, end_s: Floats) -> Floats:
    """NaN where the tariff needs a spot price that is not known."""
    billed = billed_spot(site, spot, start_s.min(), end_s.max())
    return retail(site, billed.means(start_s, end_s), start_s, end_s)


def retail_price(site: Site, spot: Series, start_s: float, end_s: float) -> float:
    """As `retail_prices`, for one interval."""
    mean = billed_spot(site, spot, start_s, end_s).mean(start_s, end_s)
    return float(retail(site, floats([mean]), floats([start_s]), floats([end_s]))[0])


def export_prices(site: Site, spot: Floats) -> Floats | None:
    """What a kWh fed into the grid earns, if the site has such a price."""
    factor, fixed = site.tariff.export_spot_factor, site.tariff.export_per_kwh
    return floats(spot * factor + fixed) if factor or fixed else None


def export_price(site: Site, spot: Series, start_s: float, end_s: float) -> float:
    """As `export_prices`, for one interval. An unknown spot price counts as 0."""
    if not site.household:
        return 0.0
    mean = billed_spot(site, spot, start_s, end_s).mean(start_s, end_s)
    paid = export_prices(site, floats([0.0 if math.isnan(mean) else mean]))
    return 0.0 if paid is None else paid.item()


def rates(site: Site, spot: Series, start_s: float, end_s: float) -> Rates:
    """Over one interval. NaN where a tariff needs a spot price that is not known."""
    price = pump_price = retail_price(site, spot, start_s, end_s)
    if site.tariff.heat_pump:
        pump_price = retail_price(on_heat_pump_tariff(site), spot, start_s, end_s)
    return Rates(price, export_price(site, spot, start_s, end_s), pump_price)


def on_heat_pump_tariff(site: Site) -> Site:
    return site.model_copy(update={"tariff": site.tariff.of_heat_pump})


def with_heat_pump_price(site: Site, forecast: Forecast, price: Floats) -> Forecast:
    """No PV reaches a meter beside the household's."""
    if site.tariff.wiring == "parallel":
        forecast = forecast.adding(heat_pump_spare_kw=np.zeros(len(forecast)))
    return forecast.adding(heat_pump_price=price)


def _fees(site: Site, start_s: float, end_s: float) -> Series:
    """Minute by minute, the price of the first period that applies."""
    minutes_s = floats(_MINUTE_S * np.arange(start_s // _MINUTE_S, end_s / _MINUTE_S))
    calendar, fees = Calendar(site, minutes_s), np.full(len(minutes_s), site.tariff.fixed_per_kwh)
    for period in reversed(site.tariff.periods):
        fees[calendar.within(period)] = period.per_kwh
    return Series(minutes_s, minutes_s + _MINUTE_S, fees)
