"""Where an owner's prices and weather may come from: a file, the daemon's records, or a feed's history."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from controller.core import DAY_S, PublishedPrices, Series, instant
from controller.errors import InputError
from controller.forecast.retail import without_fees
from controller.settings.feeds import PriceService, WeatherService
from controller.settings.site import Site
from controller.settings.tariff import Tariff
from drivers.feeds.options import Kind, ReadOptions
from drivers.files.gaps import bridged, longest_stretch
from drivers.files.series_file import OpenFile, Window, open_series
from drivers.state.recorded import Recorded
from drivers.web.configured import make_feed
from heatflex.seasons import SeasonRequest, reading_for
from heatflex.unstated_fees import PriceKind, check_fees
from sim_plant.scenarios.irradiance import needs_irradiance

RECORDS = "the daemon's records"

_LOOK_AHEAD_S = 2 * DAY_S  # the last day's plans need them
_MOST_DAYS_BELOW_FEES = 0.1  # as a share


@dataclass(frozen=True)
class Found:
    series: Series  # of prices, those that the imports follow
    notes: tuple[str, ...] = ()
    prices: PublishedPrices = field(default_factory=PublishedPrices)
    tariff: Tariff | None = None  # in place of the site's, where the prices hold a part of that already


@dataclass(frozen=True)
class Source:
    name: str
    read: Callable[[Window], Found]  # raises `InputError`
    span: Window | None = None  # not known of a feed or a typical year
    is_file: bool = False


@dataclass
class Need:
    """A series, with its sources in the order of choice."""

    name: str
    fix: str
    sources: list[Source] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)  # why the other sources do not have it


class OwnSources:
    """With `simulated`, the records are those of a simulated plant, whose daemon asks no feed either."""

    def __init__(
        self, site: Site, request: SeasonRequest, recorded: Recorded, simulated: bool, now: datetime
    ) -> None:
        self._site, self._request, self._recorded, self._now_s = site, request, recorded, now.timestamp()
        self._price_feed = None if simulated else site.feeds.prices
        self._weather_feed = None if simulated else site.feeds.weather
        self.records = "the records of a simulated plant" if simulated else RECORDS
        self._archived: tuple[Series, Series] | InputError | None = None

    def prices(self, bounds: Window) -> Need:
        request, feed = self._request, self._price_feed
        need = Need("prices", "Give them with --prices FILE" + ("" if feed else ", or set feeds.prices"))
        if request.prices:
            need.sources.append(self._file(request.prices, "prices", request.price_options))
            return need
        paid = self._paid_under_this_tariff()
        if self._recorded.prices and (lack := self._lack_of_recorded_prices()):
            need.lacks.append(f"{self.records} {lack}")
        elif self._recorded.prices and not paid:
            need.lacks.append(f"{self.records} are below the tariff's fees, so they were made without these")
        else:
            self._add_records(need, paid, bounds, self._recorded_prices)
        if feed and not need.sources:
            try:  # now, so that one message names all that is missing
                make_feed(self._site, "feeds.prices")
            except InputError as error:
                return replace(need, lacks=[*need.lacks, str(error)])
        if feed:
            need.sources.append(Source(_history_of(feed), partial(self._fetched_prices, feed)))
        return need

    def export_prices(self) -> Need:
        need = Need("prices of exports", "Give them with --export-prices FILE, or set tariff.export_per_kwh")
        if (feed := self._price_feed) and feed.export_product:
            need.sources.append(Source(_history_of(feed), partial(self._fetched_exports, feed)))
        return need

    def weather(self, bounds: Window) -> Need:
        fix = "Give them with --weather FILE, which may be a typical year (EPW)"
        if not (feed := self._weather_feed) or feed.provider != "open_meteo":
            fix += ", or set feeds.weather to open_meteo"
        need = Need("outdoor temperatures", fix)
        if path := self._request.weather:
            need.sources.append(self._file(path, "weather", self._request.weather_options))
        else:
            self._add_records(need, self._recorded.outdoor_c, bounds)
            self._add_archive(need, 0)
        return need

    def irradiance(self, bounds: Window) -> Need:
        need = Need("irradiance", "Give it with --irradiance FILE")
        self._add_records(need, self._recorded.irradiance, bounds)
        self._add_archive(need, 1)
        return need

    def _file(self, path: Path, kind: Kind, options: ReadOptions) -> Source:
        file = open_series(path, kind, options := reading_for(self._site, options, f"--{kind}-"))
        read = partial(self._file_of_prices, file, options) if kind == "prices" else partial(_read, file)
        return Source(path.name, read, file.span, is_file=True)

    def _file_of_prices(self, file: OpenFile, options: ReadOptions, window: Window) -> Found:
        kind = PriceKind.of_file(file.path.name, file.whole, options)
        found = _read(file, window)
        return replace(found, notes=(*found.notes, *check_fees(self._site, kind, for_owner=True)))

    def _add_records(
        self, need: Need, series: Series, bounds: Window, finish: Callable[[Found], Found] = lambda f: f
    ) -> None:
        if not series:
            need.lacks += self._recorded.problems or ["the daemon has recorded none"]
            return

        def read(window: Window) -> Found:
            return finish(_bridged(self.records, series, window))

        whole = bridged(series, bounds, [])
        start_s, end_s = longest_stretch(whole, bounds)
        if end_s - start_s < DAY_S:  # then the message says which days they do hold
            start_s, end_s = longest_stretch(whole, (-math.inf, math.inf))
        if end_s - start_s < DAY_S:
            need.lacks.append(f"{self.records} hold less than a day")
        else:
            need.sources.append(Source(self.records, read, (start_s, end_s)))

    def _lack_of_recorded_prices(self) -> str | None:
        """They are the household's. Whatever else follows the market needs the spot price behind them."""
        site, tariff = self._site, self._site.tariff
        if not tariff.follows_spot:
            return "hold only the household's fixed price"
        is_spot_hidden = tariff.subsidy or (self._are_all_in and not tariff.states_fees)
        exports_need_it = sells_at_spot(site) and not self._request.export_prices
        pump_needs_it = tariff.heat_pump and tariff.of_heat_pump.follows_spot
        if is_spot_hidden and (exports_need_it or pump_needs_it):
            return "lack the spot price, which the exports or the pump's meter follow"
        return None

    def _paid_under_this_tariff(self) -> Series:
        """A market is seldom below 0 for a day. Many days below the fees date from before those were set."""
        paid, tariff = self._recorded.prices, self._site.tariff
        if not (paid and tariff.follows_spot and tariff.states_fees):
            return paid
        days_s = DAY_S * np.unique(paid.start_s // DAY_S)
        too_low = without_fees(self._site, tariff, paid).integrate(days_s, days_s + DAY_S)[0] < 0
        if too_low.mean() <= _MOST_DAYS_BELOW_FEES:
            return paid
        return paid.between(days_s[too_low][-1] + DAY_S, math.inf)

    @property
    def _are_all_in(self) -> bool:
        feed = self._site.feeds.prices
        is_said = feed.is_all_in if feed else self._site.inputs.prices.includes_fees
        return self._recorded.heard_all_in or bool(is_said and self.records == RECORDS)

    def _recorded_prices(self, found: Found) -> Found:
        """In a form of which the tariff makes the recorded prices again, so that no fee counts twice."""
        site, tariff, paid = self._site, self._site.tariff, found.series
        if self._are_all_in or tariff.subsidy:
            bare_tariff = tariff.model_copy(update={"subsidy": None, "add_fees_to_all_in": False})
            return replace(found, prices=PublishedPrices(all_in=paid), tariff=bare_tariff)
        hold_fees = site.feeds.prices.holds_fees if site.feeds.prices else None
        kind = PriceKind("the recorded prices", paid, hold_fees, fix="give those that you pay with --prices")
        notes = (*found.notes, *check_fees(site, kind, for_owner=True))
        return replace(found, prices=PublishedPrices(without_fees(site, tariff, paid)), notes=notes)

    def _fetched_prices(self, feed: PriceService, window: Window) -> Found:
        from drivers.web.history import price_history

        kind = PriceKind(f"{feed.provider}'s prices", Series.empty(), feed.holds_fees, fix="use --prices")
        notes = check_fees(self._site, kind, for_owner=True)
        history = price_history(self._site, feed, *self._past(window))
        found = _bridged(_history_of(feed), history.prices.all_in or history.prices.bare, window)
        prices = PublishedPrices(*(bridged(each, window, []) for each in vars(history.prices).values()))
        if history.problem:
            notes.append(f"{_history_of(feed)} is cut short: {history.problem}")
        return Found(found.series, (*found.notes, *notes), prices)

    def _fetched_exports(self, feed: PriceService, window: Window) -> Found:
        from drivers.web.history import export_history

        history = export_history(self._site, feed, *self._past(window))
        found = _bridged(_history_of(feed), history.prices.export, window)
        cut = [f"the history of {feed.export_product} is cut short: {history.problem}"]
        return replace(found, notes=(*found.notes, *cut)) if history.problem else found

    def _add_archive(self, need: Need, part: int) -> None:
        if (feed := self._weather_feed) and feed.provider == "open_meteo":
            name = _history_of(feed)
            need.sources.append(Source(name, lambda w: _bridged(name, self._archive(feed, w)[part], w)))
        elif feed:
            need.lacks.append(f"{feed.provider} has no history")

    def _archive(self, feed: WeatherService, window: Window) -> tuple[Series, Series]:
        """One request brings the temperatures and the irradiance, and a later window is never wider."""
        from drivers.web.weather import WeatherFeed

        if self._archived is None:
            try:
                self._archived = WeatherFeed(feed, needs_irradiance(self._site)).past(*self._past(window))
            except InputError as error:
                self._archived = error
        if isinstance(self._archived, InputError):
            raise self._archived
        return self._archived

    def _past(self, window: Window) -> tuple[datetime, datetime]:
        if window[0] >= self._now_s:
            raise InputError("those days have not come yet")
        return instant(window[0]), instant(min(window[1] + _LOOK_AHEAD_S, self._now_s // 3600 * 3600))


def sells_at_spot(site: Site) -> bool:
    feed = site.feeds.prices
    return bool(site.household and site.tariff.export_spot_factor and not (feed and feed.export_product))


def _history_of(feed: PriceService | WeatherService) -> str:
    return f"the history of {feed.provider}"


def _read(file: OpenFile, window: Window) -> Found:
    read = file.within(window)
    return Found(read.series, tuple(f"{file.path.name}: {note}" for note in read.notes), read.prices)


def _bridged(name: str, series: Series, window: Window) -> Found:
    notes: list[str] = []
    return Found(bridged(series, window, notes), tuple(f"{name}: {note}" for note in notes))
