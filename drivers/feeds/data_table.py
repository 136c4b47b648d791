"""Rows under headings, whether they came as text, a workbook or JSON."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.feeds.cells import Cells
from drivers.feeds.numbers import marks_in
from drivers.feeds.stamps import is_stamp

MAX_COLUMNS = 256

_INTERVAL = re.compile(r"(.*\d:\d\d.*?) (?:-|\u2013|to|bis) (.*\d:\d\d.*?)(?: \(\w+/\w+\))?")


@dataclass(frozen=True)
class Row:
    number: int
    cells: Sequence[object]  # trimmed, and without the empty ones at the end

    def cell(self, index: int) -> object:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are neither empty nor comments."""

    rows: list[Row]
    delimiter: str | None = None  # none in a workbook

    def place(self, row: Row) -> str:
        return f"{'line' if self.delimiter else 'row'} {row.number}"


@dataclass(frozen=True)
class DataTable:
    grid: Sheet
    titles: list[Row]
    headings: list[str]
    rows: list[Row]
    time_column: int

    def place(self, index: int) -> str:
        return self.grid.place(self.rows[index])

    def column(self, index: int) -> Cells:
        return Cells([row.cell(index) for row in self.rows], self.place)

    @property
    def usual_mark(self) -> str | None:
        """The decimal mark that the first rows show in any column, else a point if commas part the cells."""
        marks = marks_in(cell for row in self.rows[:100] for cell in row.cells)
        if marks:
            return marks.pop() if len(marks) == 1 else None
        return "." if self.grid.delimiter == "," else None


def split_interval(cell: object) -> tuple[object, object]:
    """The start and end in a cell such as `15.01.2026 00:00 - 15.01.2026 01:00`; else the cell alone."""
    match = _INTERVAL.fullmatch(cell) if isinstance(cell, str) and len(cell) < 100 else None
    return (match[1], match[2]) if match else (cell, None)


def is_time(cell: object, serial: bool = False) -> bool:
    return is_stamp(split_interval(cell)[0], serial)
