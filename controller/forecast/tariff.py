"""The rates of an interval or of a horizon's steps, for planner, ledger, pages and simulation alike."""

import math

import numpy as np

from controller.core import Flags, Floats, Forecast, PublishedPrices, Rates, floats
from controller.forecast.price_estimates import with_estimates
from controller.forecast.retail import export_prices, fixed_export_prices, heat_pump_prices, import_prices
from controller.settings.site import Site


def retail_prices(site: Site, prices: PublishedPrices, start_s: Floats, end_s: Floats) -> Floats:
    """The household's mean price in each interval, or NaN where it is not published."""
    return import_prices(site, prices, start_s.min(), end_s.max()).means(start_s, end_s)


def retail_price(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> float:
    """As `retail_prices`, for one interval."""
    return import_prices(site, prices, start_s, end_s).mean(start_s, end_s)


def rates(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Rates:
    """Over one interval. Where it is not published, `price` is NaN, and the others are estimated."""
    span_s = start_s, end_s
    price = pump_price = retail_price(site, prices, *span_s)
    if site.tariff.heat_pump:
        pump_price = heat_pump_prices(site, prices, *span_s).mean(*span_s)
    paid = export_prices(site, prices, *span_s).mean(*span_s) if site.household else 0.0
    lacks_pump_price = math.isnan(pump_price) and not math.isnan(price)
    if math.isnan(paid) or lacks_pump_price:
        expected, _ = expected_rates(site, prices, floats(span_s))
        paid = expected.export_price.item()
        pump_price = expected.heat_pump_price.item() if lacks_pump_price else pump_price
    return Rates(price, paid, pump_price)


def expected_rates(site: Site, prices: PublishedPrices, edges_s: Floats) -> tuple[Rates, Flags]:
    """By step, and where estimates enter them. The imports' are NaN if there is nothing to estimate from.

    Where only all-in prices are known, exports earn their fixed part, and the pump pays as the household.
    """
    prices, estimated = with_estimates(site, prices, edges_s)
    span_s, steps_s = (edges_s[0], edges_s[-1]), (edges_s[:-1], edges_s[1:])
    price = pump_price = import_prices(site, prices, *span_s).means(*steps_s)
    if site.tariff.heat_pump:
        pump_price = heat_pump_prices(site, prices, *span_s).means(*steps_s)
        if site.tariff.follows_spot:
            estimated |= np.isnan(pump_price)
            pump_price = np.where(np.isnan(pump_price), price, pump_price)
    paid = np.zeros(len(price))
    if is_paid_for_exports(site, prices):
        paid = export_prices(site, prices, *span_s).means(*steps_s)
    if np.isnan(paid).any():
        paid = np.where(np.isnan(paid), fixed_export_prices(site, *span_s).means(*steps_s), paid)
    return Rates(price, paid, pump_price), estimated


def is_paid_for_exports(site: Site, prices: PublishedPrices) -> bool:
    return site.tariff.pays_for_exports or bool(len(prices.export))


def with_heat_pump_price(site: Site, forecast: Forecast, price: Floats) -> Forecast:
    """No PV reaches a meter beside the household's."""
    if site.tariff.wiring == "parallel":
        forecast = forecast.adding(heat_pump_spare_kw=np.zeros(len(forecast)))
    return forecast.adding(heat_pump_price=price)
