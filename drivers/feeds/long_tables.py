"""Tables with a row for each area or entity at each time."""

from dataclasses import replace
from functools import lru_cache

from drivers.feeds.cells import name_words, words
from drivers.feeds.data_table import DataTable
from drivers.feeds.numbers import is_missing, is_number
from drivers.feeds.table_times import TimeColumns

_ENTITIES = {"entity", "entity id", "statistic id", "sensor", "sensor id", "variable"}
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


def mixing_column(table: DataTable, times: TimeColumns, values: int | None = None) -> int | None:
    """The column that tells apart several series, if the rows hold more than one."""
    columns = [column for column in label_columns(table, times) if len(labels_in(table, column)) > 1]
    entities = next((column for column in columns if holds_entities(table, column)), None)
    if entities is not None or values is None or not columns:
        return entities
    moments = [tuple(str(row.cell(index)) for index in times.used if index is not None) for row in table.rows]

    def distinct(column: int) -> int:
        return len({(moment, str(row.cell(column))) for moment, row in zip(moments, table.rows, strict=True)})

    best = max(columns, key=lambda column: (distinct(column), -len(labels_in(table, column))))
    count = len(set(moments))
    return best if distinct(best) >= _LEAST_ROWS_A_TIME * count and distinct(values) > count else None
