"""Delimited text as rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from controller.errors import InputError
from drivers.feeds.data_table import MAX_COLUMNS, Row, Sheet
from drivers.feeds.samples import MAX_ROWS

_DELIMITERS = "\t;|,"  # a comma comes last, as it may be a decimal mark
_MOST_CELLS_A_LINE = 2**14  # a spreadsheet may pad a line with empty cells up to its own width
_LINES_SAMPLED = 200


def filled_rows(rows: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    result = []
    for number, raw in rows:
        cells = [cell.strip() if isinstance(cell, str) else "" if cell is None else cell for cell in raw]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"has more than the limit of {MAX_COLUMNS} columns")
        if cells:
            result.append(Row(number, cells))
        if len(result) > MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS} rows; split it")
    return result


def split_text(text: str) -> Sheet:
    if text.count("\n") > 2 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows; split it")
    if declared := re.match(r'"?sep=([^"\n])"?[ \t;,]*(?=\n)', text, re.IGNORECASE):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    lines = ("\n" if _is_comment(line, delimiter) else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterable[tuple[int, list[str]]]:
        line = 1
        for cells in reader:
            if reader.line_num > line + 8:
                raise InputError(f"line {line}: opens a quotation mark that is not closed; remove it")
            if len(cells) > _MOST_CELLS_A_LINE:
                raise InputError(f"line {line}: has more than the limit of {MAX_COLUMNS} columns")
            yield line, [_unquoted(cell) for cell in cells]
            line = reader.line_num + 1

    try:
        return Sheet(filled_rows(numbered()), delimiter)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: is not a row of a table: {error}") from None


def _is_comment(line: str, delimiter: str) -> bool:
    return line.startswith("#") and not line.startswith(f"#{delimiter}")


def _unquoted(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):  # keeps Excel from converting the text
        return cell[2:-1]
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def _delimiter(text: str) -> str:
    """The first delimiter that splits the header and most lines with figures, else the likeliest."""
    lines = [line[:4000] for line in text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED]]
    lines = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines if not line.startswith("#")]
    figures = [line for line in lines if len(re.findall(r"\d+", line)) > 1][-20:] or lines
    titles = [line for line in lines if not re.search(r"\d[-/.:]\d|\d{5}", line)]
    for sample in (figures, figures[-1:]):
        found = [each for each in _DELIMITERS if sum(each in line for line in sample) > len(sample) / 2]
        if found and any(found[0] in line for line in titles):
            return found[0]
        for delimiter in found:  # the first may be part of a cell, as in BZN|FI
            if 1 < sample[-1].count(delimiter) in [line.count(delimiter) for line in titles]:
                return delimiter
        if found:
            return found[0]
    counts = Counter({delimiter: sum(delimiter in line for line in lines) for delimiter in _DELIMITERS})
    return counts.most_common(1)[0][0]
