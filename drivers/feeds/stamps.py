"""Dates and clock times in their many spellings. The order of day and month is settled for a whole column."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

from drivers.feeds.cells import Cells, words
from drivers.feeds.options import DATE_ORDERS, ReadOptions
from drivers.feeds.zones import fixed_zone

_STAMP = re.compile(
    r"(?P<day>.{5,32}?)(?:(?:t|[ ,_]+(?:at |- )?)(?P<h>\d{1,2})"
    r"(?:[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)? ?(?P<zone>\(?[a-z]{0,4} ?(?:[-+][\d:]{1,5})?\)?))",
    re.ASCII,
)
_NUMERIC_DAY = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?|\d{8}T\d{4,6}\S*", re.ASCII
)
_COMPACT = re.compile(r"((?:19|20)\d{6})(?::?(\d{4}(?:\d\d)?))?", re.ASCII)
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
_MOST_OFFSETS = 4  # none, UTC, winter and summer; more means that 07:00-08:00 was a span
_FORM = "is not a date and time; write it like 2026-01-15T07:00+01:00"


def is_stamp(cell: object, serial: bool = False) -> bool:
    """`serial` admits a spreadsheet's count of days, which looks like any other number."""
    return any(_stamp(cell, order, serial) for order in DATE_ORDERS)


def read_stamps(cells: Cells, options: ReadOptions, notes: list[str]) -> list[datetime]:
    """Each cell's time, which is naive if the cell has no offset."""
    orders = [options.date_order.lower()] if options.date_order else _possible_orders(cells)
    readings: dict[str, list[datetime]] = {}
    furthest = 0
    for order in orders:
        times = []
        for cell in cells.items:
            if (time := _stamp(cell, order, serial=True)) is None:
                break
            times.append(time)
        furthest = max(furthest, len(times))
        if len(times) == len(cells.items) and times not in readings.values():
            readings[order] = times
    if not readings:
        raise cells.fault(furthest, _FORM)
    first = next(iter(readings.values()))
    if len({time.utcoffset() for time in first}) > _MOST_OFFSETS:
        raise cells.fault(
            0, "and the other times each have another UTC offset; write a span as 07:00 - 08:00"
        )
    if len(readings) > 1:
        unbroken = [order for order, times in readings.items() if _days_follow_each_other(times)]
        if len(unbroken) != 1:
            choices = " or ".join(f"{options.flag('date_order')} {order}" for order in readings)
            raise cells.fault(0, f"leaves open which is the day and which the month; give {choices}")
        notes.append(f"dates are read as {unbroken[0]}, the one order in which the days follow each other")
        return readings[unbroken[0]]
    return first


def _possible_orders(cells: Cells) -> list[str]:
    for cell in cells.items:
        match = _NUMERIC_DAY.search(cell[:40]) if isinstance(cell, str) else None
        if match and len(match[1]) <= 2 and match[2] != ".":  # dates with dots start with the day
            return list(DATE_ORDERS) if match[2] == "-" else ["dmy", "mdy"]
    return ["dmy"]


def _days_follow_each_other(times: list[datetime]) -> bool:
    days = sorted({time.toordinal() for time in times})
    return len(days) > 1 and all(later - earlier == 1 for earlier, later in pairwise(days))


def _stamp(cell: object, order: str, serial: bool) -> datetime | None:
    try:
        if isinstance(cell, datetime):  # a spreadsheet's fractions of a day miss the second
            time: datetime | None = (cell + timedelta(seconds=0.5)).replace(microsecond=0)
        elif isinstance(cell, str | int | float | date) and not isinstance(cell, bool):
            time = _from_text(str(cell).strip().removeprefix("'"), order, serial)
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return time if time and _FIRST_YEAR <= time.year <= _LAST_YEAR else None


def _from_text(text: str, order: str, serial: bool) -> datetime | None:
    if len(text) > 64:
        return None
    if _ISO.fullmatch(text) and text[11:13] != "24":
        return datetime.fromisoformat(text).replace(microsecond=0)
    if match := _COMPACT.fullmatch(text.removesuffix(".0")):
        return datetime.fromisoformat(f"{match[1]}T{match[2] or '0000'}")
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")), serial)
    text = " ".join(text.lower().replace("\u2212", "-").split())
    if day := _day(text, order):
        return day
    if not (match := _STAMP.fullmatch(text)) or not (day := _day(match["day"], order)):
        return None
    hour, minute, second = int(match["h"]), int(match["m"] or 0), int((match["s"] or "0")[:2])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    zone = fixed_zone(match["zone"])
    if (match["zone"] and zone is None) or minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        return None
    return day.replace(tzinfo=zone) + timedelta(hours=hour, minutes=minute, seconds=second)


def _from_number(number: float, serial: bool) -> datetime | None:
    for per_second in (1, 1000):
        if 6e8 <= number / per_second < 7e9:  # Unix time, from 1989
            return datetime.fromtimestamp(round(number / per_second), UTC)
    if serial and 30_000 <= number < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(minutes=round(number * 1440))
    return None


@lru_cache(maxsize=1024)
def _day(text: str, order: str) -> datetime | None:
    """The midnight that starts a date."""
    if re.fullmatch(r"\d{8}", text):
        return datetime.fromisoformat(text)
    if re.fullmatch(r"\d{5}", text):
        return _from_number(float(text), serial=True)
    if not (match := _NUMERIC_DAY.fullmatch(text)):
        return _day_with_month_name(text)
    parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4), strict=True))
    if len(parts["y"]) == 2:
        parts["y"] = ("20" if parts["y"] < "70" else "19") + parts["y"]
    return datetime.fromisoformat(f"{parts['y']}-{parts['m']:0>2}-{parts['d']:0>2}")


def _day_with_month_name(text: str) -> datetime | None:
    if ":" in text or not re.search("[a-z]{3}", text) or len(re.findall(r"\d+", text)) != 2:
        return None
    from dateutil import parser

    # What the text leaves out comes from the default, so only a whole date gives one result for both.
    one, other = (
        parser.parse(" ".join(words(text)), default=datetime.fromisoformat(default), ignoretz=True)
        for default in ("2001-01-01T00:00", "2002-03-02T01:00")
    )
    return one if one.date() == other.date() and one.hour != other.hour else None
