"""Arguments and options that several commands share."""

import math
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

SiteArgument = Annotated[str, typer.Argument(metavar="SITE", help="A site file, or a preset's name.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a setting; repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
WeatherFile = Annotated[Path | None, typer.Option("--weather", metavar="FILE", help="Outdoor temperatures.")]
PricesFile = Annotated[
    Path | None, typer.Option("--prices", metavar="FILE", help="Spot prices, or those of your supplier.")
]
DrawsFile = Annotated[
    Path | None, typer.Option("--draws", metavar="FILE", help="A DHWcalc hot-water profile.")
]
DrawsMinutes = Annotated[
    int | None, typer.Option("--draws-minutes", help="The profile's step, if it is not a whole year.")
]
FirstDay = Annotated[
    datetime | None,
    typer.Option("--from", formats=["%Y-%m-%d"], metavar="DAY", help="The first day, as 2017-01-31."),
]
LastDay = Annotated[
    datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], metavar="DAY", help="The last day, included.")
]
OutFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write the results to this folder.")
]
Seed = Annotated[int, typer.Option(min=0, help="Seeds synthetic data, forecast errors, noise and faults.")]
PlantChoice = Annotated[Literal["ideal", "realistic"], typer.Option("--plant", help="The simulated plant.")]
PumpChoice = Annotated[
    Literal["site", "fixed_draw", "part_load"],
    typer.Option("--pump", help="The simulated pump: the site's, or one best at full or at part load."),
]
ForesightChoice = Annotated[
    Literal["perfect", "realistic"],
    typer.Option(
        "--foresight", help="Realistic: tomorrow's prices come at 13:00, and the weather forecast errs."
    ),
]
ForecastFile = Annotated[
    Path,
    typer.Option(
        "--forecast", metavar="FILE", help="Columns time, outdoor_c, price and, optionally, heat_demand_kw."
    ),
]
TankTemperature = Annotated[
    float | None, typer.Option("--tank-c", metavar="T", help="The tank's temperature, in °C.")
]


def day_of(moment: datetime | None) -> date | None:
    return moment.date() if moment else None


def finite(value: float | None) -> float | None:
    """A callback for options, as a range check lets `nan` through."""
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number")
    return value


ControlsChoice = Annotated[
    Literal["degree_minutes", "hysteresis"] | None,
    typer.Option("--controls", help="The controls of a simulated pump that takes temperatures or signals."),
]
Strength = Annotated[
    float,
    typer.Option(
        min=0, max=5, callback=finite, help="Those controls answer a command this many times as far."
    ),
]
Valves = Annotated[
    float | None,
    typer.Option(
        "--valves-c", help="The room temperature at which thermostatic valves are shut; inf for none."
    ),
]
Meters = Annotated[
    str,
    typer.Option(help="The simulated home's: all, none, or some of heat_pump_kw,electric_kw,flow_c."),
]
Faults = Annotated[
    float,
    typer.Option(
        min=0, max=1, callback=finite, metavar="SHARE", help="Inject a fault into this share of steps."
    ),
]
Speed = Annotated[
    float, typer.Option(min=0.01, max=10_000, callback=finite, help="Simulated seconds in each real second.")
]
Hours = Annotated[
    float | None,
    typer.Option(min=0.0001, max=8760, callback=finite, metavar="N", help="End after N simulated hours."),
]
