"""What a report holds, apart from how it is shown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

Row = Mapping[str, Any]

MISSING = "-"


def figure(value: float | None, digits: int, scale: float = 1.0) -> str:
    """A figure that rounds to zero has no sign."""
    return MISSING if value is None else f"{round(value * scale, digits) + 0.0:.{digits}f}"


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    unit: str = ""  # "%" shows a share as a percentage
    digits: int | None = None  # None for text

    def cell(self, row: Row) -> str:
        if self.digits is None:
            return str(row[self.key])
        return figure(row[self.key], self.digits, 100.0 if self.unit == "%" else 1.0)


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""

    def cells(self) -> list[list[str]]:
        return [[column.cell(row) for column in self.columns] for row in self.rows]


@dataclass(frozen=True)
class Plot:
    title: str
    figure: Mapping[str, Any]  # Plotly's `data` and `layout`
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Provenance:
    """What a run was made from."""

    subject: str  # the site, the days and the data, in a line
    synthetic: bool
    facts: Mapping[str, Any]  # the start of the JSON document
    inputs: Sequence[tuple[str, str]]
    settings: Mapping[str, Mapping[str, Any] | None]  # by section of the site file


@dataclass(frozen=True)
class RunReport:
    title: str
    context: Provenance
    headlines: Sequence[Headline]
    plots: Sequence[Plot]
    tables: Sequence[Table]
    assumptions: Sequence[str]
    summary: Mapping[str, Any]  # the JSON document
    sheets: Mapping[str, Iterable[Row]]  # the CSV files, by name; each is read once
    remarks: Sequence[str] = ()  # what a reader must know before trusting the figures
    lead: Sequence[str] = ()  # the answer, in sentences
    advice: Sequence[str] = ()  # what would change it


def where(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def values(rows: Iterable[Row], key: str) -> list[Any]:
    return [row[key] for row in rows]
