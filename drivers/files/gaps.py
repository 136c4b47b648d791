"""Fills a file's short gaps and refuses its long ones."""

import numpy as np

from controller.core import HOUR_S, Series, instant
from controller.errors import InputError

MAX_GAP_HOURS = 6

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
