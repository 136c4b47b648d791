"""Writes CSV and JSON a piece at a time, for results whose text would not fit in memory."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from controller.errors import InputError
from drivers.files.export import csv_text

_ROWS_A_PIECE = 200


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
