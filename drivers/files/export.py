"""Writes results as CSV and JSON."""

import csv
import io
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from controller.errors import InputError

# A spreadsheet that splits at semicolons or tabs, or ignores quotes, also begins a cell within the text.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\n]))(?=[^\S\n]*["=+\-@])')
_BREAK = re.compile(r"\r\n?")


def _cell(value: object) -> object:
    """Text stays text in a spreadsheet; figures lose the digits that mean nothing."""
    if isinstance(value, str):
        return _FORMULA.sub("'", _BREAK.sub("\n", value))
    return round(float(value), 7) + 0.0 if isinstance(value, float) else value


def csv_text(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """`columns` gives the header when there may be no rows."""
    text, names = io.StringIO(), list(columns or (rows[0] if rows else ()))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row[name]) for name in names] for row in rows)
    return text.getvalue()


def prepare_folder(folder: Path) -> None:
    """Called before long work, so that its results are not lost to a bad path."""
    write_text(probe := folder / ".heatflex-probe", "")
    probe.unlink()


def write_text(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}") from None


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
    write_text(path, csv_text(rows, columns))


def write_json(path: Path, document: Any) -> None:
    write_text(path, json.dumps(document, indent=2, allow_nan=False) + "\n")
