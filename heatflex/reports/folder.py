"""Writes a report's files."""

from pathlib import Path

from drivers.files.export import csv_pieces, json_pieces, write_pieces, write_text
from heatflex.reports.document import RunReport


def write_report(folder: Path, report: RunReport) -> list[str]:
    return [*write_figures(folder, report), write_page(folder, report)]


def write_figures(folder: Path, report: RunReport) -> list[str]:
    """The names written. Each CSV row says whether its data is synthetic, as rows get copied elsewhere."""
    source = "synthetic" if report.context.synthetic else "files"
    for name, rows in report.sheets.items():
        marked = ({**row, "data": row.get("data", source)} for row in rows)
        # Written even when empty, or an earlier run's file would pass for this one's.
        write_pieces(folder / f"{name}.csv", csv_pieces(marked) if rows else ["data\n"])
    write_pieces(folder / "summary.json", json_pieces(report.summary))
    return [*(f"{name}.csv" for name in report.sheets), "summary.json"]


def write_page(folder: Path, report: RunReport) -> str:
    from heatflex.reports.page import render

    write_text(folder / "report.html", render(report))
    return "report.html"
