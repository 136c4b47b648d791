"""Tables with a row for each area or entity at each time."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from controller.errors import InputError
from drivers.feeds.cells import name_words, words
from drivers.feeds.data_table import DataTable
from drivers.feeds.numbers import is_missing, is_number
from drivers.feeds.options import ReadOptions
from drivers.feeds.table_times import TimeColumns, row_times

_SOURCES = {"sensor", "sensor id", "variable"}  # these may also change within one series
_ENTITIES = {"entity", "entity id", "statistic id", *_SOURCES}
_LONGEST_CODE = 4  # a sensor called K or F tells no unit
_NUMBERED = {"id", "area", "zone", "region", "station", "node", "sequence"}
_LEAST_ROWS_A_TIME = 1.3  # more than autumn's repeated hour accounts for


def label_columns(table: DataTable, times: TimeColumns) -> list[int]:
    """Those that may say what a row is about."""

    def is_label(index: int) -> bool:
        first = next((cell for row in table.rows if not is_missing(cell := row.cell(index))), None)
        if is_number(first):
            return bool(_NUMBERED.intersection(name_words(table.headings[index])[-1:]))
        return isinstance(first, str)

    return [index for index in times.others(table) if is_label(index)]


def holds_entities(table: DataTable, column: int) -> bool:
    return " ".join(name_words(table.headings[column])) in _ENTITIES


def lone_entity(table: DataTable, times: TimeColumns) -> str:
    """The name of the one that all rows are of, if any."""
    columns = [column for column in times.others(table) if holds_entities(table, column)]
    names = labels_in(table, columns[0]) if columns else []
    return names[0] if len(names) == 1 and len(names[0]) > _LONGEST_CODE else ""


@lru_cache(maxsize=1024)
def spelt(label: str) -> str:
    """Without letter case, accents and punctuation, and with a space on both sides of each word."""
    return f" {' '.join(words(label))} "


def labels_in(table: DataTable, column: int) -> list[str]:
    """Each as it is first written."""
    labels: dict[str, str] = {}
    for cell in table.column(column).items:
        if cell not in (None, ""):
            labels.setdefault(spelt(str(cell)), str(cell))
    return list(labels.values())


def labels_named(table: DataTable, times: TimeColumns, name: str) -> list[tuple[int, str]]:
    """Each with its column: the one that is the name, else those that end in it, else those that have it."""
    wanted = spelt(name)
    labels = [(column, label) for column in label_columns(table, times) for label in labels_in(table, column)]
    return (
        [(column, label) for column, label in labels if spelt(label) == wanted][:1]
        or [(column, label) for column, label in labels if spelt(label).endswith(wanted)]
        or [(column, label) for column, label in labels if wanted in spelt(label)]
    )


def rows_of(table: DataTable, column: int, label: str) -> DataTable:
    return replace(table, rows=[row for row in table.rows if spelt(str(row.cell(column))) == spelt(label)])


def _take_turns(table: DataTable, times: TimeColumns, column: int) -> bool:
    """Whether the sensors fill one series: at a steady step, or one after the other, and not side by side."""
    if " ".join(name_words(table.headings[column])) not in _SOURCES:
        return False
    try:
        start_s, _ = row_times(
            table, times, np.zeros(len(table.rows)), ReadOptions(default_timezone="UTC"), []
        )
    except InputError:
        return False
    if len(start_s) >= _LEAST_ROWS_A_TIME * len(np.unique(start_s)):
        return False
    order = start_s.argsort(kind="stable")
    labels = np.array([spelt(str(cell)) for cell in table.column(column).items])[order]
    changes = np.count_nonzero(labels[1:] != labels[:-1])
    return bool(np.ptp(np.diff(start_s[order])) == 0 or changes < max(len(set(labels)), len(labels) / 4))


def mixing_column(table: DataTable, times: TimeColumns, values: int | None = None) -> int | None:
    """The column that tells apart several series, if the rows hold more than one."""
    columns = [column for column in label_columns(table, times) if len(labels_in(table, column)) > 1]
    entities = next(
        (i for i in columns if holds_entities(table, i) and not _take_turns(table, times, i)), None
    )
    if entities is not None or values is None or not columns:
        return entities
    moments = [tuple(str(row.cell(index)) for index in times.used if index is not None) for row in table.rows]

    def distinct(column: int) -> int:
        return len({(moment, str(row.cell(column))) for moment, row in zip(moments, table.rows, strict=True)})

    best = max(columns, key=lambda column: (distinct(column), -len(labels_in(table, column))))
    count = len(set(moments))
    return best if distinct(best) >= _LEAST_ROWS_A_TIME * count and distinct(values) > count else None
