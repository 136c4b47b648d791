"""A calendar of requests: a table with each one's start and end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from controller.core import Series
from controller.errors import InputError
from drivers.feeds.cells import words
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.table_times import row_times, time_columns
from drivers.files.contents import MAX_FILE_BYTES, table_in
from drivers.files.text import naming


def read_requests(path: Path, options: ReadOptions = NO_OPTIONS) -> tuple[Series, tuple[str, ...]]:
    """A value of 1 for each request, with those that overlap joined; and what was assumed."""
    notes: list[str] = []
    with naming(path):
        table = table_in(path, MAX_FILE_BYTES, options, notes)
        columns, names = time_columns(table), [words(heading) for heading in table.headings]
        if columns.end is None and ["end"] in names:  # a spreadsheet's day numbers do not look like times
            columns = replace(columns, end=names.index(["end"]))
        start_s, end_s = row_times(table, columns, np.ones(len(table.rows)), options, notes)
        for wrong, fault in (
            (np.isnan(end_s), "has no end; give columns start and end, each with a date and a time"),
            (end_s <= start_s, "does not end after it starts; a whole day ends at the next one's start"),
        ):
            if wrong.any():
                raise InputError(f"{table.place(int(wrong.argmax()))}: {fault}")
    order = start_s.argsort()
    start_s, end_s = start_s[order], np.maximum.accumulate(end_s[order])
    apart = start_s[1:] > end_s[:-1]
    start_s, end_s = start_s[np.append(True, apart)], end_s[np.append(apart, True)]
    return Series(start_s, end_s, np.ones(len(start_s))), tuple(dict.fromkeys(notes))
