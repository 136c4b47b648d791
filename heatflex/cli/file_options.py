"""Options that say how to read a file: plain ones for one file, and a set for each of a replay's."""

from enum import StrEnum
from typing import Annotated, Any

import typer

_HELP = {
    "column": ("NAME", "The column, JSON field, market area or entity to read."),
    "timezone": ("ZONE", "The zone of times without an offset, such as UTC or Europe/Rome."),
    "unit": ("UNIT", "The values' unit, such as EUR/MWh, ct/kWh, C, F or W."),
    "date-order": ("ORDER", "How to read 01/02/2026: dmy, mdy or ymd."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "encoding": ("NAME", "The text's encoding, such as cp1250."),
    "includes-fees": (
        "true|false",
        "Whether the prices include fees and taxes. By default, as the file tells.",
    ),
    "time-field": ("NAME", "The column or JSON field that says when a row starts."),
}


class Answer(StrEnum):
    TRUE = "true"
    FALSE = "false"


def as_bool(answer: Answer | None) -> bool | None:
    return None if answer is None else answer == Answer.TRUE


def _option(name: str, file: str | None = None) -> Any:
    metavar, text = _HELP[name]
    flag = f"--{file}-{name}" if file else f"--{name}"
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=f"Reading the {file or 'file'}")


Column = Annotated[str | None, _option("column")]
Timezone = Annotated[str | None, _option("timezone")]
Unit = Annotated[str | None, _option("unit")]
DateOrder = Annotated[str | None, _option("date-order")]
Decimal = Annotated[str | None, _option("decimal")]
Encoding = Annotated[str | None, _option("encoding")]
IncludesFees = Annotated[Answer | None, _option("includes-fees")]
TimeField = Annotated[str | None, _option("time-field")]

WeatherColumn = Annotated[str | None, _option("column", "weather")]
WeatherTimezone = Annotated[str | None, _option("timezone", "weather")]
WeatherUnit = Annotated[str | None, _option("unit", "weather")]
WeatherDateOrder = Annotated[str | None, _option("date-order", "weather")]
WeatherDecimal = Annotated[str | None, _option("decimal", "weather")]
WeatherEncoding = Annotated[str | None, _option("encoding", "weather")]
WeatherTimeField = Annotated[str | None, _option("time-field", "weather")]

PricesColumn = Annotated[str | None, _option("column", "prices")]
PricesTimezone = Annotated[str | None, _option("timezone", "prices")]
PricesUnit = Annotated[str | None, _option("unit", "prices")]
PricesDateOrder = Annotated[str | None, _option("date-order", "prices")]
PricesDecimal = Annotated[str | None, _option("decimal", "prices")]
PricesEncoding = Annotated[str | None, _option("encoding", "prices")]
PricesIncludesFees = Annotated[Answer | None, _option("includes-fees", "prices")]
PricesTimeField = Annotated[str | None, _option("time-field", "prices")]

ExportPricesColumn = Annotated[str | None, _option("column", "export-prices")]
ExportPricesTimezone = Annotated[str | None, _option("timezone", "export-prices")]
ExportPricesUnit = Annotated[str | None, _option("unit", "export-prices")]
ExportPricesDateOrder = Annotated[str | None, _option("date-order", "export-prices")]
ExportPricesDecimal = Annotated[str | None, _option("decimal", "export-prices")]
ExportPricesEncoding = Annotated[str | None, _option("encoding", "export-prices")]
ExportPricesTimeField = Annotated[str | None, _option("time-field", "export-prices")]

IrradianceColumn = Annotated[str | None, _option("column", "irradiance")]
IrradianceTimezone = Annotated[str | None, _option("timezone", "irradiance")]
IrradianceUnit = Annotated[str | None, _option("unit", "irradiance")]
IrradianceDateOrder = Annotated[str | None, _option("date-order", "irradiance")]
IrradianceDecimal = Annotated[str | None, _option("decimal", "irradiance")]
IrradianceEncoding = Annotated[str | None, _option("encoding", "irradiance")]
IrradianceTimeField = Annotated[str | None, _option("time-field", "irradiance")]
