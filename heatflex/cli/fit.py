"""`heatflex fit`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.errors import InputError
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from heatflex.cli import options
from heatflex.cli.file_options import DateOrder, Decimal, Encoding, Timezone
from heatflex.cli.output import print_json, remark


def fit(
    site: options.SiteArgument,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of measurements, in place of the daemon's.")
    ] = None,
    first: options.FirstDay = None,
    last: options.LastDay = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="NAME=HEADING",
            help="Which column or entity holds a quantity, as in electric_w=sensor.pump_power. Repeatable.",
            rich_help_panel="Reading the file",
        ),
    ] = None,
    readings_at: Annotated[
        Literal["start", "end", "mean"] | None,
        typer.Option(
            help="When in a row the stores' temperatures are read.", rich_help_panel="Reading the file"
        ),
    ] = None,
    timezone: Timezone = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    list_fits: Annotated[
        bool, typer.Option("--list", help="List the fits that the daemon has adopted.")
    ] = False,
    back: Annotated[bool, typer.Option("--back", help="Undo the daemon's fit that is in force.")] = False,
    clock: Annotated[
        Literal["system", "plant"], typer.Option(help="`plant` takes the files of a run on `heatflex plant`.")
    ] = "system",
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Learn heat loss, thermal mass, the stores' losses and the COP from measurements."""
    from heatflex import fitting
    from heatflex.cli.fit_output import show_adoptions, show_fit
    from heatflex.sites import load_site

    reading = ReadOptions(None, timezone, None, date_order, decimal, encoding)
    if (list_fits or back) and (data or first or last):
        raise InputError(
            "--list and --back are about the daemon's own fits; leave out --data, --from and --to"
        )
    if not data and (columns or readings_at or reading != NO_OPTIONS):
        raise InputError("the options for reading a file need --data FILE")
    settings = load_site(site, overrides or ())
    if list_fits or back:
        file = fitting.daemon_file(settings, clock == "plant")
        if back:
            remark(f"fit {fitting.go_back(settings, file)} is undone; a running daemon follows by itself")
        document = fitting.adoptions_json(settings, file)
        return print_json(document) if as_json else show_adoptions(settings, document)
    notes: list[str] = []
    days = options.day_of(first), options.day_of(last)
    if data:
        wanted = [_name_and_heading(text) for text in columns or ()]
        history = fitting.table_history(settings, data, days, reading, readings_at, notes, wanted)
    else:
        history = fitting.daemon_history(
            settings, fitting.daemon_file(settings, clock == "plant"), days, notes
        )
    for note in notes:
        remark(f"note: {note}")
    document = fitting.fit_json(settings, history) | {"notes": notes}
    return print_json(document) if as_json else show_fit(settings, document)


def _name_and_heading(text: str) -> tuple[str, str]:
    name, _, heading = (part.strip() for part in text.partition("="))
    if not name or not heading:
        raise InputError(f"--column must be NAME=HEADING, such as room_c=sensor.lounge (got {text!r})")
    return name, heading
