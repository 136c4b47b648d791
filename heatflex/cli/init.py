"""`heatflex init` and `heatflex schema`."""

import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.errors import InputError
from heatflex.cli.output import console, print_json, remark

_HOME = "Whole home"


def _flag(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def init(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the site file.")] = Path(
        "site.yaml"
    ),
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing; assume what no flag gives.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
    name: Annotated[str | None, _flag("Place", "ID", "A short name, used in topics.")] = None,
    place: Annotated[
        str | None, _flag("Place", "ZONE", "A time zone, or the city it is named after.")
    ] = None,
    coordinates: Annotated[str | None, _flag("Place", "LAT,LON", "Fetch weather from Open-Meteo.")] = None,
    broker: Annotated[str | None, _flag("Place", "HOST:PORT", "The MQTT broker.")] = None,
    gas_kwh: Annotated[str | None, _flag("House", "KWH", "A year's gas, to estimate the load from.")] = None,
    design_load_kw: Annotated[str | None, _flag("House", "KW", "The heat load on a very cold day.")] = None,
    design_outdoor_c: Annotated[str | None, _flag("House", "°C", "That day's temperature.")] = None,
    mean_outdoor_c: Annotated[str | None, _flag("House", "°C", "The year's mean, for --gas-kwh.")] = None,
    supply_c: Annotated[str | None, _flag("House", "°C", "The water that the heating needs.")] = None,
    pump_kw: Annotated[str | None, _flag("Plant", "KW", "The heat pump's heat output.")] = None,
    pump_min_kw: Annotated[str | None, _flag("Plant", "KW", "Its lowest output, if it modulates.")] = None,
    cop: Annotated[str | None, _flag("Plant", "COP", "A COP from its data sheet.")] = None,
    cop_at: Annotated[str | None, _flag("Plant", "POINT", "That COP's point, such as A7/W35.")] = None,
    device: Annotated[str | None, _flag("Plant", "PROFILE", "The pump's profile, or generic.")] = None,
    device_parameter: Annotated[list[str] | None, _flag("Plant", "KEY=VALUE", "For that profile.")] = None,
    tank_litres: Annotated[str | None, _flag("Plant", "L", "The buffer tank; 0 for none.")] = None,
    tank_max_c: Annotated[str | None, _flag("Plant", "°C", "The tank's maximum.")] = None,
    boiler_kw: Annotated[str | None, _flag("Plant", "KW", "The gas boiler; 0 for none.")] = None,
    boiler_device: Annotated[str | None, _flag("Plant", "PROFILE", "Its profile, or generic.")] = None,
    boiler_device_parameter: Annotated[list[str] | None, _flag("Plant", "KEY=VALUE", "For that one.")] = None,
    room_sensor: Annotated[str | None, _flag(_HOME, "yes|no", "Plan the house as a store of heat.")] = None,
    comfort_c: Annotated[str | None, _flag(_HOME, "°C", "The coolest that the room may be.")] = None,
    emitters: Annotated[str | None, _flag(_HOME, "KIND", "radiators or floor.")] = None,
    cylinder_litres: Annotated[str | None, _flag(_HOME, "L", "A hot-water cylinder.")] = None,
    immersion_kw: Annotated[str | None, _flag(_HOME, "KW", "Its heater; 0 for none.")] = None,
    pv_kw: Annotated[str | None, _flag(_HOME, "KW", "PV panels, at their peak.")] = None,
    pv_tilt: Annotated[str | None, _flag(_HOME, "DEGREES", "Their tilt.")] = None,
    pv_azimuth: Annotated[str | None, _flag(_HOME, "DEGREES", "Their direction; 180 is south.")] = None,
    export_price: Annotated[str | None, _flag(_HOME, "PRICE", "What a kWh fed in earns.")] = None,
    battery_kwh: Annotated[str | None, _flag(_HOME, "KWH", "A home battery.")] = None,
    battery_kw: Annotated[str | None, _flag(_HOME, "KW", "Its power.")] = None,
    car_kwh: Annotated[str | None, _flag(_HOME, "KWH", "An electric car's battery.")] = None,
    car_kw: Annotated[str | None, _flag(_HOME, "KW", "Its charger.")] = None,
    car_hours: Annotated[str | None, _flag(_HOME, "HOURS", "When it is home, such as 18:00-07:00.")] = None,
    currency: Annotated[str | None, _flag("Tariff", "CODE", "Such as EUR.")] = None,
    tariff: Annotated[str | None, _flag("Tariff", "KIND", "spot, flat or day-night.")] = None,
    price: Annotated[str | None, _flag("Tariff", "PRICE", "A kWh by day; for spot, the fees on top.")] = None,
    vat_percent: Annotated[str | None, _flag("Tariff", "N", "VAT on a spot tariff.")] = None,
    bidding_zone: Annotated[str | None, _flag("Tariff", "ZONE", "Fetch spot from Energy-Charts.")] = None,
    night_price: Annotated[str | None, _flag("Tariff", "PRICE", "A kWh at night.")] = None,
    night_hours: Annotated[str | None, _flag("Tariff", "HOURS", "Such as 22:00-06:00.")] = None,
    gas_price: Annotated[str | None, _flag("Tariff", "PRICE", "A kWh of gas.")] = None,
) -> None:
    """Ask what an owner knows, and write a commented site file in shadow mode."""
    from drivers.files.export import write_json, write_text
    from drivers.files.site_file import read_site
    from heatflex.setup.interview import Interview
    from heatflex.setup.schema import site_schema
    from heatflex.setup.site_text import SCHEMA_NAME, site_text

    if file.exists() and not force:
        raise InputError(f"{file} exists; name another file, or pass --force to replace it")
    flags = {key.replace("_", "-"): value for key, value in context.params.items() if isinstance(value, str)}
    interview = Interview(
        flags,
        {"heat_pump": device_parameter or (), "boiler": boiler_device_parameter or ()},
        _ask if sys.stdin.isatty() and not yes else None,
        remark,
    )
    text = site_text(interview.site(), interview.assumed)
    write_json(file.with_name(SCHEMA_NAME), site_schema())
    with tempfile.TemporaryDirectory() as folder:
        write_text(draft := Path(folder, "site.yaml"), text)
        try:
            read_site(draft, name=str(file))
        except InputError:
            if interview.ask and not file.exists():  # the answers are not thrown away
                write_text(file, text)
                remark(f"{file} is written, but needs a correction:")
            raise
    write_text(file, text)
    if interview.assumed:
        remark(f"assumed: {' '.join(interview.assumed)}")
    console().print(
        f"Wrote {file}, in shadow mode. Read it through, then run: heatflex check {file}", soft_wrap=True
    )


def _ask(question: str, default: str) -> str:
    return str(typer.prompt(question, default=default, show_default=bool(default)))


def schema() -> None:
    """Print the site file's JSON Schema, for editors."""
    from heatflex.setup.schema import site_schema

    print_json(site_schema())
