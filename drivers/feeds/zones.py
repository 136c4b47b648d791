"""Time zones by name, and local clock times as instants."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from controller.core import DAY_S, HOUR_S
from controller.errors import InputError
from drivers.feeds.cells import shown

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d{1,2})(?::?([0-5]\d))?", re.ASCII)
_HOURS_EAST = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1}
_HOURS_EAST |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}


def fixed_zone(text: str) -> tzinfo | None:
    """The offset that follows a time, such as `+01:00`, `UTC+1` or `CEST`."""
    text = text.strip(" ()").lower()
    if text in _HOURS_EAST:
        return timezone(timedelta(hours=_HOURS_EAST[text]))
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return None


def zone_named(name: str, flag: str) -> tzinfo:
    """An IANA zone in any letter case, or an offset."""
    if _OFFSET.fullmatch(name.strip().lower()) and (zone := fixed_zone(name)):
        return zone
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        for known in available_timezones():
            if known.lower() == name.strip().lower():
                return ZoneInfo(known)
    raise InputError(f"{flag}: {shown(name)} is not a time zone; give one such as Europe/Rome, UTC or +01:00")


def zone_in_heading(heading: str) -> tzinfo | None:
    """The zone that a heading such as `time (UTC)` or `MTU (CET/CEST)` names."""
    text = heading.lower().replace("_", " ")
    if match := re.search(r"\b(?:utc|gmt)\b(?: ?[-+]\d[\d:]*)?", text):
        return fixed_zone(match[0]) or UTC
    for pattern, name in ((r"\b(ces?t|mes?z)\b", "Europe/Brussels"), (r"\bees?t\b", "Europe/Helsinki")):
        if re.search(pattern, text):
            return ZoneInfo(name)
    return None


def _both_readings(wall: datetime, zone: tzinfo) -> tuple[float, float]:
    """Equal on ordinary days; rising in the hour that autumn repeats; falling in the one spring skips."""
    return wall.replace(tzinfo=zone).timestamp(), wall.replace(tzinfo=zone, fold=1).timestamp()


def starts_in_zone(times: Sequence[datetime], zone: tzinfo) -> list[float]:
    """Unix seconds; NaN for a skipped clock time. The rows' order tells the two autumn hours apart."""
    walls = [time for time in times if time.tzinfo is None]
    newest_first = sum((later < earlier) - (later > earlier) for earlier, later in pairwise(walls)) > 0
    seen: Counter[datetime] = Counter()
    result: list[float] = []
    for time in times:
        if time.tzinfo:
            result.append(time.timestamp())
            continue
        first, second = _both_readings(time, zone)
        if first >= second:
            result.append(first if first == second else math.nan)
            continue
        early, late = (second, first) if newest_first else (first, second)
        # The clock has gone back if this time came before, or if the row above is already past it.
        passed = bool(result) and 0 < (result[-1] - early) * (-1 if newest_first else 1) < HOUR_S
        result.append(late if seen[time] or (passed and not _interleaved(result)) else early)
        seen[time] += 1
    return result


def _interleaved(seconds: list[float]) -> bool:
    """Whether the rows are sorted by clock time, so that the two autumn hours alternate."""
    return len(seconds) > 1 and abs(seconds[-1] - seconds[-2]) == HOUR_S


def end_in_zone(start: datetime, start_s: float, end: datetime, zone: tzinfo) -> float:
    """The end of a row, in Unix seconds; NaN where a clock change has garbled it."""
    if end.tzinfo:
        return end.timestamp()
    candidates = list(_both_readings(end, zone))
    if start.tzinfo is None and (length_s := (end - start).total_seconds()) <= HOUR_S:
        candidates.append(start_s + length_s)
    if later := [seconds for seconds in candidates if seconds > start_s]:
        return min(later)
    before, after = (datetime.fromtimestamp(start_s + shift, zone).utcoffset() for shift in (-DAY_S, DAY_S))
    return candidates[0] if before == after else math.nan
