"""A table that a program holds: a mapping of columns, a data frame, or rows that are mappings."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np

from controller.errors import InputError
from drivers.feeds.cells import shown
from drivers.feeds.data_table import DataTable, Sheet
from drivers.files.grid import filled_rows
from drivers.files.table import find_table

_SHAPES = "give a file, a data frame, a mapping of columns, or rows that each map headings to values"


def table_of(data: object, notes: list[str]) -> DataTable:
    """Messages count its rows from 1."""
    columns = _columns(data)
    lengths = {heading: len(cells) for heading, cells in columns.items()}
    if not any(lengths.values()):
        raise InputError("holds no rows")
    shortest, longest = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
    if lengths[shortest] != lengths[longest]:
        raise InputError(
            f"{shown(longest)} has {lengths[longest]} values, but {shown(shortest)} has {lengths[shortest]}"
        )
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return find_table(Sheet(filled_rows(enumerate(rows))), notes)


def _columns(data: Any) -> dict[str, list[object]]:
    if hasattr(data, "items"):
        columns = {}
        for heading, cells in data.items():
            if str(heading) in columns:
                raise InputError(f"has the column {shown(heading)} twice; keep one of the two")
            if not isinstance(cells, Iterable) or isinstance(cells, str | bytes | Mapping):
                raise InputError(f"{shown(heading)} is not a column of values; {_SHAPES}")
            columns[str(heading)] = [_plain(cell) for cell in cells]
        index = [_plain(cell) for cell in getattr(data, "index", ())]
        is_timed = any(isinstance(cell, datetime | str) for cell in index[:1])
        return {"time": index} | columns if is_timed else columns
    rows = list(data) if isinstance(data, Iterable) else [data]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(_SHAPES)
    headings = dict.fromkeys(heading for row in rows for heading in row)
    return {str(heading): [_plain(row.get(heading)) for row in rows] for heading in headings}


def _plain(cell: object) -> object:
    """As a spreadsheet would hold it."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]")
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, bool | Decimal):
        cell = float(cell)
    if isinstance(cell, datetime) and str(cell) != "NaT":
        return cell.isoformat()  # arithmetic on a local time would forget which of autumn's two hours it is
    return None if str(cell) in ("nan", "NaT", "<NA>") else cell
