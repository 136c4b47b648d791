"""Fills the short gaps of a file or a history, and refuses a file's long ones."""

import math

import numpy as np

from controller.core import DAY_S, HOUR_S, Series, instant
from controller.errors import InputError

MAX_GAP_HOURS = 6
MAX_OUTAGE_DAYS = 3

_MOST_GAPS_SHOWN = 5
_NIGHT_HOURS, _TWILIGHT_SHARE = (3, 20), 0.15


def span(start_s: float, end_s: float) -> str:
    return f"from {instant(start_s):%Y-%m-%d %H:%M} to {instant(end_s):%Y-%m-%d %H:%M} UTC"


def fill_nights(series: Series, notes: list[str]) -> Series:
    """Inverters log nothing in the dark: a gap as long as a night, with little light on both sides, is 0."""
    hours = (series.start_s[1:] - series.end_s[:-1]) / HOUR_S
    is_dim = series.values <= _TWILIGHT_SHARE * series.values.max()
    before = np.flatnonzero(is_dim[:-1] & is_dim[1:] & (hours > _NIGHT_HOURS[0]) & (hours <= _NIGHT_HOURS[1]))
    if len(before):
        notes.append(f"nights without rows are read as 0: {len(before)}")
    return series.updated(Series(series.end_s[before], series.start_s[before + 1], np.zeros(len(before))))


def fill_gaps(series: Series, window_s: tuple[float, float] | None, notes: list[str]) -> Series:
    """A short gap takes the value before it. A long one may stay, if it lies outside the window."""
    before = np.flatnonzero(series.start_s[1:] > series.end_s[:-1])
    start_s, end_s = series.end_s[before], series.start_s[before + 1]
    first_s, last_s = window_s or (-np.inf, np.inf)
    matters = (end_s > first_s) & (start_s < last_s)
    short = end_s - start_s <= MAX_GAP_HOURS * HOUR_S

    def spans(chosen: np.ndarray) -> str:
        shown = [span(start_s[i], end_s[i]) for i in np.flatnonzero(chosen)[:_MOST_GAPS_SHOWN]]
        more = int(chosen.sum()) - len(shown)
        return ", ".join(shown) + (f" and in {more} more places" if more else "")

    if (matters & ~short).any():
        raise InputError(
            f"has no values {spans(matters & ~short)}; gaps of up to {MAX_GAP_HOURS} hours are filled, "
            "so add the missing rows or use only the days on one side"
        )
    if matters.any():
        notes.append(f"a gap is filled with the value before it {spans(matters)}")
    # A filled gap is cut into slots as long as the one before it, so that an even series stays even.
    before, start_s, end_s = before[short], start_s[short], end_s[short]
    step_s = np.maximum(start_s - series.start_s[before], 300.0)
    counts = np.ceil((end_s - start_s) / step_s).astype(int)
    gap = np.repeat(np.arange(len(before)), counts)
    starts = start_s[gap] + step_s[gap] * (np.arange(len(gap)) - (counts.cumsum() - counts)[gap])
    at = before[gap] + 1
    return Series(
        np.insert(series.start_s, at, starts),
        np.insert(series.end_s, at, np.minimum(starts + step_s[gap], end_s[gap])),
        np.insert(series.values, at, series.values[at - 1]),
    )


def bridged(series: Series, window_s: tuple[float, float], notes: list[str]) -> Series:
    """For a history, to which nobody can add rows: an outage takes the same hours of the days before it."""
    whole = fill_gaps(series, (math.inf, math.inf), [])
    before = np.flatnonzero(whole.start_s[1:] > whole.end_s[:-1])
    for start_s, end_s in zip(whole.end_s[before], whole.start_s[before + 1], strict=True):
        if (days := math.ceil((end_s - start_s) / DAY_S)) <= MAX_OUTAGE_DAYS:
            earlier = whole.between(start_s - days * DAY_S, end_s - days * DAY_S)
            opens_s, closes_s = (
                np.clip(s + days * DAY_S, start_s, end_s) for s in (earlier.start_s, earlier.end_s)
            )
            whole = whole.updated(Series(opens_s, closes_s, earlier.values))
    filled_s = known_s(whole, window_s) - known_s(series, window_s)
    if filled_s >= HOUR_S:
        notes.append(f"{filled_s / HOUR_S:.0f} missing hours are filled from the hours or days before them")
    return whole


def longest_stretch(series: Series, window_s: tuple[float, float]) -> tuple[float, float]:
    """Without a gap, and within the window. Of no length, if the series has nothing there."""
    if not len(part := series.between(*window_s)):
        return 0.0, 0.0
    is_apart = part.start_s[1:] > part.end_s[:-1]
    start_s = np.maximum(part.start_s[np.append(True, is_apart)], window_s[0])
    end_s = np.minimum(part.end_s[np.append(is_apart, True)], window_s[1])
    longest = (end_s - start_s).argmax()
    return float(start_s[longest]), float(end_s[longest])


def known_s(series: Series, window_s: tuple[float, float]) -> float:
    return float((series.end_s.clip(*window_s) - series.start_s.clip(*window_s)).sum())
