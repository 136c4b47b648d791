"""The scenario that a command runs on: the user's files, or synthetic data."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from controller.core import PublishedPrices, Series, instant
from controller.errors import InputError
from controller.forecast.draw_profile import HISTORY_DAYS
from controller.forecast.price_problems import FEES_LEFT_OUT, leaves_out_fees, problems_without_spot
from controller.settings.site import Site
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.files.dhwcalc import read_dhwcalc
from drivers.files.series_file import read_season, read_series
from sim_plant.scenarios.draws import synthetic_draws
from sim_plant.scenarios.irradiance import needs_irradiance, place_of, synthetic_irradiance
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


def load_season(
    site: Site,
    weather: Path | None = None,
    prices: Path | None = None,
    first: date | None = None,
    last: date | None = None,
    seed: int = 0,
    weather_options: ReadOptions = NO_OPTIONS,
    price_options: ReadOptions = NO_OPTIONS,
    draws: Path | None = None,
    draws_minutes: int | None = None,
    irradiance: Path | None = None,
    irradiance_options: ReadOptions = NO_OPTIONS,
    export_prices: Path | None = None,
    export_options: ReadOptions = NO_OPTIONS,
) -> Season:
    """Both days are included, and local to the site."""
    needs_no_prices = weather is not None and not site.tariff.needs_prices
    if (weather is None) != (prices is None) and not needs_no_prices:
        raise InputError("give both --weather and --prices, or neither for a synthetic season")
    if any(day and not 1971 <= day.year <= 2200 for day in (first, last)):
        raise InputError("--from and --to must lie in the years 1971 to 2200")
    if first and last and last < first:
        raise InputError(f"--to {last} lies before --from {first}")
    if weather is None:
        first, last = _synthetic_days(first, last)
        scenario = synthetic_scenario(first, last, seed, climate_for(site.site.timezone))
        season = Season(scenario, *scenario.span(site.zone, first, last))
    else:
        season = _from_files(site, weather, prices, first, last, weather_options, price_options)
    if export_prices:
        season = _with_export_prices(site, season, export_prices, export_options)
    start_s = season.start.timestamp()
    lacking = problems_without_spot(site, season.scenario.published, start_s, start_s + site.step_s)
    if price_options.includes_fees is None and leaves_out_fees(site, season.scenario.published, start_s):
        lacking["tariff"] = f"tariff: {FEES_LEFT_OUT}"
    season = replace(season, notes=(*season.notes, *lacking.values()))
    season = _with_draws(site, season, seed, draws, draws_minutes)
    return _with_sun(site, season, seed, irradiance, irradiance_options)


def _from_files(
    site: Site,
    weather: Path,
    prices: Path | None,
    first: date | None,
    last: date | None,
    weather_options: ReadOptions,
    price_options: ReadOptions,
) -> Season:
    window = (
        local_midnight(first or date(1971, 1, 1), site.zone),
        local_midnight((last or date(2200, 1, 1)) + timedelta(1), site.zone),
    )
    options = (
        replace(
            given,
            default_timezone=site.site.timezone,
            currency=site.site.currency,
            window=window,
            prefix=prefix,
            site=site,
        )
        for given, prefix in ((weather_options, "--weather-"), (price_options, "--prices-"))
    )
    if prices is None:
        file = read_series(
            weather, "weather", replace(next(options), window=window if first and last else None)
        )
        paths, files = [weather], [file]
        published = PublishedPrices(replace(file.series, values=0.0 * file.series.values))
    else:
        paths, files = [weather, prices], list(read_season(weather, prices, *options))
        published = files[1].prices if site.household else replace(files[1].prices, export=Series.empty())
    notes = tuple(
        f"{path.name}: {note}" for path, file in zip(paths, files, strict=True) for note in file.notes
    )
    scenario = Scenario.of(files[0].series, published, " and ".join(path.name for path in paths))
    return Season(scenario, *scenario.span(site.zone, first, last), notes)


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
    first, last = first or opens, last or closes
    if (last - first).days > _MOST_DAYS:
        raise InputError("a synthetic season lasts ten years at most; move --from or --to")
    return first, last
