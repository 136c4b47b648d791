"""From rows of prices to what they are: bare, all-in, or paid for exports."""

from dataclasses import replace

from controller.core import Knowledge, PublishedPrices, Series
from controller.errors import InputError
from drivers.feeds.cells import shown
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples, to_series

_NO_SHARE = "so exports earn no share of it"


def to_prices(samples: Samples, options: ReadOptions, notes: list[str]) -> PublishedPrices:
    if options.for_export:
        return PublishedPrices(export=to_series(_of_exports(samples, options), "prices", options, notes))
    prices = to_series(samples, "prices", options, notes)
    export = _beside(samples, samples.export, options, notes)
    if not (samples.role == "all_in" if options.includes_fees is None else options.includes_fees):
        return PublishedPrices(bare=prices, export=export)
    if options.includes_fees is None:
        flag = options.flag("includes_fees")
        notes.append(f"prices include taxes and fees, so the tariff adds nothing; {flag} false changes it")
    return PublishedPrices(_beside(samples, samples.bare, options, notes), prices, export)


def without_other_prices(known: Knowledge, bare: Series | None, all_in: Series | None) -> Knowledge:
    """Former settings' all-in prices would outrank bare ones, and their bare ones be paid for exports."""
    if bool(bare) == bool(all_in):
        return known
    return replace(known, all_in_prices=Series.empty()) if bare else replace(known, prices=Series.empty())


def export_problem(notes: list[str]) -> str | None:
    """The one note that a running site must hear of."""
    return next((note for note in notes if note.endswith(_NO_SHARE)), None)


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
    chosen = samples.export or (samples.bare if samples.role == "all_in" else samples)
    if chosen is None:
        raise InputError(
            f"{shown(samples.column)} includes fees and taxes, which exports do not earn; "
            f"if they do, name it with {options.flag('column')}"
        )
    return chosen
