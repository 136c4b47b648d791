"""The scenario that a command runs on: the user's files, or synthetic data."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from controller.core import PublishedPrices, Series, instant
from controller.errors import InputError
from controller.forecast.draw_profile import HISTORY_DAYS
from controller.forecast.price_problems import FEES_LEFT_OUT, leaves_out_fees, problems_without_spot
from controller.settings.site import Site
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.files.dhwcalc import read_dhwcalc
from drivers.files.series_file import read_season, read_series
from heatflex.unstated_fees import PriceKind, check_fees, is_far_too_cheap, with_assumed_fees
from sim_plant.scenarios.draws import synthetic_draws
from sim_plant.scenarios.irradiance import is_near, needs_irradiance, place_of, synthetic_irradiance
from sim_plant.scenarios.scenario import Scenario, local_midnight
from sim_plant.scenarios.synthetic import SEASON, climate_for, synthetic_scenario

_MOST_DAYS = 3700
_FORECAST_REACH = timedelta(4)
_TWILIGHT_W_M2 = 10.0  # a file may leave out the hours that are darker than this


@dataclass(frozen=True)
class Season:
    scenario: Scenario
    start: datetime
    end: datetime
    notes: tuple[str, ...] = ()  # what the readers assumed or filled


@dataclass(frozen=True)
class SeasonRequest:
    """The files and days that a user names. Both days are included, and local to the site."""

    weather: Path | None = None
    prices: Path | None = None
    first: date | None = None
    last: date | None = None
    seed: int = 0
    weather_options: ReadOptions = NO_OPTIONS
    price_options: ReadOptions = NO_OPTIONS
    draws: Path | None = None
    draws_minutes: int | None = None
    irradiance: Path | None = None
    irradiance_options: ReadOptions = NO_OPTIONS
    export_prices: Path | None = None
    export_options: ReadOptions = NO_OPTIONS


def load_season(site: Site, *fields: Any, stand_in: bool = False, **named: Any) -> Season:
    """Takes the fields of a `SeasonRequest`. It asks no feed, and reads no records.

    Bare prices are refused for a site that leaves its fees to its supplier. With `stand_in`, for a plant
    that only has to play that supplier, assumed fees are added to them.
    """
    request = SeasonRequest(*fields, **named)
    needs_no_prices = request.weather is not None and not site.tariff.needs_prices
    if (request.weather is None) != (request.prices is None) and not needs_no_prices:
        raise InputError("give both --weather and --prices, or neither for a synthetic season")
    check_days(request.first, request.last)
    if request.weather is None:
        season = synthetic_season(site, *_synthetic_days(request.first, request.last), request.seed)
        kind = PriceKind("synthetic prices", season.scenario.prices)
        if site.feeds.prices:
            kind = replace(kind, fix=f"{kind.fix}, let `heatflex savings` fetch them")
    else:
        season, kind = _from_files(site, request.weather, request)
    if stand_in and is_far_too_cheap(site, kind):
        all_in = with_assumed_fees(kind.prices, site.site.currency if request.prices else "EUR")
        label = f"{season.scenario.label}, plus assumed fees and VAT"
        season = replace(season, scenario=replace(season.scenario, all_in_prices=all_in, label=label))
    else:
        season = replace(season, notes=(*season.notes, *check_fees(site, kind)))
    return completed(site, season, request)


def check_days(first: date | None, last: date | None) -> None:
    if any(day and not 1971 <= day.year <= 2200 for day in (first, last)):
        raise InputError("--from and --to must lie in the years 1971 to 2200")
    if first and last and last < first:
        raise InputError(f"--to {last} lies before --from {first}")


def synthetic_season(site: Site, first: date, last: date, seed: int) -> Season:
    if (last - first).days > _MOST_DAYS:
        raise InputError("a synthetic season lasts ten years at most; move --from or --to")
    scenario = synthetic_scenario(first, last, seed, climate := climate_for(site.site.timezone))
    if not is_near(site, climate):
        scenario = replace(scenario, label=f"{scenario.label}, which is not this site's climate")
    return Season(scenario, *scenario.span(site.zone, first, last))


def completed(site: Site, season: Season, request: SeasonRequest) -> Season:
    """With the export prices, draws and irradiance that the site needs, and notes on what the prices lack."""
    if request.export_prices:
        season = _with_export_prices(site, season, request.export_prices, request.export_options)
    published, start_s = season.scenario.published, season.start.timestamp()
    lacking = problems_without_spot(site, published, start_s, start_s + site.step_s)
    if request.price_options.includes_fees is None and leaves_out_fees(site, published, start_s):
        lacking["tariff"] = f"tariff: {FEES_LEFT_OUT}"
    if (site.pv or site.battery) and not published.export and (lack := _lack_of_exports(site, published)):
        lacking.setdefault("export_prices", f"{lack}; give what exports earn with --export-prices")
    season = replace(season, notes=(*season.notes, *lacking.values()))
    season = _with_draws(site, season, request.seed, request.draws, request.draws_minutes)
    return _with_sun(site, season, request.seed, request.irradiance, request.irradiance_options)


def reading_for(site: Site, given: ReadOptions, prefix: str) -> ReadOptions:
    identity = site.site
    return replace(
        given, default_timezone=identity.timezone, currency=identity.currency, prefix=prefix, site=site
    )


def _lack_of_exports(site: Site, prices: PublishedPrices) -> str | None:
    feed, tariff = site.feeds.prices, site.tariff
    if (feed and feed.export_product) or site.inputs.export_prices.is_remapped:
        earned = "what the tariff states" if tariff.pays_for_exports else "nothing"
        return f"exports earn {earned}, and not their published prices"
    if tariff.export_spot_factor and not prices.all_in and not prices.bare.values.any():
        return "without --prices, exports earn no share of the spot price"
    return None


def _from_files(site: Site, weather: Path, request: SeasonRequest) -> tuple[Season, PriceKind]:
    prices, first, last = request.prices, request.first, request.last
    window = (
        local_midnight(first or date(1971, 1, 1), site.zone),
        local_midnight((last or date(2200, 1, 1)) + timedelta(1), site.zone),
    )
    weather_options = replace(reading_for(site, request.weather_options, "--weather-"), window=window)
    price_options = replace(reading_for(site, request.price_options, "--prices-"), window=window)
    if prices is None:
        file = read_series(
            weather, "weather", replace(weather_options, window=window if first and last else None)
        )
        paths, files = [weather], [file]
        published = PublishedPrices(replace(file.series, values=0.0 * file.series.values))
        kind = PriceKind("no prices", published.bare)
    else:
        paths, files = [weather, prices], list(read_season(weather, prices, weather_options, price_options))
        published = files[1].prices if site.household else replace(files[1].prices, export=Series.empty())
        kind = PriceKind.of_file(prices.name, files[1], price_options)
    notes = tuple(
        f"{path.name}: {note}" for path, file in zip(paths, files, strict=True) for note in file.notes
    )
    scenario = Scenario.of(files[0].series, published, " and ".join(path.name for path in paths))
    return Season(scenario, *scenario.span(site.zone, first, last), notes), kind


def _with_export_prices(site: Site, season: Season, path: Path, options: ReadOptions) -> Season:
    if not site.household:
        raise InputError("--export-prices needs a site with pv or a battery, such as home")
    options = replace(
        options,
        default_timezone=site.site.timezone,
        currency=site.site.currency,
        window=(season.start, season.end),
        prefix="--export-prices-",
        for_export=True,
    )
    file = read_series(path, "prices", options)
    if np.isnan(file.series.mean(season.start.timestamp(), season.end.timestamp())):
        edges = (instant(s).astimezone(site.zone) for s in (file.series.start_s[0], file.series.end_s[-1]))
        covered = " to ".join(f"{edge:%Y-%m-%d %H:%M}" for edge in edges)
        raise InputError(f"{path}: covers {covered}; choose --from and --to within that")
    label = f"{season.scenario.label}, export prices from {path.name}"
    scenario = replace(season.scenario, export_prices=file.series, label=label)
    notes = (*season.notes, *(f"{path.name}: {note}" for note in file.notes))
    return replace(season, scenario=scenario, notes=notes)


def _with_sun(site: Site, season: Season, seed: int, path: Path | None, options: ReadOptions) -> Season:
    if not needs_irradiance(site):
        if path:
            raise InputError("--irradiance needs a site with pv or building.mass.solar_m2, such as home")
        return season
    scenario, latitude, notes = season.scenario, place_of(site)[0], season.notes
    light = synthetic_irradiance(site, season.start - timedelta(1), season.end + _FORECAST_REACH, seed)
    source = f"synthetic irradiance at {abs(latitude):.1f}° {'S' if latitude < 0 else 'N'}"
    if path:
        window = season.start, season.end + timedelta(1)
        options = replace(options, default_timezone=site.site.timezone, window=window, prefix="--irradiance-")
        file = read_series(path, "irradiance", options)
        hours = light.between(season.start.timestamp(), season.end.timestamp())
        missing = np.isnan(file.series.means(hours.start_s, hours.end_s)) & (hours.values > _TWILIGHT_W_M2)
        if missing.any():
            first = instant(hours.start_s[missing.argmax()]).astimezone(site.zone)
            raise InputError(
                f"{path}: has no irradiance for {first:%Y-%m-%d %H:%M}; choose --from and --to within "
                "its days, or give a typical year as an EPW file"
            )
        light, source = file.series, f"irradiance from {path.name}"
        notes += tuple(f"{path.name}: {note}" for note in file.notes)
    label = f"{scenario.label}{' and' if site.hot_water else ', with'} {source}"
    scenario = replace(scenario, irradiance=light, label=label, synthetic=scenario.synthetic or not path)
    return replace(season, scenario=scenario, notes=notes)


def _with_draws(site: Site, season: Season, seed: int, file: Path | None, minutes: int | None) -> Season:
    """They reach back a month, so that the controller starts with a history."""
    if not site.hot_water:
        if file:
            raise InputError("--draws needs a site with a hot_water section, such as the munich preset")
        return season
    start, end, scenario = (
        season.start - timedelta(HISTORY_DAYS + 1),
        season.end + timedelta(1),
        season.scenario,
    )
    if file:
        draws, source = read_dhwcalc(file, minutes).laid_on(start, end, site.zone), f"draws from {file.name}"
    else:
        draws = synthetic_draws(start.date(), end.date(), site.zone, site.hot_water.litres_per_day, seed)
        source = "synthetic draws"
    label, synthetic = f"{scenario.label}, with {source}", scenario.synthetic or not file
    return replace(season, scenario=replace(scenario, draws=draws, label=label, synthetic=synthetic))


def _synthetic_days(first: date | None, last: date | None) -> tuple[date, date]:
    """A missing day is that end of the heating season around the other one."""
    opens, closes = SEASON
    if first and not last:
        last = closes.replace(year=first.year + (first > closes.replace(year=first.year)))
    if last and not first:
        first = opens.replace(year=last.year - (last < opens.replace(year=last.year)))
    return first or opens, last or closes
