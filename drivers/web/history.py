"""The past prices of a feed, page by page from the newest, as far back as the service has them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from time import sleep

from controller.core import PublishedPrices, Series
from controller.errors import InputError
from controller.settings.feeds import PriceService
from controller.settings.site import Site
from drivers.web.feed import FetchError, first_gap_s
from drivers.web.price_services import PROVIDERS, TIBBER_PAGES
from drivers.web.prices import PriceFeed

_MOST_DAYS = 400
_LONGEST_WAIT_S = 65.0


@dataclass(frozen=True)
class PriceHistory:
    prices: PublishedPrices
    problem: str | None = None  # why it does not reach further back


@dataclass(frozen=True)
class _Pages:
    length: timedelta
    read: Callable[[datetime, datetime], PublishedPrices]


def price_history(site: Site, service: PriceService, start: datetime, end: datetime) -> PriceHistory:
    """Raises `InputError` if not even the newest page can be had."""
    if service.provider != "tibber":
        length = timedelta(PROVIDERS[service.provider].page_days)
        return _backwards([_Pages(length, PriceFeed(service, site).past)], start, end)
    # Tibber's quarter-hours reach less far back than its hours.
    is_billed_finely = service.resolution == "quarter_hourly" and site.tariff.of_supplier.billing != "hourly"
    resolutions = ["quarter_hourly", "hourly"] if is_billed_finely else ["hourly"]
    feeds = {each: PriceFeed(service.model_copy(update={"resolution": each}), site) for each in resolutions}
    return _backwards([_Pages(TIBBER_PAGES[each], feed.past) for each, feed in feeds.items()], start, end)


def export_history(site: Site, service: PriceService, start: datetime, end: datetime) -> PriceHistory:
    """Of `export_product`."""
    length = timedelta(PROVIDERS[service.provider].page_days)
    return _backwards([_Pages(length, PriceFeed(service, site).past_exports)], start, end)


def _backwards(kinds: list[_Pages], start: datetime, end: datetime) -> PriceHistory:
    """Each kind of page is read until one is empty or fails. The next kind fills what is left."""
    start, found = max(start, end - timedelta(_MOST_DAYS)), PublishedPrices()
    for pages in kinds:
        problem = None
        for since, until in _spans(start, end, pages.length):
            if first_gap_s(_main(found), since.timestamp()) >= until.timestamp():
                continue
            try:
                page = _patiently(pages, since, until)
            except InputError as error:
                if not _main(found):
                    raise
                problem = str(error)
                break
            if not _main(page):
                break
            pairs = zip(vars(page).values(), vars(found).values(), strict=True)
            found = PublishedPrices(*(older.updated(newer) for older, newer in pairs))
    return PriceHistory(found, problem)


def _spans(start: datetime, end: datetime, length: timedelta) -> Iterator[tuple[datetime, datetime]]:
    while end > start:
        yield max(start, end - length), end
        end -= length


def _patiently(pages: _Pages, start: datetime, end: datetime) -> PublishedPrices:
    """A server that asks for a short wait gets it, once."""
    try:
        return pages.read(start, end)
    except FetchError as error:
        if not 0 < error.wait_s <= _LONGEST_WAIT_S:
            raise
        sleep(error.wait_s)
    return pages.read(start, end)


def _main(prices: PublishedPrices) -> Series:
    return prices.all_in or prices.bare or prices.export
