"""The options that `plan` and `offers` share: a site, a forecast file, and the state to start from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatflex.cli import file_options, options
from heatflex.cli.output import remark

if TYPE_CHECKING:
    from heatflex.day_ahead import DayAhead


def _start(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="A whole home's start")


@dataclass(frozen=True)
class DayOptions:
    site: options.SiteArgument
    forecast: options.ForecastFile
    tank_c: options.TankTemperature = None
    room_c: Annotated[float | None, _start("T", "The room, in °C; else just within comfort.")] = None
    cylinder_c: Annotated[float | None, _start("T", "The cylinder, in °C; else mid-range.")] = None
    battery_percent: Annotated[float | None, _start("N", "The battery's charge; else its minimum.")] = None
    car_percent: Annotated[float | None, _start("N", "The car's charge; else as after a trip.")] = None
    peak_kw: Annotated[
        float, typer.Option(metavar="KW", help="The month's peak so far, under tariff.peak.")
    ] = 0.0
    overrides: options.Overrides = None
    timezone: file_options.Timezone = None
    date_order: file_options.DateOrder = None
    decimal: file_options.Decimal = None
    encoding: file_options.Encoding = None

    def planned(self) -> "DayAhead":
        """Also prints what was assumed."""
        from drivers.feeds.options import ReadOptions
        from heatflex.day_ahead import plan_from_file
        from heatflex.day_start import Start
        from heatflex.sites import load_site

        site = load_site(self.site, self.overrides or ())
        start = Start(self.tank_c, self.room_c, self.cylinder_c, self.battery_percent, self.car_percent)
        reading = ReadOptions(
            timezone=self.timezone, date_order=self.date_order, decimal=self.decimal, encoding=self.encoding
        )
        return plan_from_file(site, self.forecast, start, reading, remark, self.peak_kw)
