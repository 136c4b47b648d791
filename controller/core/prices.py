"""Prices as a source publishes them."""

from dataclasses import dataclass, field

from controller.core.series import Series


@dataclass(frozen=True)
class PublishedPrices:
    """Per kWh. A source may give any of them."""

    bare: Series = field(default_factory=Series.empty)  # the market's, to which the tariff adds
    all_in: Series = field(default_factory=Series.empty)  # with fees and taxes, as the home pays it
    export: Series = field(default_factory=Series.empty)  # what a kWh fed in earns
