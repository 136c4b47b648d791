"""Writes results as CSV and JSON, a piece at a time where their text might not fit in memory."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from controller.errors import InputError

# A spreadsheet that splits at semicolons or tabs, or ignores quotes, also begins a cell within the text.
_FORMULA = re.compile(r'(?:^|(?<=[;\t\n]))(?=[^\S\n]*["=+\-@])')
_BREAK = re.compile(r"\r\n?")
_ROWS_A_PIECE = 200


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


def json_pieces(document: Any) -> Iterator[str]:
    """A sequence that is not a list is asked for one item at a time."""

    def expand(value: Any) -> Any:
        if isinstance(value, Sequence):
            return [partial(value.__getitem__, index) for index in range(len(value))]
        return value()

    yield from json.JSONEncoder(indent=2, allow_nan=False, default=expand).iterencode(document)
    yield "\n"


def csv_pieces(rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    rest, columns = iter(rows), list[str]()
    while piece := list(islice(rest, _ROWS_A_PIECE)):
        text = csv_text(piece, columns)
        yield text.partition("\n")[2] if columns else text
        columns = columns or list(piece[0])


def write_pieces(path: Path, pieces: Iterable[str]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding="utf-8") as file:
            file.writelines(pieces)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be written: {error.strerror}") from None


def write_text(path: Path, text: str) -> None:
    write_pieces(path, [text])


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
    write_text(path, csv_text(rows, columns))


def write_json(path: Path, document: Any) -> None:
    write_pieces(path, json_pieces(document))
