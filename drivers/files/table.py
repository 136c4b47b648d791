"""Finds the table in a grid: its headings and rows, without titles, footers and other tables."""

from controller.errors import InputError
from drivers.feeds.cells import listed, name_words, shown, words
from drivers.feeds.data_table import DataTable, Row, Sheet, is_time
from drivers.feeds.numbers import is_number

_TIME_WORDS = {"time", "date", "datetime", "timestamp", "start", "from", "day", "mtu", "changed", "hourutc"}
_TIME_WORDS |= {"datum", "zeit", "zeitstempel", "von", "data", "fecha", "tid", "dato", "datumtijd"}
_TOTALS = {"total", "totals", "sum", "average", "mean", "min", "minimum", "max", "maximum", "count", "rows"}
_TOTALS |= {"summe", "gesamt", "mittelwert", "totale", "media", "moyenne"}
_MOST_TITLE_ROWS = 200


def _names_time(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TIME_WORDS.intersection([*words(cell), *name_words(cell)]))


def _is_text(row: Row) -> bool:
    return all(isinstance(cell, str) and not is_number(cell) and not is_time(cell) for cell in row.cells)


def _is_header(row: Row) -> bool:
    return sum(cell != "" for cell in row.cells) > 1 and any(map(_names_time, row.cells)) and _is_text(row)


def _first_row(rows: list[Row]) -> tuple[int | None, int, int]:
    """The positions of the header, if any, and of the first row with a time; and the time's column."""
    header: int | None = None
    for at, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if _is_text(row):
            if _is_header(row) or (len(row.cells) > 1 and (header is None or not _is_header(rows[header]))):
                header = at
            continue
        for column, cell in enumerate(row.cells):
            named = header is not None and _names_time(rows[header].cell(column))
            others = (other for index, other in enumerate(row.cells) if index != column)
            if is_time(cell, serial=named) and (named or any(map(is_number, others))):
                return header, at, column
    if header is not None and _is_header(rows[header]) and header + 1 < len(rows):
        return header, header + 1, list(map(_names_time, rows[header].cells)).index(True)
    if header is not None and _is_header(rows[header]):
        raise InputError("holds headings but no rows")
    raise InputError(
        "holds no rows with a time and a value, such as 2026-01-15T07:00+01:00,0.12; "
        "separate the columns with commas, semicolons or tabs"
    )


def find_table(grid: Sheet, notes: list[str]) -> DataTable:
    at, first, column = _first_row(grid.rows)
    if at is None:
        width = max(len(row.cells) for row in grid.rows[first:])
        start = next((i for i in range(first) if any(map(is_number, grid.rows[i].cells[1:]))), first)
        titles, sections = (
            grid.rows[:start],
            [([str(number + 1) for number in range(width)], grid.rows[start:])],
        )
    else:
        titles, sections = grid.rows[:at], _sections(grid.rows[at:], first - at, column)
    headings, rows = max(sections, key=lambda section: len(section[1]))
    for other, left_out in sections:
        if left_out and left_out is not rows:
            notes.append(f"the table from {grid.place(left_out[0])}, with {listed(other)}, is left out")
    while len(rows) > 1 and _is_footer(rows[-1], column):
        notes.append(f"{grid.place(rows[-1])}, {shown(rows.pop().cells[0])}, is left out as a footer")
    if not rows:
        raise InputError("holds headings but no rows")
    column = min(column, len(headings) - 1)
    for row in rows:
        if grid.delimiter and len(row.cells) > len(headings) and (grid.delimiter == "," or at is not None):
            raise InputError(
                f"{grid.place(row)}: has {len(row.cells)} cells under {len(headings)} headings; "
                "name every column, and put numbers with a decimal comma in quotes"
            )
        if grid.delimiter and _swallows_rows(row, grid.delimiter):
            raise InputError(f"{grid.place(row)}: opens a quotation mark that is not closed; remove it")
    return DataTable(grid, titles, headings, rows, column)


def _sections(rows: list[Row], first: int, column: int) -> list[tuple[list[str], list[Row]]]:
    """Each header with its rows. A repeated header, as in files joined together, continues its table."""
    header_rows = 1
    while header_rows < first and _is_text(rows[header_rows]):  # units under the names
        header_rows += 1
    width = max(len(row.cells) for row in rows[:header_rows])
    headings = [" ".join(" ".join(str(r.cell(i)) for r in rows[:header_rows]).split()) for i in range(width)]
    current: list[Row] = []
    sections = {tuple(rows[0].cells): (headings, current)}
    units = [row.cells for row in rows[1:header_rows]]
    for row in rows[header_rows:]:
        cell = row.cell(column)
        if isinstance(cell, str) and not cell[:1].isdigit() and _names_time(cell) and _is_header(row):
            current = sections.setdefault(tuple(row.cells), (list(map(str, row.cells)), []))[1]
        elif row.cells not in units:
            current.append(row)
    return list(sections.values())


def _is_footer(row: Row, column: int) -> bool:
    """A total or a line of words, as opposed to a row whose time is damaged."""
    first = str(next(cell for cell in row.cells if cell != ""))
    if first[0].isdigit() or is_time(row.cell(column)):
        return False
    return bool(_TOTALS.intersection(words(first))) or not any(map(is_number, row.cells))


def _swallows_rows(row: Row, delimiter: str) -> bool:
    lines = (line for cell in row.cells for line in str(cell).split("\n")[1:])
    return any(is_time(part) for line in lines if delimiter in line for part in line.split(delimiter))
