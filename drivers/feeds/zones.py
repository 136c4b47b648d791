"""Time zones by name, and local clock times as instants."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from controller.core import DAY_S, HOUR_S
from controller.errors import InputError
from drivers.feeds.cells import name_words, shown

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d{1,2})(?::?([0-5]\d))?", re.ASCII)
_HOURS_EAST = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1}
_HOURS_EAST |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11}
_REGIONS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc"
# These name several zones, or leave open whether the clocks change.
_UNCLEAR = re.compile(r"([ecmpah]|ak|nz|ac|aw)[sdp]t|[ecmp]t|[ijk]st|west|sast|msk|hkt|sgt|trt|brt")
_ZONES_IN_HEADINGS = {
    r"\bwet\b": "Europe/Lisbon",
    r"\beastern time\b": "America/New_York",
    r"\bcentral time\b": "America/Chicago",
    r"\bpacific time\b": "America/Los_Angeles",
    r"\b(ces?t|mes?z|central european)\b": "Europe/Brussels",
    r"\bees?t\b": "Europe/Helsinki",
    r"\b(hour|time) ?dk$": "Europe/Copenhagen",
    r"\baedt\b": "Australia/Sydney",
    r"\baest\b": "Australia/Brisbane",
}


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
    """The zone that a heading such as `time (UTC)`, `HourUTC` or `MTU (CET/CEST)` names."""
    if match := re.search(rf"\b({_REGIONS})/[\w/+-]+", heading):
        with suppress(InputError):
            return zone_named(match[0], "")
    if match := re.search(r"(?:utc|gmt) ?[-+]\d[\d:]*", heading.lower()):
        return fixed_zone(match[0]) or UTC
    if match := re.search(r"(?:(?<!\d)\+|(?<=[(\[])-|(?<=[a-z] )-)\d\d:?\d\d\b", heading.lower()):
        return fixed_zone(match[0])
    text = " ".join(name_words(heading))
    if re.search(r"\b(bst|uk time)\b", text):
        return ZoneInfo("Europe/London")
    if re.search(r"utc\b|\butc|\b(gmt|zulu)\b| z$", text):
        return UTC
    return next(
        (ZoneInfo(name) for pattern, name in _ZONES_IN_HEADINGS.items() if re.search(pattern, text)), None
    )


def foreign_abbreviation(heading: str, zone_name: str | None) -> str | None:
    """One such as `EST` that ends a heading, unless it is that of the named zone."""
    last = name_words(heading)[1:][-1:]
    if not last or not _UNCLEAR.fullmatch(last[0]):
        return None
    zone = zone_named(zone_name, "site.timezone") if zone_name else UTC
    own = {str(datetime(2025, month, 1, tzinfo=zone).tzname()).lower() for month in (1, 7)}
    own |= {re.sub("st$", ending, name) for name in own for ending in ("t", "pt")}
    return None if last[0] in own else last[0].upper()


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
