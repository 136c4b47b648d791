"""Windows of the local day, written as "07:00-21:00" or "06:00-09:00, 22:00-01:00"."""

import re
from datetime import datetime
from functools import lru_cache
from itertools import pairwise
from typing import Annotated
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BeforeValidator

from controller.core import DAY_S, HOUR_S, Flags, Floats, Indices, floats

_WINDOW = re.compile(r"\s*(\d{1,2}):([0-5]\d)\s*[-\u2013]\s*(\d{1,2}):([0-5]\d)\s*")
_FORM = 'must be windows of the day such as "07:00-21:00" or "06:00-09:00, 16:00-22:00"'


@lru_cache(maxsize=32)
def _windows(text: str) -> tuple[tuple[float, float], ...]:
    windows: list[tuple[float, float]] = []
    for part in text.split(","):
        if not (match := _WINDOW.fullmatch(part)):
            raise ValueError(_FORM)
        start, end = (3600 * int(match[i]) + 60 * int(match[i + 1]) for i in (1, 3))
        if start >= DAY_S or end > DAY_S:
            raise ValueError("has a time after 24:00")
        if start == end:
            raise ValueError('has a window of no length; the whole day is "00:00-24:00"')
        windows += [(start, end)] if start < end else [(start, DAY_S), (0, end)]
    windows.sort()
    if any(first[1] > second[0] for first, second in pairwise(windows)):
        raise ValueError("has windows that overlap")
    return tuple(windows)


def _checked(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(_FORM)
    _windows(value)
    return value


DailyHours = Annotated[str, BeforeValidator(_checked)]


def _utc_offset_s(seconds: float, zone: ZoneInfo) -> float:
    delta = datetime.fromtimestamp(seconds, zone).utcoffset()
    return delta.total_seconds() if delta else 0.0


def utc_offsets_s(times_s: Floats, zone: ZoneInfo) -> Floats:
    """No zone changes twice in 20 days, so most often the first and the last time tell all."""
    first_s, last_s = float(times_s.min()), float(times_s.max())
    offset_s = _utc_offset_s(first_s, zone)
    if last_s == first_s or (last_s - first_s < 20 * DAY_S and _utc_offset_s(last_s, zone) == offset_s):
        return np.full(times_s.shape, offset_s)
    return floats([_utc_offset_s(s, zone) for s in times_s.ravel().tolist()]).reshape(times_s.shape)


def is_within(hours: str, seconds_of_day: Floats) -> Flags:
    inside = [(seconds_of_day >= opens) & (seconds_of_day < closes) for opens, closes in _windows(hours)]
    return np.asarray(np.any(inside, axis=0), dtype=bool)


@lru_cache(maxsize=32)
def _time_within(hours: str) -> tuple[Floats, Floats]:
    """The windows' edges over two days, and the seconds within them up to each."""
    edges_s = floats([edge + day for day in (0.0, DAY_S) for window in _windows(hours) for edge in window])
    lengths_s = edges_s[1::2] - edges_s[::2]
    return edges_s, np.append(0.0, lengths_s.cumsum()).repeat(2)[1:-1]


def share_within(hours: str, edges_s: Floats, zone: ZoneInfo) -> Floats:
    """The fraction of each step, between neighbouring edges, that falls in the local windows."""
    length_s = edges_s[1:] - edges_s[:-1]
    start_s = (edges_s[:-1] + utc_offsets_s(edges_s[:-1], zone)) % DAY_S
    curve = _time_within(hours)
    return floats((np.interp(start_s + length_s, *curve) - np.interp(start_s, *curve)) / length_s)


def local_hours(times_s: Floats, zone: ZoneInfo) -> Indices:
    """Of the day, from 0 to 23."""
    return ((times_s + utc_offsets_s(times_s, zone)) % DAY_S // HOUR_S).astype(np.intp)
