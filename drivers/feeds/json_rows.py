"""JSON's many ways to hold rows, as one table: objects, pairs, parallel lists and maps from time to value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from controller.errors import InputError
from drivers.feeds.cells import listed, shown
from drivers.feeds.data_table import MAX_COLUMNS, DataTable, Row, Sheet, is_time
from drivers.feeds.samples import MAX_ROWS
from drivers.feeds.stamps import is_stamp

Fields = dict[str, Any]
Part = tuple[str, list[Any]]  # a named part of one series, such as tomorrow


@dataclass(frozen=True)
class _Items(Sheet):
    places: Sequence[str] = ()

    def place(self, row: Row) -> str:
        return self.places[row.number]


class JsonTable(DataTable):
    @property
    def usual_mark(self) -> str:
        return "."


def fields_of(item: dict[Any, Any]) -> Fields:
    """An object with its keys in lower case."""
    fields = {key.strip().lower(): value for key, value in item.items() if isinstance(key, str)}
    if len(fields) < len(item):
        raise InputError(f"has keys that differ only in letter case: {listed(item)}; keep one of each")
    return fields


def is_map(value: Any) -> bool:
    return isinstance(value, dict) and is_stamp(next(iter(value), ""))


def rows_of_map(values: dict[str, Any], name: str) -> list[Fields]:
    return [
        {"time": time} | (value if isinstance(value, dict) else {name: value})
        for time, value in values.items()
    ]


def rows_of_lists(document: Fields) -> list[Fields] | None:
    """If the object has a list of times, with lists of values beside it."""
    lists = {name: cells for name, cells in document.items() if isinstance(cells, list) and cells}
    lists = {name: cells for name, cells in lists.items() if not isinstance(cells[0], dict | list)}
    times = next((cells for cells in lists.values() if is_stamp(cells[0])), None)
    if times is None or len(lists) < 2:
        return None
    beside = {name: cells for name, cells in lists.items() if len(cells) == len(times)}
    if len(beside) < 2:
        other = next(cells for cells in lists.values() if cells is not times)
        raise InputError(f"has {len(times)} times but {len(other)} values; each time needs one")
    return [dict(zip(beside, cells, strict=True)) for cells in zip(*beside.values(), strict=True)]


def placed_rows(parts: list[Part]) -> dict[str, Fields]:
    """Each row by its place, with its keys as they are written and its inner objects laid flat."""
    rows: dict[str, Fields] = {}
    for name, given in parts:
        items = [item for each in given for item in _states(each)]
        if len(rows) + len(items) > MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS} rows")
        for number, item in enumerate(items, 1):
            if item is not None:
                place = f"item {number}" + (f" of {shown(name)}" if name else "")
                rows[place] = _row(item, place)
    return rows


def _states(item: Any) -> list[Any]:
    """Home Assistant's history has a list for each entity, of which only the first row may name it."""
    if isinstance(item, list) and item and all(isinstance(state, dict) for state in item):
        named = {key: item[0][key] for key in ("entity_id", "attributes") if key in item[0]}
        return [named | state for state in item]
    return [item]


def _row(item: Any, place: str) -> Fields:
    if isinstance(item, list) and len(item) in (2, 3):  # a triple is evcc's published state
        return dict(zip(("start", "end", "value") if len(item) == 3 else ("1", "2"), item, strict=True))
    if not isinstance(item, dict):
        raise InputError(
            f'{place}: {shown(item)} is not a row such as {{"start": ..., "end": ..., "value": ...}}'
        )
    fields = details = fields_of(item)
    row = {key.strip(): value for key, value in item.items() if not isinstance(value, dict)}
    for key in ("data", "instant", "details"):  # met.no
        details = fields_of(inner) if isinstance(inner := details.get(key), dict) else {}
    inner_objects = {name: value for name, value in item.items() if isinstance(value, dict)}
    flat = {f"{name}.{key}": value for name, inner in inner_objects.items() for key, value in inner.items()}
    return (
        {key: value for key, value in details.items() if key not in fields}
        | row
        | (inner_objects if details else flat)
    )


def table_of(rows: dict[str, Fields]) -> JsonTable:
    """Its time column is the first that holds a time, or -1."""
    keys = dict.fromkeys(key for row in rows.values() for key in row)
    headings = {key.lower(): key for key in reversed(keys)}
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS} fields")
    names = list(dict.fromkeys(key.lower() for key in keys))
    lowered = ({key.lower(): value for key, value in row.items()} for row in rows.values())
    cells = [Row(number, [row.get(name) for name in names]) for number, row in enumerate(lowered)]
    time_column = next((index for index, cell in enumerate(cells[0].cells) if is_time(cell)), -1)
    return JsonTable(
        _Items(cells, None, list(rows)), [], [headings[name] for name in names], cells, time_column
    )
