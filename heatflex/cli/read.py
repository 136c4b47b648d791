"""`heatflex read`: how a file of prices, weather, irradiance or PV power is understood."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.feeds.options import Kind, ReadOptions
from heatflex.cli.file_options import (
    Column,
    DateOrder,
    Decimal,
    Encoding,
    IncludesFees,
    TimeField,
    Timezone,
    Unit,
    as_bool,
)
from heatflex.cli.options import AsJson
from heatflex.cli.output import console, print_json, remark, table

if TYPE_CHECKING:
    from drivers.files.series_file import SeriesFile

_ROWS_AT_EACH_END = 4


class Content(StrEnum):
    PRICES = "prices"
    WEATHER = "weather"
    IRRADIANCE = "irradiance"
    PV = "pv"


def read(
    content: Annotated[
        Content, typer.Argument(metavar="prices|weather|irradiance|pv", help="What the file holds.")
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="CSV, xlsx, EPW, JSON, XML or ZIP.")],
    column: Column = None,
    timezone: Timezone = None,
    unit: Unit = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    time_field: TimeField = None,
    includes_fees: IncludesFees = None,
    as_json: AsJson = False,
) -> None:
    """Show how a file or a saved payload of prices, weather, irradiance or PV power is understood."""
    from controller.core import iso
    from drivers.feeds.units import OWN_UNITS
    from drivers.files.series_file import read_series

    kind: Kind = content.value
    options = ReadOptions(
        column,
        timezone,
        unit,
        date_order,
        decimal,
        encoding,
        includes_fees=as_bool(includes_fees),
        time_field=time_field,
    )
    result = read_series(file, kind, options)
    shown_unit = OWN_UNITS[kind].name
    if as_json:
        slots = [{"start": iso(s), "end": iso(e), "value": value} for s, e, value in result.series.slots()]
        fees = {"includes_fees": bool(result.prices.all_in)} if kind == "prices" else {}
        fees |= {"includes_vat": True} if result.has_only_vat else {}
        print_json({"unit": shown_unit, "typical_year": result.typical_year, **fees, "series": slots})
    else:
        _show(result, shown_unit)
    for note in result.notes:
        remark(f"note: {note}")


def _show(result: "SeriesFile", unit: str) -> None:
    from controller.core import instant

    def when(seconds: float) -> str:
        return f"{instant(seconds):%Y-%m-%d %H:%M}"

    series = result.series
    lengths_s = series.end_s - series.start_s
    shortest, longest = lengths_s.min() / 60, lengths_s.max() / 60
    minutes = f"{shortest:g}" if shortest == longest else f"{shortest:.4g} to {longest:.4g}"
    mean = (series.values * lengths_s).sum() / lengths_s.sum()
    summary = (
        ("Format", result.shape),
        ("Column", result.column),
        ("Unit in the file", result.unit or "not stated"),
        ("Period", f"{when(series.start_s[0])} to {when(series.end_s[-1])} UTC"),
        ("Slots", f"{len(series)} of {minutes} minutes"),
        ("Mean", f"{mean:.4g} {unit}"),
        ("Range", f"{series.values.min():.6g} to {series.values.max():.6g} {unit}"),
    )
    count = len(series)
    shown = [index for index in range(count) if min(index, count - 1 - index) < _ROWS_AT_EACH_END]
    rows = [(when(series.start_s[i]), when(series.end_s[i]), f"{series.values[i]:.6g}") for i in shown]
    if len(rows) < count:
        rows.insert(_ROWS_AT_EACH_END, ("...", "...", "..."))
    console().print(table(("", ""), summary, text_columns=2))
    console().print(table(("Start (UTC)", "End (UTC)", unit), rows, text_columns=2))
