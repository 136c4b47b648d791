"""The options that choose a site and its weather and prices, for every command that simulates a span."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from heatflex.cli import file_options, options
from heatflex.cli.output import remark

if TYPE_CHECKING:
    from controller.settings.site import Site
    from drivers.feeds.options import ReadOptions
    from heatflex.seasons import Season

_READ_OPTIONS = ("column", "timezone", "unit", "date_order", "decimal", "encoding")


@dataclass(frozen=True)
class SeasonOptions:
    weather: options.WeatherFile = None
    prices: options.PricesFile = None
    draws: options.DrawsFile = None
    draws_minutes: options.DrawsMinutes = None
    first: options.FirstDay = None
    last: options.LastDay = None
    seed: options.Seed = 0
    overrides: options.Overrides = None
    weather_column: file_options.WeatherColumn = None
    weather_timezone: file_options.WeatherTimezone = None
    weather_unit: file_options.WeatherUnit = None
    weather_date_order: file_options.WeatherDateOrder = None
    weather_decimal: file_options.WeatherDecimal = None
    weather_encoding: file_options.WeatherEncoding = None
    prices_column: file_options.PricesColumn = None
    prices_timezone: file_options.PricesTimezone = None
    prices_unit: file_options.PricesUnit = None
    prices_date_order: file_options.PricesDateOrder = None
    prices_decimal: file_options.PricesDecimal = None
    prices_encoding: file_options.PricesEncoding = None

    def site(self, name: str) -> "Site":
        from heatflex.sites import load_site

        return load_site(name, self.overrides or ())

    def season(self, site: "Site") -> "Season":
        """Also prints what the readers assumed."""
        from heatflex.seasons import load_season

        season = load_season(
            site,
            self.weather,
            self.prices,
            options.day_of(self.first),
            options.day_of(self.last),
            self.seed,
            self._reading("weather"),
            self._reading("prices"),
            self.draws,
            self.draws_minutes,
        )
        for note in season.notes:
            remark(f"note: {note}")
        return season

    def _reading(self, file: str) -> "ReadOptions":
        from drivers.feeds.options import ReadOptions

        said = {name: getattr(self, f"{file}_{name}") for name in _READ_OPTIONS}
        return ReadOptions(**said, prefix=f"--{file}-")


def with_season_options(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees the fields of `SeasonOptions` in place of the first parameter, which gathers them."""
    shared = inspect.signature(SeasonOptions).parameters
    _, *own = inspect.signature(command).parameters.values()

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        command(SeasonOptions(**{name: given.pop(name) for name in shared}), **given)

    parameters = [*shared.values(), *own]
    vars(gathered)["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
