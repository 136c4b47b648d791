"""Day-ahead prices: asked for only while some that should be published are missing."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from controller.core import HOUR_S, Knowledge, PublishedPrices, Series, instant, iso
from controller.errors import InputError
from controller.settings.feeds import PriceService
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.feeds.prices import export_problem, sold_at, to_prices
from drivers.feeds.samples import Samples, to_series, unit_of
from drivers.feeds.units import unit_named
from drivers.web.client import Client
from drivers.web.feed import FetchError, Update, clipped, first_gap_s
from drivers.web.price_services import PROVIDERS, Question

_KEY = "feeds.prices"
_MARKET_ZONE = ZoneInfo("Europe/Brussels")  # Octopus's day, which ends at 23:00 in Britain, is the same
_USUAL_DELAY_HOURS = 2.0  # after the publication hour; only a longer one is reported


class PriceFeed:
    def __init__(self, service: PriceService, site: Site) -> None:
        self._service, self._site, self._currency = service, site, site.site.currency.upper()
        self._provider = provider = PROVIDERS[service.provider]
        self._fix = f"check {_KEY}.{provider.keys}"
        self._client = Client(_KEY, service, self._fix)
        self._token = self._client.load_secret("token", service) if provider.needs_token else ""
        self._url = service.url or provider.url.format(country=service.country)
        hour = service.publication_hour
        self._publication_hour = provider.publication_hour if hour is None else hour
        self._options = ReadOptions(
            unit=service.unit,
            currency=site.site.currency,
            prefix=f"{_KEY}.",
            includes_fees=service.is_all_in,
            site=site,
        )
        if service.unit:
            unit_named(service.unit, "prices", f"{_KEY}.unit")

    def is_due(self, known: Knowledge, now: datetime) -> bool:
        gap_s = min(first_gap_s(prices, now.timestamp()) for prices in self._stored(known))
        return gap_s < _published_until_s(now, self._publication_hour)

    def fetch(self, known: Knowledge, now: datetime) -> Update:
        # The day's earlier prices are wanted too: they stand in for tomorrow's until those come.
        today_s, end_s = _market_s(now, 0), _market_s(now, 2)
        stored = self._stored(known)
        missing_s = min(first_gap_s(prices, today_s) for prices in stored)
        span = map(instant, (min(missing_s // HOUR_S * HOUR_S, end_s - HOUR_S), end_s))
        ask = self._question(*span)
        notes: list[str] = []
        published = self._published(self._provider.ask, ask, (today_s, end_s), notes)
        bare, all_in = published.bare, published.all_in
        both = stored[0].updated(all_in or bare)
        if not len(both.between(now.timestamp(), end_s)):
            raise FetchError(f"{self._service.provider} has no prices for today; if this lasts, {self._fix}")
        problem, export = self._lateness(both, "prices", now), published.export or None
        if export:
            problem = problem or export_problem(notes)
        if self._service.export_product:
            try:
                export = clipped(self._export_prices(ask), today_s, end_s)
                problem = problem or self._lateness(stored[1].updated(export), "export prices", now)
            except InputError as error:  # the other prices are good without them
                problem = f"no export prices: {str(error).partition('; ')[0]}; check {_KEY}.export_product"
        pause_s = self._service.retry_minutes * 60
        return Update(pause_s, prices=bare, all_in_prices=all_in, export_prices=export, problem=problem)

    def past(self, start: datetime, end: datetime) -> PublishedPrices:
        """One page of the history."""
        read = self._provider.ask_past or self._provider.ask
        return self._published(read, self._question(start, end), (start.timestamp(), end.timestamp()), [])

    def past_exports(self, start: datetime, end: datetime) -> PublishedPrices:
        prices = self._export_prices(self._question(start, end))
        return PublishedPrices(export=clipped(prices, start.timestamp(), end.timestamp()))

    def _question(self, start: datetime, end: datetime) -> Question:
        return Question(self._client, self._service, self._token, self._options, self._url, start, end)

    def _published(
        self,
        read: Callable[[Question], Samples],
        ask: Question,
        span_s: tuple[float, float],
        notes: list[str],
    ) -> PublishedPrices:
        with self._client.reading():
            samples = read(ask)
            published = to_prices(samples, self._options, notes)
            bare = clipped(self._converted(published.bare, samples), *span_s)
            all_in = clipped(self._converted(published.all_in, samples), *span_s)
        if not (published.export and bare):
            return PublishedPrices(bare, all_in)
        # The tariff adds to more than the market's price.
        market = to_series(samples.bare, "prices", self._options, []) if samples.bare else Series.empty()
        return PublishedPrices(bare, all_in, sold_at(self._site, self._converted(market, samples), bare))

    def _stored(self, known: Knowledge) -> list[Series]:
        """What this feed has to keep complete: the prices of imports, and then any of exports."""
        imports = known.all_in_prices if self._service.is_all_in else known.prices
        return [imports, known.export_prices] if self._service.export_product else [imports]

    def _lateness(self, prices: Series, name: str, now: datetime) -> str | None:
        gap_s = first_gap_s(prices, now.timestamp())
        late = gap_s < _published_until_s(now, self._publication_hour + _USUAL_DELAY_HOURS)
        return f"the {name} from {iso(instant(gap_s))} are late; asking again" if late else None

    def _export_prices(self, ask: Question) -> Series:
        outgoing = self._service.model_copy(update={"product": self._service.export_product})
        with self._client.reading():
            samples = self._provider.ask(replace(ask, service=outgoing))
            return self._converted(to_series(samples, "prices", self._options, []), samples)

    def _converted(self, prices: Series, samples: Samples) -> Series:
        rate = self._service.exchange_rate
        units = (unit_of(samples, "prices", self._options), samples.unit)
        currency = next((unit.currency for unit in units if unit and unit.currency), None)
        if len(prices) and currency and currency != self._currency and not rate:
            raise FetchError(
                f"the prices are in {currency}, but site.currency is {self._currency}; correct that, "
                f"or set {_KEY}.exchange_rate to what one {currency} costs in {self._currency}"
            )
        if len(prices) and currency == self._currency and rate not in (None, 1):
            raise FetchError(f"the prices are in {currency} already; remove {_KEY}.exchange_rate")
        return replace(prices, values=prices.values * (rate or 1.0))


def _market_s(now: datetime, days: int, hour: float = 0.0) -> float:
    """A clock time, `days` after the market's present day."""
    midnight = datetime.combine(now.astimezone(_MARKET_ZONE).date(), time(), _MARKET_ZONE)
    return (midnight + timedelta(days=days, hours=hour)).timestamp()


def _published_until_s(now: datetime, publication_hour: float) -> float:
    return _market_s(now, 2 if now.timestamp() >= _market_s(now, 0, publication_hour) else 1)
