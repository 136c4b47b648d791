"""From published prices to what each meter charges or pays, slot by slot.

Each series holds at least the interval that is asked for, with gaps where a price that it needs is unknown.
"""

from collections.abc import Sequence

import numpy as np

from controller.core import HOUR_S, Floats, PublishedPrices, Series, floats
from controller.forecast.calendar import Calendar
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site
from controller.settings.tariff import Period, Subsidy, Tariff

_MINUTE_S = 60.0


def import_prices(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    """At the household's meter."""
    return _as_supplied(site, site.tariff, prices, start_s, end_s)


def heat_pump_prices(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    """All-in prices are the household's, unless only the pump's tariff follows the market."""
    tariff = site.tariff.of_heat_pump
    if not site.tariff.follows_spot:
        return _as_supplied(site, tariff, prices, start_s, end_s)
    return _from_spot(site, tariff, spot_prices(site, prices, start_s, end_s), start_s, end_s)


def export_prices(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    """A published export price is final."""
    tariff = site.tariff
    if not tariff.export_spot_factor:
        return prices.export or fixed_export_prices(site, start_s, end_s)
    spot = _billed(site, tariff, spot_prices(site, prices, start_s, end_s), start_s, end_s)
    market = _with(spot, spot.values * tariff.export_spot_factor)
    paid = _plus(site, market, tariff.export_per_kwh, tariff.export_periods)
    return paid.updated(prices.export.between(start_s, end_s))


def fixed_export_prices(site: Site, start_s: float, end_s: float) -> Series:
    """The part that needs no feed."""
    return _plus(site, _zero(start_s, end_s), site.tariff.export_per_kwh, site.tariff.export_periods)


def spot_prices(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    """As published, or else what is left of an all-in price without the fees and the VAT that are stated."""
    if not len(prices.all_in) or not (
        (tariff := site.tariff.of_supplier).follows_spot and tariff.states_fees
    ):
        return prices.bare
    hours_s = start_s - HOUR_S, end_s + HOUR_S  # whole ones, for hourly billing
    return without_fees(site, tariff, prices.all_in.between(*hours_s)).updated(prices.bare.between(*hours_s))


def without_fees(site: Site, tariff: Tariff, final: Series) -> Series:
    """The spot prices from which the tariff would make these."""
    credit = _plus(site, _with(final, -final.values / tariff.with_vat), tariff.fixed_per_kwh, tariff.periods)
    return _with(credit, -credit.values / tariff.spot_factor)


def supplied_prices(site: Site, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    """The published slots that imports are priced by, of either kind."""
    all_in = prices.all_in.between(start_s, end_s)
    return all_in if needs_all_in(site, prices) else prices.bare.between(start_s, end_s).updated(all_in)


def needs_all_in(site: Site, prices: PublishedPrices) -> bool:
    """A site that leaves its fees to its supplier's feed would find a bare price far too cheap."""
    feed = site.feeds.prices
    return bool(len(prices.all_in) and feed and feed.is_all_in and not site.tariff.of_supplier.states_fees)


def whole_hours_s(site: Site, start_s: float, end_s: float) -> Floats:
    """The edges of the local hours around an interval. Some zones are a part of an hour off UTC."""
    offset_s = float(utc_offsets_s(floats([start_s]), site.zone)[0]) % HOUR_S
    return floats(
        HOUR_S * np.arange((start_s + offset_s) // HOUR_S, (end_s + offset_s) / HOUR_S + 1) - offset_s
    )


def _as_supplied(site: Site, tariff: Tariff, prices: PublishedPrices, start_s: float, end_s: float) -> Series:
    if not len(prices.all_in) or not tariff.follows_spot:
        return _from_spot(site, tariff, prices.bare, start_s, end_s)
    all_in = _billed(site, tariff, prices.all_in, start_s, end_s)
    if tariff.add_fees_to_all_in:
        net = _plus(
            site, _with(all_in, all_in.values / tariff.with_vat), tariff.fixed_per_kwh, tariff.periods
        )
        all_in = _with(net, net.values * tariff.with_vat)
    if tariff.subsidy:  # which the grid company pays, so that no supplier's price holds it
        spot = _billed(site, tariff, spot_prices(site, prices, start_s, end_s), start_s, end_s)
        all_in = all_in.updated(
            _sum(all_in, _with(spot, -_subsidy(tariff.subsidy, spot.values) * tariff.with_vat))
        )
    all_in = _with(all_in, _capped(tariff, all_in.values))
    if needs_all_in(site, prices) or not np.isnan(all_in.mean(start_s, end_s)):
        return all_in
    return _from_spot(site, tariff, prices.bare, start_s, end_s).updated(all_in)


def _from_spot(site: Site, tariff: Tariff, spot: Series, start_s: float, end_s: float) -> Series:
    """(spot x factor - subsidy + the fee of the hour) x (1 + VAT), up to the cap."""
    spot = _billed(site, tariff, spot, start_s, end_s) if tariff.follows_spot else _zero(start_s, end_s)
    market = spot.values * tariff.spot_factor
    if tariff.subsidy:
        market = market - _subsidy(tariff.subsidy, spot.values)
    net = _plus(site, _with(spot, market), tariff.fixed_per_kwh, tariff.periods)
    return _with(net, _capped(tariff, net.values * tariff.with_vat))


def _subsidy(subsidy: Subsidy, spot: Floats) -> Floats:
    return floats(np.maximum(spot - subsidy.above_per_kwh, 0.0) * subsidy.percent / 100)


def _capped(tariff: Tariff, prices: Floats) -> Floats:
    return prices if tariff.cap_per_kwh is None else np.minimum(prices, tariff.cap_per_kwh)


def _billed(site: Site, tariff: Tariff, prices: Series, start_s: float, end_s: float) -> Series:
    """Cut to the interval. Under hourly billing, an hour that is not complete keeps its slots."""
    if tariff.billing == "hourly":
        hours_s = whole_hours_s(site, start_s, end_s)
        hours = Series(hours_s[:-1], hours_s[1:], prices.means(hours_s[:-1], hours_s[1:]))
        prices = prices.between(start_s, end_s).updated(_known(hours))
    part = prices.between(start_s, end_s)
    return Series(np.maximum(part.start_s, start_s), np.minimum(part.end_s, end_s), part.values)


def _plus(site: Site, prices: Series, otherwise: float, periods: Sequence[Period]) -> Series:
    """With the price of the first period that applies, minute by minute."""
    if not periods or not len(prices):
        return _with(prices, prices.values + otherwise)
    minutes_s = floats(_MINUTE_S * np.arange(prices.start_s[0] // _MINUTE_S, prices.end_s[-1] / _MINUTE_S))
    calendar, fees = Calendar(site, minutes_s), np.full(len(minutes_s), otherwise)
    for period in reversed(periods):
        fees[calendar.within(period)] = period.per_kwh
    if not len(changes := np.flatnonzero(fees[1:] != fees[:-1]) + 1):
        return _with(prices, prices.values + fees[0])
    firsts = np.append(0, changes)
    ends_s = np.append(minutes_s[changes], minutes_s[-1] + _MINUTE_S)
    return _sum(prices, Series(minutes_s[firsts], ends_s, fees[firsts]))


def _sum(one: Series, other: Series) -> Series:
    """Where both are known."""
    if not len(one) or not len(other):
        return Series.empty()
    edges_s = np.unique(np.concatenate((one.start_s, one.end_s, other.start_s, other.end_s)))
    start_s, end_s = edges_s[:-1], edges_s[1:]
    return _known(Series(start_s, end_s, one.means(start_s, end_s) + other.means(start_s, end_s)))


def _known(series: Series) -> Series:
    known = ~np.isnan(series.values)
    return Series(series.start_s[known], series.end_s[known], series.values[known])


def _with(series: Series, values: Floats) -> Series:
    return Series(series.start_s, series.end_s, values)


def _zero(start_s: float, end_s: float) -> Series:
    return Series(floats([start_s]), floats([end_s]), np.zeros(1))
