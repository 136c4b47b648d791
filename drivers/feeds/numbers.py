"""Numbers as people and spreadsheets write them. The decimal mark is settled for a whole column at once."""

import math
import re
from collections.abc import Iterable

from controller.core import Floats, floats
from drivers.feeds.cells import Cells
from drivers.feeds.options import ReadOptions

_MISSING = {
    "",
    "-",
    "--",
    "\u2014",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "n/e",
    "null",
    "none",
    "unknown",
    "unavailable",
}
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | dict.fromkeys("€£$\u200b\u200e\ufeff")
)
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_LONGEST = 64
_LARGEST = 1e15


def _plain(text: str) -> str:
    return text.translate(_TYPOGRAPHY).strip().lower().removeprefix("'").removesuffix("°c").rstrip()


def _marks(text: str) -> str:
    """The decimal marks with which the text is a number."""
    return "".join(mark for mark, form in _FORMS.items() if len(text) <= _LONGEST and form.fullmatch(text))


def is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and _plain(cell) in _MISSING)


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_marks(_plain(cell)))
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def marks_in(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell leaves no doubt about."""
    return {_marks(_plain(cell)) for cell in cells if isinstance(cell, str)} & {".", ","}


def read_numbers(cells: Cells, options: ReadOptions, usual_mark: str | None = ".") -> Floats:
    """NaN stands for a missing value. `usual_mark` is the format's own, if it has one."""
    texts = {
        index: text
        for index, cell in enumerate(cells.items)
        if isinstance(cell, str) and (text := _plain(cell)) not in _MISSING
    }
    mark = _decimal_mark(cells, texts, options, usual_mark)
    to_python = str.maketrans({" ": None, "'": None, ".": None, ",": None} | {mark: "."})
    values = []
    for index, cell in enumerate(cells.items):
        if isinstance(cell, str):
            cell = float(texts[index].translate(to_python)) if index in texts else math.nan
        elif cell is None:
            cell = math.nan
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            raise cells.fault(index, "is not a number")
        if abs(cell) > _LARGEST:
            raise cells.fault(index, "is too large a number")
        values.append(cell)
    return floats(values) + 0.0


def _decimal_mark(cells: Cells, texts: dict[int, str], options: ReadOptions, usual_mark: str | None) -> str:
    mark, reason = options.decimal_mark, options.flag("decimal")
    doubtful: dict[str, int] = {}
    for index, text in texts.items():
        marks = _marks(text)
        if not marks:
            raise cells.fault(index, "is not a number; correct it")
        if mark and mark not in marks:
            raise cells.fault(index, f"has another decimal mark than {reason}; use the same one throughout")
        if mark is None and len(marks) == 1:
            mark, reason = marks, cells.place(index)
        elif mark is None and ("." in text or "," in text):
            doubtful.setdefault("." if "." in text else ",", index)
    if mark:
        return mark
    for written, index in doubtful.items():
        if written != usual_mark:
            flag = options.flag("decimal")
            raise cells.fault(index, f"may have decimals or thousands; give {flag} point or {flag} comma")
    return usual_mark or "."
