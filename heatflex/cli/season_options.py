"""The options that choose a site and its weather and prices, for every command that simulates a span."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatflex.cli import file_options, options
from heatflex.cli.output import remark

if TYPE_CHECKING:
    from controller.settings.site import Site
    from drivers.feeds.options import ReadOptions
    from heatflex.seasons import Season

_READ_OPTIONS = ("column", "timezone", "unit", "date_order", "decimal", "encoding")

IrradianceFile = Annotated[
    Path | None,
    typer.Option("--irradiance", metavar="FILE", help="Global horizontal irradiance; by default synthetic."),
]
IrradianceColumn = Annotated[str | None, file_options._option("column", "irradiance")]
IrradianceTimezone = Annotated[str | None, file_options._option("timezone", "irradiance")]
IrradianceUnit = Annotated[str | None, file_options._option("unit", "irradiance")]
IrradianceDateOrder = Annotated[str | None, file_options._option("date-order", "irradiance")]
IrradianceDecimal = Annotated[str | None, file_options._option("decimal", "irradiance")]
IrradianceEncoding = Annotated[str | None, file_options._option("encoding", "irradiance")]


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
    irradiance: IrradianceFile = None
    irradiance_column: IrradianceColumn = None
    irradiance_timezone: IrradianceTimezone = None
    irradiance_unit: IrradianceUnit = None
    irradiance_date_order: IrradianceDateOrder = None
    irradiance_decimal: IrradianceDecimal = None
    irradiance_encoding: IrradianceEncoding = None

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
            self.irradiance,
            self._reading("irradiance"),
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
