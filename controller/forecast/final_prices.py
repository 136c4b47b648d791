"""The other rates of a forecast that states only what the household pays."""

from dataclasses import replace

import numpy as np

from controller.core import Forecast, PublishedPrices, Series
from controller.errors import InputError
from controller.forecast.retail import without_fees
from controller.forecast.tariff import expected_rates, with_heat_pump_price
from controller.settings.site import Site


def tells_spot(site: Site) -> bool:
    """Whether the site's tariff, taken backwards, leads from a final price to the spot price."""
    tariff, feed = site.tariff, site.feeds.prices
    feed_has_the_fees = (feed and feed.is_all_in) or site.inputs.prices.includes_fees
    return tariff.follows_spot and not tariff.subsidy and (tariff.states_fees or not feed_has_the_fees)


def with_other_rates(site: Site, steps: Forecast) -> Forecast:
    """The export price and the pump's, where the forecast lacks them."""
    tariff, edges_s = site.tariff, steps.edges_s
    spot = Series.empty()
    if tells_spot(site):
        spot = without_fees(site, tariff, Series(edges_s[:-1], edges_s[1:], steps.price))
    derived, _ = expected_rates(site, PublishedPrices(spot), edges_s)
    if site.household and steps.export_price is None and tariff.pays_for_exports:
        steps = replace(steps, export_price=derived.export_price)
    if not tariff.heat_pump:
        return steps
    pump_price = steps.columns.get("heat_pump_price", derived.heat_pump_price)
    if np.isnan(pump_price).any():
        raise InputError(
            "tariff.heat_pump follows the spot price, which cannot be derived from price under this tariff; "
            "give the forecast a column heat_pump_price"
        )
    return with_heat_pump_price(site, steps, pump_price)
