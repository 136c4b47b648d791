"""Writes a report's files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from controller.plant.command_log import SETPOINTS, SIGNAL_KEYS
from drivers.files.export import csv_pieces, json_pieces, write_pieces, write_text
from heatflex.reports.document import RunReport

# So that the columns of earlier releases keep their places.
_AFTER_DATA = (
    "flow_c",
    "export_price",
    "heat_pump_price",
    "heat_pump_import_kw",
    "peak_kw",
    "peak_charge",
    "baseline_cost",
)
_COMMANDS = (*SIGNAL_KEYS.values(), "boost_minutes", "block_minutes", *(f"set_{name}" for name in SETPOINTS))


def write_report(folder: Path, report: RunReport) -> list[str]:
    return [*write_figures(folder, report), write_page(folder, report)]


def write_figures(folder: Path, report: RunReport) -> list[str]:
    """The names written. Each CSV row says whether its data is synthetic, as rows get copied elsewhere."""
    source = "synthetic" if report.context.synthetic else "files"
    for name, rows in report.sheets.items():
        marked = (_marked(row, source) for row in rows)
        # Written even when empty, or an earlier run's file would pass for this one's.
        write_pieces(folder / f"{name}.csv", csv_pieces(marked) if rows else ["data\n"])
    write_pieces(folder / "summary.json", json_pieces(report.summary))
    return [*(f"{name}.csv" for name in report.sheets), "summary.json"]


def _marked(row: Mapping[str, Any], source: str) -> dict[str, Any]:
    marked = {**row, "data": row.get("data", source)}
    for name in (*_AFTER_DATA, *_COMMANDS):
        if name in marked:
            marked[name] = marked.pop(name)
    return marked


def write_page(folder: Path, report: RunReport) -> str:
    from heatflex.reports.page import render

    write_text(folder / "report.html", render(report))
    return "report.html"
