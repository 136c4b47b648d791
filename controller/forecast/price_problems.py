"""What is doubtful or missing in the prices that have been received."""

import math
from datetime import datetime, time, timedelta

import numpy as np

from controller.core import DAY_S, HOUR_S, Knowledge, PublishedPrices, Series, floats, instant
from controller.forecast.recent_days import RECENT_DAYS
from controller.forecast.retail import export_prices, import_prices, spot_prices, supplied_prices
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site

_MOST_RATES = 6  # of a time-of-use tariff, whose days repeat by nature
_LEAST_REPEATED_S = 20 * HOUR_S  # a market's day need not be the site's
_NO_SPOT = "the prices include fees and taxes that the tariff does not state"
FEES_LEFT_OUT = (
    "its fees are not added to all-in prices; set tariff.add_fees_to_all_in to true if those lack them, "
    "as Tibber's lack the grid's fee in Norway and Sweden, and else to false"
)


def price_problems(site: Site, known: Knowledge, now: datetime) -> dict[str, str]:
    """By input or setting. A site to which no prices have come has none here."""
    prices, now_s = known.published, now.timestamp()
    step_s = now_s, (now_s // site.step_s + 1) * site.step_s
    problems = {}
    have_come = site.tariff.needs_prices and (prices.bare or prices.all_in)
    if have_come and (problem := _of_imports(site, prices, now, step_s)):
        problems["prices"] = problem
    problems |= problems_without_spot(site, prices, *step_s)
    if leaves_out_fees(site, prices, now_s) and _seem_meant_on_top(site, prices, step_s):
        problems["tariff"] = FEES_LEFT_OUT
    is_awaited = len(
        prices.export.between(now_s - RECENT_DAYS * DAY_S, math.inf)
    )  # later, the tariff's apply
    if is_awaited and math.isnan(export_prices(site, prices, *step_s).mean(*step_s)):
        problems["export_prices"] = _unpublished(site, prices.export, now_s)
    return problems


def leaves_out_fees(site: Site, prices: PublishedPrices, now_s: float) -> bool:
    """Whether all-in prices displace stated fees, and the owner has not said that they should."""
    if not len(prices.all_in.between(now_s, math.inf)) or site.tariff.add_fees_to_all_in is not None:
        return False
    source, tariff = site.feeds.prices or site.inputs.prices, site.tariff.of_supplier
    return tariff.follows_spot and tariff.has_fees and source.includes_fees is None


def _seem_meant_on_top(site: Site, prices: PublishedPrices, step_s: tuple[float, float]) -> bool:
    """An all-in price may hold fees that lead to it from the bare one, or have VAT, unless it is too low."""
    all_in = prices.all_in.mean(*step_s)
    stated = import_prices(site, PublishedPrices(prices.bare), *step_s).mean(*step_s)
    if math.isclose(stated, all_in, rel_tol=0.02):
        return False
    if math.isnan(stated):  # a market's price is seldom below 0 for a whole day
        free = Series(floats(step_s[:1]), floats(step_s[1:]), floats([0.0]))
        stated = import_prices(site, PublishedPrices(free), *step_s).mean(*step_s)
        all_in = prices.all_in.between(step_s[0] - DAY_S, math.inf).values.max()
    return all_in < stated or not site.tariff.of_supplier.vat_percent


def _of_imports(
    site: Site, prices: PublishedPrices, now: datetime, step_s: tuple[float, float]
) -> str | None:
    supplied = prices.bare
    if len(prices.all_in):
        supplied = supplied_prices(site, prices, step_s[0] - 2 * DAY_S, step_s[0] + 3 * DAY_S)
    if math.isnan(supplied.mean(*step_s)):
        return _unpublished(site, supplied, step_s[0])
    if _repeats_today(site, supplied, now):
        return "tomorrow's merely repeat today's; the source may have copied them, as it has none yet"
    return None


def _unpublished(site: Site, series: Series, now_s: float) -> str:
    ahead = series.between(now_s, math.inf)
    reached_s = np.append(now_s, ahead.end_s)
    gap_s = reached_s[(np.append(ahead.start_s, math.inf) > reached_s).argmax()]
    when = "now" if gap_s == now_s else f"{instant(gap_s).astimezone(site.zone):%H:%M}"
    return f"is stale (nothing for {when})"


def _repeats_today(site: Site, prices: Series, now: datetime) -> bool:
    """By the local clock or 24 hours apart, which differ when the clocks change."""
    today = now.astimezone(site.zone).date()
    opens_s, closes_s = (
        datetime.combine(today + timedelta(n), time(), site.zone).timestamp() for n in (1, 2)
    )
    noon_s = opens_s + DAY_S / 2
    at_noon = prices.at(noon_s)
    if at_noon is None or at_noon not in (prices.at(noon_s - hours * HOUR_S) for hours in (23, 24, 25)):
        return False  # as on most days, and at little cost
    tomorrow = prices.between(opens_s, closes_s)
    if len(np.unique(tomorrow.values)) <= _MOST_RATES:
        return False
    start_s, lengths_s = tomorrow.start_s, tomorrow.end_s - tomorrow.start_s
    by_clock_s = utc_offsets_s(start_s, site.zone) - utc_offsets_s(start_s - DAY_S, site.zone)
    for earlier_s in (start_s - DAY_S, start_s - DAY_S + by_clock_s):
        same = np.isclose(prices.means(earlier_s, earlier_s + lengths_s), tomorrow.values, rtol=0, atol=1e-9)
        if lengths_s[same].sum() >= _LEAST_REPEATED_S:
            return True
    return False


def problems_without_spot(
    site: Site, prices: PublishedPrices, start_s: float, end_s: float
) -> dict[str, str]:
    """What needs a bare price in an interval that has only an all-in one."""
    tariff, problems = site.tariff, dict[str, str]()
    has_all_in = not math.isnan(prices.all_in.mean(start_s, end_s))
    if not has_all_in or not math.isnan(spot_prices(site, prices, start_s, end_s).mean(start_s, end_s)):
        return problems
    if site.household and tariff.export_spot_factor and not len(prices.export.between(start_s, end_s)):
        problems["export_prices"] = f"{_NO_SPOT}, so exports earn no share of them"
    if tariff.heat_pump and tariff.follows_spot and tariff.of_heat_pump.follows_spot:
        problems["tariff.heat_pump"] = f"{_NO_SPOT}, so the pump is billed as the household"
    if tariff.subsidy:
        problems["tariff.subsidy"] = f"{_NO_SPOT}, so the subsidy is left out"
    return problems
