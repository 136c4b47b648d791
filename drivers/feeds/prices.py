"""From rows of prices to what they are: bare, all-in, or paid for exports."""

from controller.core import PublishedPrices, Series
from controller.errors import InputError
from drivers.feeds.cells import shown
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples, to_series


def includes_fees(samples: Samples, options: ReadOptions) -> bool:
    return samples.includes_fees if options.includes_fees is None else options.includes_fees


def to_prices(samples: Samples, options: ReadOptions, notes: list[str]) -> PublishedPrices:
    def beside(other: Samples | None) -> Series:
        return to_series(other, "prices", options, []) if other else Series.empty()

    prices, export = to_series(samples, "prices", options, notes), beside(samples.export)
    if not includes_fees(samples, options):
        return PublishedPrices(bare=prices, export=export)
    if options.includes_fees is None:
        flag = options.flag("includes_fees")
        notes.append(f"prices include taxes and fees, so the tariff adds nothing; {flag} false changes it")
    return PublishedPrices(beside(samples.bare), prices, export)


def to_export_prices(samples: Samples, options: ReadOptions, notes: list[str]) -> Series:
    """Of rows that are given as what exports earn. Octopus's outgoing rates look like its others."""
    if options.column is None and samples.shape != "Octopus":
        samples = samples.export or samples.bare or samples
        if samples.includes_fees:
            raise InputError(
                f"{shown(samples.column)} includes fees and taxes, which exports do not earn; "
                f"if they do, name it with {options.flag('column')}"
            )
    return to_series(samples, "prices", options, notes)
