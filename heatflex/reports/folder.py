"""Writes a report's files."""

from pathlib import Path

from drivers.files.export import write_csv, write_json, write_text
from heatflex.reports.document import Report
from heatflex.reports.page import render


def write_report(folder: Path, report: Report) -> list[str]:
    """The names written. Each CSV row says whether its data is synthetic, as rows get copied elsewhere."""
    source, names = "synthetic" if report.context.synthetic else "files", []
    for name, rows in report.sheets.items():
        # Written even when empty, or an earlier run's file would pass for this one's.
        write_csv(folder / f"{name}.csv", [{**row, "data": source} for row in rows], () if rows else ["data"])
        names.append(f"{name}.csv")
    write_json(folder / "summary.json", report.summary)
    write_text(folder / "report.html", render(report))
    return [*names, "summary.json", "report.html"]
