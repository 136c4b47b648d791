"""Estimates for the times that have no published price, and for no others."""

import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, PublishedPrices, Series
from controller.forecast.recent_days import RECENT_DAYS, as_on_recent_days
from controller.forecast.retail import (
    export_prices,
    needs_all_in,
    spot_prices,
    supplied_prices,
    whole_hours_s,
)
from controller.settings.site import Site
from controller.settings.tariff import Tariff


def with_estimates(site: Site, prices: PublishedPrices, edges_s: Floats) -> tuple[PublishedPrices, Flags]:
    """Also the steps in which an estimate enters what a kWh costs or earns. A kind needs recent prices."""
    tariff, pumps = site.tariff, site.tariff.of_heat_pump
    cuts_s = edges_s
    if "hourly" in (tariff.billing, pumps.billing):
        cuts_s = np.union1d(edges_s, whole_hours_s(site, edges_s[0], edges_s[-1])[[0, -1]])
    span_s = cuts_s[0], cuts_s[-1]
    bare, all_in, export = prices.bare, prices.all_in, prices.export
    estimated = np.zeros(len(edges_s) - 1, dtype=bool)

    for_spot = _estimates(site, bare, spot_prices(site, prices, *span_s), cuts_s)
    for_imports = for_spot
    if _all_in_leads(site, prices):
        for_imports = _estimates(site, all_in, supplied_prices(site, prices, *span_s), cuts_s)
        all_in = for_imports.updated(all_in)
    elif len(all_in):
        for_imports = _estimates(site, bare, supplied_prices(site, prices, *span_s), cuts_s)
    if len(export) or tariff.export_spot_factor:
        paid = export_prices(site, prices, *span_s)
        for_exports = _estimates(site, export, paid, cuts_s)
        export = for_exports.updated(export)
        if site.household:
            estimated |= _overlaps(for_exports, edges_s[:-1], edges_s[1:])
        if site.household and tariff.export_spot_factor:
            is_unpublished = np.isnan(paid.means(edges_s[:-1], edges_s[1:]))
            estimated |= is_unpublished & _touched(site, tariff, for_spot, edges_s)

    if tariff.needs_prices:
        estimated |= _touched(site, tariff.of_supplier, for_imports, edges_s)
    if tariff.heat_pump and pumps.follows_spot and tariff.follows_spot:
        estimated |= _touched(site, pumps, for_spot, edges_s)
    return PublishedPrices(bare.updated(for_spot), all_in, export), estimated


def _all_in_leads(site: Site, prices: PublishedPrices) -> bool:
    """Bare prices that reach further are the better basis, as from a source that has replaced another."""
    if not len(prices.all_in):
        return False
    return (
        not len(prices.bare) or needs_all_in(site, prices) or prices.all_in.end_s[-1] >= prices.bare.end_s[-1]
    )


def _estimates(site: Site, source: Series, published: Series, cuts_s: Floats) -> Series:
    """From `source`, for each part of a step that `published` leaves out."""
    published = published.between(cuts_s[0], cuts_s[-1])
    opens_s, closes_s = np.append(cuts_s[0], published.end_s), np.append(published.start_s, cuts_s[-1])
    is_gap = opens_s < closes_s
    recent = source.between(cuts_s[0] - RECENT_DAYS * DAY_S, cuts_s[-1] + HOUR_S)
    if not is_gap.any() or not len(recent):
        return Series.empty()
    gaps = Series(opens_s[is_gap], closes_s[is_gap], np.zeros(is_gap.sum()))
    parts_s = np.unique(np.concatenate((cuts_s, gaps.start_s, gaps.end_s)))
    start_s, end_s = parts_s[:-1], parts_s[1:]
    values = as_on_recent_days(recent, parts_s, site.zone)
    values[np.isnan(values)] = recent.values.mean()

    # A short gap is more like the slots on its two sides than like other days.
    after = recent.end_s.searchsorted(start_s, side="right").clip(max=len(recent) - 1)
    before = np.maximum(after - 1, 0)
    is_between = (recent.end_s[before] <= start_s) & (end_s <= recent.start_s[after])
    is_short = is_between & (recent.start_s[after] - recent.end_s[before] <= HOUR_S)
    values[is_short] = ((recent.values[before] + recent.values[after]) / 2)[is_short]

    missing = _overlaps(gaps, start_s, end_s)
    return Series(start_s[missing], end_s[missing], values[missing])


def _touched(site: Site, tariff: Tariff, estimates: Series, edges_s: Floats) -> Flags:
    """Under hourly billing, an estimate enters the price of its whole hour."""
    start_s, end_s = edges_s[:-1], edges_s[1:]
    if tariff.billing == "hourly" and len(estimates):
        hours_s = whole_hours_s(site, edges_s[0], edges_s[-1])
        start_s = hours_s[hours_s.searchsorted(start_s, side="right") - 1]
        end_s = hours_s[hours_s.searchsorted(end_s)]
    return _overlaps(estimates, start_s, end_s)


def _overlaps(series: Series, start_s: Floats, end_s: Floats) -> Flags:
    return np.asarray(series.end_s.searchsorted(start_s, side="right") < series.start_s.searchsorted(end_s))
