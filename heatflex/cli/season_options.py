"""The options that choose a site and its weather and prices, for every command that simulates a span."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatflex.cli import file_options, options
from heatflex.cli.gathering import gathering
from heatflex.cli.output import remark

if TYPE_CHECKING:
    from controller.settings.site import Site
    from drivers.feeds.options import ReadOptions
    from heatflex.own_season import OwnSeason
    from heatflex.seasons import Season, SeasonRequest

_READ_OPTIONS = ("column", "timezone", "unit", "date_order", "decimal", "encoding", "time_field")

IrradianceFile = Annotated[
    Path | None,
    typer.Option("--irradiance", metavar="FILE", help="Global horizontal irradiance; by default synthetic."),
]
ExportPricesFile = Annotated[
    Path | None,
    typer.Option("--export-prices", metavar="FILE", help="What exports earn; by default as the tariff says."),
]
Synthetic = Annotated[
    bool, typer.Option("--synthetic", help="Use synthetic prices and weather in place of your own.")
]
RecordsClock = Annotated[
    Literal["system", "plant"],
    typer.Option("--clock", help="`plant` takes the records of a run on `heatflex plant`."),
]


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
    weather_time_field: file_options.WeatherTimeField = None
    prices_column: file_options.PricesColumn = None
    prices_timezone: file_options.PricesTimezone = None
    prices_unit: file_options.PricesUnit = None
    prices_date_order: file_options.PricesDateOrder = None
    prices_decimal: file_options.PricesDecimal = None
    prices_encoding: file_options.PricesEncoding = None
    prices_time_field: file_options.PricesTimeField = None
    prices_includes_fees: file_options.PricesIncludesFees = None
    export_prices: ExportPricesFile = None
    export_prices_column: file_options.ExportPricesColumn = None
    export_prices_timezone: file_options.ExportPricesTimezone = None
    export_prices_unit: file_options.ExportPricesUnit = None
    export_prices_date_order: file_options.ExportPricesDateOrder = None
    export_prices_decimal: file_options.ExportPricesDecimal = None
    export_prices_encoding: file_options.ExportPricesEncoding = None
    export_prices_time_field: file_options.ExportPricesTimeField = None
    irradiance: IrradianceFile = None
    irradiance_column: file_options.IrradianceColumn = None
    irradiance_timezone: file_options.IrradianceTimezone = None
    irradiance_unit: file_options.IrradianceUnit = None
    irradiance_date_order: file_options.IrradianceDateOrder = None
    irradiance_decimal: file_options.IrradianceDecimal = None
    irradiance_encoding: file_options.IrradianceEncoding = None
    irradiance_time_field: file_options.IrradianceTimeField = None

    def site(self, name: str) -> "Site":
        from heatflex.sites import load_site

        return load_site(name, self.overrides or ())

    def season(self, site: "Site") -> "Season":
        """Also prints what the readers assumed."""
        from heatflex.seasons import load_season

        return _noted(load_season(site, **vars(self._request())))

    def own_season(self, site: "Site", synthetic: bool = False, clock: str = "system") -> "OwnSeason":
        """From the files, the daemon's records or the feeds' history. Also prints its notes."""
        from heatflex.own_season import own_season

        own = own_season(site, self._request(), self.overrides or (), synthetic, clock == "plant")
        _noted(own.season)
        return own

    def _request(self) -> "SeasonRequest":
        from heatflex.seasons import SeasonRequest

        return SeasonRequest(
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
            self.export_prices,
            self._reading("export_prices"),
        )

    def _reading(self, file: str) -> "ReadOptions":
        from drivers.feeds.options import ReadOptions

        said = {name: getattr(self, f"{file}_{name}") for name in _READ_OPTIONS}
        if file == "prices":
            said["includes_fees"] = file_options.as_bool(self.prices_includes_fees)
        return ReadOptions(**said, prefix=f"--{file.replace('_', '-')}-")


def _noted(season: "Season") -> "Season":
    for note in season.notes:
        remark(f"note: {note}")
    return season


with_season_options = gathering(SeasonOptions)
