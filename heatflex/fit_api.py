"""`heatflex.fit`."""

from collections.abc import Iterable, Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, get_args

from controller.errors import InputError
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.files.history_columns import ReadingsAt
from heatflex.fitting import fit_json, table_history
from heatflex.sites import as_site


class Columns(Protocol):
    """A mapping of headings to their values, or a data frame."""

    def items(self) -> Iterable[tuple[Any, Iterable[Any]]]: ...


def fit(
    site: Site | str | PathLike[str],
    data: str | PathLike[str] | Columns | Iterable[Mapping[str, Any]],
    *,
    columns: Mapping[str, str | Iterable[str]] | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    readings_at: ReadingsAt | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """What measurements tell of the site's settings. Each of its `values` is an override for `load_site`."""
    if readings_at not in (None, *get_args(ReadingsAt)):
        raise InputError(f"readings_at must be one of start, end, mean (got {readings_at!r})")
    site = as_site(site)
    source = Path(data) if isinstance(data, str | PathLike) else data
    days = _day("first", first), _day("last", last)
    reading = ReadOptions(timezone=timezone, date_order=date_order, decimal=decimal, encoding=encoding)
    notes: list[str] = []
    history = table_history(site, source, days, reading, readings_at, notes, _wanted(columns or {}))
    return fit_json(site, history) | {"notes": notes}


def _wanted(columns: Mapping[str, str | Iterable[str]]) -> list[tuple[str, str]]:
    if not isinstance(columns, Mapping):
        raise InputError("columns must map names to headings, as in {'electric_w': 'Power'}")
    return [
        (str(name), str(heading))
        for name, given in columns.items()
        for heading in (given if isinstance(given, Iterable) and not isinstance(given, str) else [given])
    ]


def _day(name: str, day: date | str | None) -> date | None:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day and date(day.year, day.month, day.day)
    except (ValueError, AttributeError):
        raise InputError(f"{name} must be a day such as 2017-01-31 (got {day!r})") from None
