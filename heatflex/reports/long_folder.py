"""Writes a report's files without holding their text, and its figures apart from its page."""

from pathlib import Path

from drivers.files.export import write_text
from drivers.files.long_export import csv_pieces, json_pieces, write_pieces
from heatflex.reports.document import Report


def write_figures(folder: Path, report: Report) -> list[str]:
    """The names written. A row's `data` is the report's, unless the row has its own."""
    source = "synthetic" if report.context.synthetic else "files"
    for name, rows in report.sheets.items():
        marked = ({**row, "data": row.get("data", source)} for row in rows)
        # Written even when empty, or an earlier run's file would pass for this one's.
        write_pieces(folder / f"{name}.csv", csv_pieces(marked) if rows else ["data\n"])
    write_pieces(folder / "summary.json", json_pieces(report.summary))
    return [*(f"{name}.csv" for name in report.sheets), "summary.json"]


def write_page(folder: Path, report: Report) -> str:
    from heatflex.reports.page import render

    write_text(folder / "report.html", render(report))
    return "report.html"
