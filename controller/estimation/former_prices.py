"""Release 0.1.0 stored a supplier's all-in prices among the bare ones."""

from dataclasses import replace

import numpy as np

from controller.core import Knowledge, Series
from controller.settings.site import Site


def relabelled_by_source(site: Site, known: Knowledge) -> Knowledge:
    """A source of all-in prices leaves none but those, unless an earlier release stored them."""
    feed = site.feeds.prices
    is_all_in = feed.is_all_in if feed else site.inputs.prices.includes_fees
    return _relabelled(known) if is_all_in and not known.all_in_prices else known


def relabelled_by_match(known: Knowledge, all_in: Series) -> Knowledge:
    """The first all-in prices show what the stored ones are, if they are the same."""
    if known.all_in_prices or not all_in:
        return known
    stored = known.prices.means(all_in.start_s, all_in.end_s)
    both = ~np.isnan(stored)
    return _relabelled(known) if both.any() and np.allclose(stored[both], all_in.values[both]) else known


def _relabelled(known: Knowledge) -> Knowledge:
    return replace(known, prices=Series.empty(), all_in_prices=known.prices)
