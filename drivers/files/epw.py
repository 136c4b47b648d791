"""EnergyPlus weather files, and laying their typical year on real dates."""

import calendar
from datetime import date, datetime, timedelta, timezone

import numpy as np

from controller.core import DAY_S, HOUR_S, Series, floats, instant
from controller.errors import InputError
from drivers.feeds.cells import Cells
from drivers.feeds.data_table import Sheet
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import NO_OPTIONS, Kind, ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.units import OWN_UNITS

_OFFSET_FIELD = 8
# Each quantity's name, field and code for a missing value. The radiation is that of the row's whole hour.
_FIELDS: dict[Kind, tuple[str, int, float]] = {
    "weather": ("dry bulb", 6, 99.9),
    "irradiance": ("global horizontal radiation", 13, 9999.0),
}


def is_epw(grid: Sheet) -> bool:
    firsts = [str(row.cells[0]).upper() for row in grid.rows[:12]]
    return firsts[:1] == ["LOCATION"] and "DATA PERIODS" in firsts


def read_epw(grid: Sheet, kind: Kind, options: ReadOptions, notes: list[str]) -> Samples:
    """Hour 1 is 00:00 to 01:00 in the file's fixed offset. The months' own years are ignored."""
    if kind not in _FIELDS:
        raise InputError(f"is an EPW weather file, which holds no {'PV power' if kind == 'pv' else kind}")
    location, (name, value_field, missing) = grid.rows[0], _FIELDS[kind]
    last_header = next(i for i, row in enumerate(grid.rows) if str(row.cells[0]).upper() == "DATA PERIODS")
    rows = grid.rows[last_header + 1 :]
    if not rows:
        raise InputError("holds an EPW header but no rows")
    if str(grid.rows[last_header].cell(2)) != "1":
        raise InputError(
            f"{grid.place(grid.rows[last_header])}: only EPW files with one row an hour are read"
        )
    # Counted from the end, as a place's name may hold a comma.
    offset = location.cell(max(_OFFSET_FIELD, len(location.cells) - 2))
    offset_h = read_numbers(Cells([offset], lambda _: grid.place(location)), NO_OPTIONS)[0]
    if not -12 <= offset_h <= 14:
        raise InputError(f"{grid.place(location)}: its ninth field must be the UTC offset in hours")
    if options.timezone or options.column:
        notes.append("an EPW file sets its own zone and column, so those options are not used")

    def field(index: int) -> Cells:
        return Cells([row.cell(index) for row in rows], lambda at: grid.place(rows[at]))

    years, months, days, hours, values = (read_numbers(field(i), options) for i in (0, 1, 2, 3, value_field))
    year = int(years[0]) if 1950 <= years[0] <= 2100 else 2001
    while calendar.isleap(year) != bool(((months == 2) & (days == 29)).any()):
        year += 1
    zone, start_s = timezone(timedelta(hours=offset_h)), []
    for row, month, day, hour in zip(rows, months, days, hours, strict=True):
        try:
            start_s.append(datetime(year, int(month), int(day), int(hour) - 1, tzinfo=zone).timestamp())
        except (ValueError, OverflowError):
            raise InputError(f"{grid.place(row)}: needs a month, a day and an hour from 1 to 24") from None
    starts, values = floats(start_s), np.where(values == missing, np.nan, values)
    return Samples(
        "EPW",
        name,
        starts,
        starts + HOUR_S,
        values,
        field(0).place,
        OWN_UNITS[kind],
        False,
        offset_h * HOUR_S,
    )


def lay_on(typical: Series, offset_s: float, start_s: float, end_s: float) -> Series:
    """The same calendar days and hours, over the interval. A missing 29 February repeats the 28th."""
    year = instant(typical.start_s[0] + offset_s).year
    parts = []
    for number in range(int((start_s + offset_s) // DAY_S), int(-(-(end_s + offset_s) // DAY_S))):
        day = instant(number * DAY_S).date()
        source = date(year, day.month, min(day.day, calendar.monthrange(year, day.month)[1]))
        shift_s, midnight_s = (day - source).days * DAY_S, number * DAY_S - offset_s
        part = typical.between(midnight_s - shift_s, midnight_s - shift_s + DAY_S)
        edges = (
            np.clip(edge + shift_s, midnight_s, midnight_s + DAY_S) for edge in (part.start_s, part.end_s)
        )
        parts.append(np.stack((*edges, part.values)))
    return Series(*np.concatenate(parts, axis=1)).between(start_s, end_s)
