"""From rows of prices to what they are: bare, all-in, or paid for exports."""

from dataclasses import replace

import numpy as np

from controller.core import Knowledge, PublishedPrices, Series
from controller.errors import InputError
from controller.forecast.retail import export_prices, fixed_export_prices
from controller.settings.site import Site
from drivers.feeds.cells import shown
from drivers.feeds.fees import is_of_market, may_be_supplier_s
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples, to_series

_WITH_MOST_VAT = 1.28  # Hungary's 27 %, and rounding
_NO_SHARE = "so exports earn no share of it"


def to_prices(samples: Samples, options: ReadOptions, notes: list[str]) -> PublishedPrices:
    if options.for_export:
        return PublishedPrices(export=to_series(_of_exports(samples, options), "prices", options, notes))
    prices = to_series(samples, "prices", options, notes)
    if not len(prices):
        return PublishedPrices()
    if samples.role == "export" and not (options.column or may_be_supplier_s(samples.column)):
        return _only_exports(samples, prices, options, notes)
    export = _beside(samples, samples.export, options, notes)
    if samples.role not in ("taxed", "net", "all_in") and not options.includes_fees:
        return PublishedPrices(bare=prices, export=export)
    market = _beside(samples, samples.bare, options, notes)
    if options.includes_fees:
        return PublishedPrices(market, prices, export)
    if options.includes_fees is None and _is_all_in(samples, prices, market, options.site):
        flag = options.flag("includes_fees")
        notes.append(f"prices include taxes and fees, so the tariff adds nothing; {flag} false changes it")
        return PublishedPrices(market, prices, export)
    return _under_tariff(samples, PublishedPrices(prices, export=export), market, options, notes)


def without_other_prices(known: Knowledge, bare: Series | None, all_in: Series | None) -> Knowledge:
    """Former settings' all-in prices would outrank bare ones, and their bare ones be paid for exports."""
    if bool(bare) == bool(all_in):
        return known
    return replace(known, all_in_prices=Series.empty()) if bare else replace(known, prices=Series.empty())


def _is_all_in(samples: Samples, prices: Series, market: Series, site: Site | None) -> bool:
    """One with VAT has the fees too if the tariff leaves them to it, or if it is far above the bare one."""
    if samples.role != "taxed":
        return samples.role == "all_in"
    if tariff := site and site.tariff.of_supplier:
        adds_nothing = not (tariff.has_fees or tariff.vat_percent or is_of_market(samples.column))
        if adds_nothing or tariff.add_fees_to_all_in is False:
            return True
    bare = market.means(prices.start_s, prices.end_s)
    return bool(np.abs(prices.values[~np.isnan(bare)]).sum() > _WITH_MOST_VAT * np.nansum(np.abs(bare)))


def _under_tariff(
    samples: Samples, given: PublishedPrices, market: Series, options: ReadOptions, notes: list[str]
) -> PublishedPrices:
    """For prices that hold more than the market's, and to which the tariff still adds. Exports earn none."""
    site, prices, flag = options.site, given.bare, options.flag("includes_fees")
    if samples.role == "taxed":
        notes.append(f"prices include VAT, so a tariff adds only its fees; {flag} true adds nothing")
    if site is None:
        return given
    tariff = site.tariff.of_supplier
    if samples.role == "taxed" and tariff.vat_percent:
        return replace(given, bare=replace(prices, values=prices.values / tariff.with_vat))
    if given.export or not _sells_at_spot(site):
        return given
    if not market:
        held = "VAT that tariff.vat_percent does not state" if samples.role == "taxed" else "fees"
        notes.append(f"{shown(samples.column)} includes {held}, {_NO_SHARE}")
    paid = sold_at(site, market, prices)
    published = options.known_prices.export.between(prices.start_s[0], prices.end_s[-1])
    return replace(given, export=paid.updated(published))


def sold_at(site: Site, market: Series, during: Series) -> Series:
    """What the tariff pays for exports: only its fixed part, where the market's prices are not given."""
    span_s = during.start_s[0], during.end_s[-1]
    paid = export_prices(site, PublishedPrices(market), *span_s)
    return fixed_export_prices(site, *span_s).updated(paid)


def export_problem(notes: list[str]) -> str | None:
    """The one note that a running site must hear of."""
    return next((note for note in notes if note.endswith(_NO_SHARE)), None)


def _sells_at_spot(site: Site) -> bool:
    feed = site.feeds.prices
    return bool(site.household and site.tariff.export_spot_factor and not (feed and feed.export_product))


def _only_exports(
    samples: Samples, prices: Series, options: ReadOptions, notes: list[str]
) -> PublishedPrices:
    if options.site:
        raise InputError(
            "holds only what exports earn; give it as the export prices, or if imports cost that, "
            f"name {shown(samples.column)} with {options.flag('column')}"
        )
    notes.append("these prices are what exports earn")
    return PublishedPrices(export=prices)


def _beside(main: Samples, other: Samples | None, options: ReadOptions, notes: list[str]) -> Series:
    """The main prices are good without these. The option's unit holds for both if they are marked alike."""
    if other is None:
        return Series.empty()
    if other.unit != main.unit:
        options = replace(options, unit=None)
    try:
        series = to_series(other, "prices", options, [])
    except InputError as error:
        notes.append(f"{shown(other.column)} is left out: {error}")
        return Series.empty()
    notes.append(f"the {other.role} prices are read from {shown(other.column)}")
    return series


def _of_exports(samples: Samples, options: ReadOptions) -> Samples:
    if options.column or samples.role == "export":
        return samples
    chosen = samples.export or (samples if samples.role in (None, "bare") else samples.bare)
    if chosen is None:
        fault = "is what imports cost" if samples.role == "import" else "includes fees or taxes"
        raise InputError(
            f"{shown(samples.column)} {fault}, which exports do not earn; "
            f"if they do, name it with {options.flag('column')}"
        )
    return chosen
