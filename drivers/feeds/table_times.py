"""When each row of a table starts and ends, however its columns share out the date and the time."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import HOUR_S, Floats
from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, name_words, shown, words
from drivers.feeds.data_table import DataTable, split_interval
from drivers.feeds.gme import GME_ZONE, ordinal_starts_s
from drivers.feeds.numbers import is_missing, is_number, read_numbers
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.samples import choose_zone, read_times
from drivers.feeds.stamps import is_stamp, read_stamps
from drivers.feeds.zones import fixed_zone, foreign_abbreviation, zone_in_heading

_START_WORDS = {"start", "from", "von", "valid", "delivery", "starts", "begin", "beginning"}
_RECORD_WORDS = {"created", "updated", "published", "issued", "issue", "fetched", "exported", "run"}
_END_WORDS = {"end", "ends", "ending", "to", "until", "till", "bis", "ende", "fine", "fin"}
_HOUR_WORDS = {"hour", "ora", "stunde", "hora", "heure", "hr"}
_PERIOD_WORDS = {"period", "periodo"}
_ZONE_WORDS = {"timezone", "zeitzone", "tz", "offset"}
_CLOCK = re.compile(
    r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m| ?[-+]\d\d:\d\d(?<!-\d\d:\d\d)|z)?)(?: ?[-\u2013] ?\d\d?:\d\d)?"
)
_HOUR_SPAN = re.compile(r"(\d\d)\s?[-\u2013]\s?\d\d")
_DANISH_PRICE = re.compile(r"(spot|dayahead)price(eur|dkk)")
_PERIODS_A_DAY = ((range(23, 26), HOUR_S), (range(46, 51), 1800.0), (range(92, 101), 900.0))


@dataclass(frozen=True)
class TimeColumns:
    start: int
    end: int | None = None
    clock: int | None = None
    hour: int | None = None
    period: int | None = None
    zone: int | None = None
    twins: tuple[int, ...] = ()  # other columns that may be the start, such as its local time

    @property
    def used(self) -> set[int | None]:
        return {self.start, self.end, self.clock, self.hour, self.period, self.zone}

    def others(self, table: DataTable) -> list[int]:
        return [index for index in range(len(table.headings)) if index not in {*self.used, *self.twins}]


def publisher(table: DataTable) -> str | None:
    """Some exports are known by their headings, and define the zone that they do not state."""
    names = [set(words(heading)) for heading in table.headings]
    if any("pun" in name for name in names) and any("ora" in name for name in names):
        return "GME"
    if any(name & {"resolutions", "originalauflosungen", "auflosungen"} for name in names):
        return "SMARD"
    headings = {"".join(words(heading)) for heading in table.headings}
    if headings & {"hourutc", "timeutc"} and any(_DANISH_PRICE.fullmatch(heading) for heading in headings):
        return "Energi Data Service"
    if headings >= {"total", "energy"} and headings & {"tax", "startsat"}:
        return "Tibber"
    variables = ({"temperature", "2m"}, {"shortwave", "radiation"})
    if names[table.time_column] == {"time"} and any(known <= name for known in variables for name in names):
        return "Open-Meteo"
    return None


def _clock(cell: object) -> str | None:
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, time):
        return _clock(timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second))
    if isinstance(cell, str) and (span := _HOUR_SPAN.fullmatch(cell)):
        return f"{span[1]}:00"
    match = _CLOCK.fullmatch(cell.lower()) if isinstance(cell, str) else None
    return match[1] if match else None


def is_clock(cell: object) -> bool:
    return _clock(cell) is not None


def time_columns(table: DataTable, options: ReadOptions = NO_OPTIONS) -> TimeColumns:
    first, names = table.rows[0], [set(name_words(heading)) for heading in table.headings]
    zones = [zone_in_heading(heading) for heading in table.headings]
    stamps = [i for i in range(len(names)) if i == table.time_column or is_stamp(first.cell(i))]
    ends = [i for i in stamps if names[i] & _END_WORDS and not names[i] & {"start", "from", "von"}]
    starts = [i for i in stamps if i not in ends]

    def rank(index: int) -> tuple[bool, bool, bool]:
        return not names[index] & _RECORD_WORDS, _has_clock(table, index), bool(names[index] & _START_WORDS)

    if options.time_field:
        start = _named_start(table, options.time_field, options.flag("time_field"))
    elif starts:
        start = max(starts, key=lambda index: (*rank(index), zones[index] == UTC))
    else:
        heading = shown(table.headings[table.time_column])
        raise InputError(f"{heading} says when each row ends; add a column that says when it starts")
    twins = tuple(i for i in starts if i != start and rank(i) == rank(start))
    ends = [i for i in ends if i != start and (zones[i] == zones[start] or (zones[i] is None and not twins))]
    ends = [i for i in ends if "end" in names[i] or not _is_expiry(table, start, i)]
    end = next(iter([i for i in ends if i > start] or ends), None)
    others = [i for i in range(len(names)) if i not in (*stamps, start)]
    zone = next((i for i in others if names[i] & _ZONE_WORDS and fixed_zone(str(first.cell(i)))), None)
    if _has_clock(table, start):
        return TimeColumns(start, end, zone=zone, twins=twins)
    clock = next((i for i in others if _clock(first.cell(i)) and not names[i] & _END_WORDS), None)
    if clock is not None:
        return TimeColumns(start, clock=clock, zone=zone)
    hour, period = (
        next((i for i in others if names[i] & wanted and is_number(first.cell(i))), None)
        for wanted in (_HOUR_WORDS, _PERIOD_WORDS)
    )
    return TimeColumns(start, end, hour=hour, period=period)


def _is_expiry(table: DataTable, start: int, column: int) -> bool:
    """Rows that start at different times and share it do not end there."""
    rows = [row for row in table.rows[:200] if not is_missing(row.cell(column))]
    starts, ends = ({str(row.cell(index)) for row in rows} for index in (start, column))
    return 0 < 2 * len(ends) <= len(starts)


def _named_start(table: DataTable, name: str, flag: str) -> int:
    for index, heading in enumerate(table.headings):
        if words(heading) == words(name):
            return index
    raise InputError(f"has no field {shown(name)}; give one of {listed(table.headings)} with {flag}")


def _has_clock(table: DataTable, column: int) -> bool:
    """Whether the column's first rows differ in more than their date, or name a time of day."""
    for row in table.rows[:3]:
        cell = row.cell(column)
        if isinstance(cell, datetime):
            if cell.time() != time():
                return True
        elif re.search(r"\d:\d\d|\d{10}|\dT\d", re.sub(r"[ T]0?0:00(:00)?$", "", str(cell))):
            return True
    return False


def row_times(
    table: DataTable, columns: TimeColumns, values: Floats, options: ReadOptions, notes: list[str]
) -> tuple[Floats, Floats]:
    """Starts and ends in Unix seconds, as `Samples` has them."""
    zone, stated = _zone(table, columns)
    if stated and options.timezone:
        notes.append(f"{options.flag('timezone')} is not used, as the file states its offset")
        options = replace(options, timezone=None)
    elif options.timezone and zone_in_heading(heading := table.headings[columns.start]):
        notes.append(f"times are read as {options.timezone}, as asked, whatever {shown(heading)} says")
    if not (zone or options.timezone or columns.zone is not None):
        _check_abbreviation(table, columns, options)
    cells = table.column(columns.start)
    ends = None if columns.end is None else table.column(columns.end)
    if columns.clock is not None:
        clocks = [_clock(cell) or f"({cell})" for cell in table.column(columns.clock).items]
        return read_times(_zoned(table, columns, _joined(cells, clocks)), None, values, options, notes, zone)
    if (counter := columns.hour if columns.period is None else columns.period) is not None:
        counts = table.column(counter)
        numbers = read_numbers(counts, NO_OPTIONS)
        if columns.period is None and (numbers == 0).any():
            clocks = [f"{number:g}:00" for number in numbers]
            return read_times(_joined(cells, clocks), None, values, options, notes, zone)
        steps_s = np.full(len(numbers), _ordinal_step_s(table, columns, numbers))
        start_s = ordinal_starts_s(cells, counts, steps_s, choose_zone(options, zone, notes), options, notes)
        return start_s, start_s + steps_s
    if split_interval(cells.items[0])[1]:
        firsts, lasts = zip(*map(split_interval, cells.items), strict=True)
        cells, ends = Cells(firsts, table.place), Cells(lasts, table.place) if is_stamp(lasts[0]) else None
    if columns.zone is not None:
        cells, ends = _zoned(table, columns, cells), None
    return read_times(cells, ends, values, options, notes, zone)


def _check_abbreviation(table: DataTable, columns: TimeColumns, options: ReadOptions) -> None:
    for heading in (table.headings[i] for i in (columns.start, columns.clock, columns.hour) if i is not None):
        if name := foreign_abbreviation(heading, options.default_timezone):
            starts = [split_interval(cell)[0] for cell in table.column(columns.start).items]
            if read_stamps(Cells(starts, table.place), options, [])[0].tzinfo is None:
                raise InputError(
                    f"{name} in {shown(heading)} may mean several zones; name the times' zone with "
                    f"{options.flag('timezone')}, such as America/New_York or -05:00"
                )


def _joined(days: Cells, clocks: list[str]) -> Cells:
    texts = (re.sub(r"[ T]0?0:00(:00)?$", "", str(day)) for day in days.items)
    return Cells([f"{day} {clock}" for day, clock in zip(texts, clocks, strict=True)], days.place)


def _zoned(table: DataTable, columns: TimeColumns, times: Cells) -> Cells:
    if columns.zone is None or re.search(r"(Z|:\d\d[-+]\d\d:?\d\d)$|^\d{10}", str(times.items[0])):
        return times
    zones = table.column(columns.zone).items
    return Cells([f"{cell} {zone}" for cell, zone in zip(times.items, zones, strict=True)], times.place)


def _ordinal_step_s(table: DataTable, columns: TimeColumns, numbers: Floats) -> float:
    if publisher(table) == "GME":
        if columns.period is None or columns.hour is None:
            return HOUR_S if columns.period is None else 900.0
        hours = read_numbers(table.column(columns.hour), NO_OPTIONS)
        for per_hour in (4, 2, 1):
            if (np.ceil(numbers / per_hour) == hours).all():
                return HOUR_S / per_hour
    else:
        for counts, step_s in _PERIODS_A_DAY:
            if numbers.max() in counts and (columns.period is not None or numbers.max() in (24, 25)):
                return step_s
    raise InputError(
        "the rows number the parts of a day, but leave open when each starts; give times like 07:00"
    )


def _zone(table: DataTable, columns: TimeColumns) -> tuple[tzinfo | None, bool]:
    """The zone that the file names or its publisher uses, and whether it is a stated offset."""
    for names, row in zip(table.titles, table.titles[1:], strict=False):  # Open-Meteo's preamble
        for index, name in enumerate(names.cells):
            if words(str(name)) == ["utc", "offset", "seconds"]:
                seconds = read_numbers(Cells([row.cell(index)], lambda _: "utc_offset_seconds"), NO_OPTIONS)[
                    0
                ]
                hours, minutes = divmod(abs(seconds) / 60, 60)
                if not (zone := fixed_zone(f"{'-' if seconds < 0 else '+'}{hours:g}:{minutes:02g}")):
                    raise InputError(f"{table.grid.place(row)}: utc_offset_seconds is not a zone's offset")
                return zone, True
    for column in (columns.start, columns.clock, columns.hour):
        if column is not None and (zone := zone_in_heading(table.headings[column])):
            return zone, bool(columns.twins)  # an option would be meant for the local time beside it
    usual = {"GME": GME_ZONE, "SMARD": ZoneInfo("Europe/Berlin"), "Open-Meteo": UTC}
    return usual.get(publisher(table) or ""), False
