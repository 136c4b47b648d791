"""Energy counters: how to know one, and what was used between its readings."""

from dataclasses import replace
from datetime import datetime, tzinfo

import numpy as np

from controller.core import HOUR_S, Flags, Floats
from drivers.feeds.cells import shown
from drivers.files.history_columns import Track

_LONGEST_S = 1.1 * HOUR_S  # between two readings; over a longer time it is unknown when the energy was used
_LATE_S = 120.0  # after midnight, by when a daily counter shows its reset


def is_counter(track: Track, zone: tzinfo) -> bool:
    """A row's own energy falls about as often as it rises. A counter falls to about 0, or a little."""
    before, after = track.values[:-1], track.values[1:]
    rises, falls = after > before, after < before
    if rises.sum() > max(20 * falls.sum(), 3):
        return True
    resets = falls & (after < before / 2)
    slips = falls & (after > 0.95 * before)
    if rises.sum() <= max(10 * (falls & ~resets & ~slips).sum(), 3 * slips.sum(), resets.sum(), 3):
        return False
    untimely = resets & ~_meets_midnight(track.read_s[:-1], track.read_s[1:], resets, zone)
    rests = (after == before) & (after > 0)  # as a row's own energy, that is 0
    steps = (after - before)[rises]
    is_high = after[rises].mean() > 4 * np.average(steps, weights=steps)
    return bool(rises.sum() > 3 * untimely.sum() and (rests.sum() > resets.sum() or is_high))


def energies(counter: Track, step_kwh: float, most_kw: float, zone: tzinfo, notes: list[str]) -> Track:
    """Between each two readings. A small fall is real, as in a defrost; a jump beyond `most_kw` is not."""
    heading, after = shown(counter.source.heading), counter.values[1:]
    start_s, end_s = counter.read_s[:-1], counter.read_s[1:]
    seconds, kwh = end_s - start_s, np.diff(counter.values)
    most_kwh = most_kw * seconds / HOUR_S + step_kwh
    jumps = kwh > most_kwh
    if jumps.sum() > (kwh > 0).sum() / 10:  # a wrong unit, which is refused later
        jumps[:] = False
    resets = (kwh < 0) & ((after < -kwh) | (-kwh > most_kwh))
    daily = _meets_midnight(start_s, end_s, kwh < 0, zone) & (resets | (after <= most_kwh / 5))
    daily &= (after <= most_kwh) & ~np.append(jumps[1:], False)
    known = ~(jumps | resets | daily) & (seconds <= _LONGEST_S)
    if daily.any() and known.any():
        middle_s = (start_s + end_s) / 2
        around_kwh = np.interp(middle_s, middle_s[known], (kwh / seconds)[known]) * seconds
        is_whole = _meets_midnight(start_s, start_s, daily, zone)  # the reset is at the span's start
        kwh = np.where(daily, np.where(is_whole, after, np.maximum(after, around_kwh)), kwh)
        known |= daily & (seconds <= _LONGEST_S)
        notes.append(
            f"{heading} starts again at midnight; a row that this cuts is taken to be as those around it"
        )
    if lost := ((jumps | resets) & ~daily).sum():
        notes.append(f"{heading} is reset or jumps; such rows are left out: {lost}")
    spans = counter[np.arange(1, len(counter.rows))]
    return replace(spans, start_s=start_s, end_s=end_s, values=kwh)[known]


def _meets_midnight(start_s: Floats, end_s: Floats, among: Flags, zone: tzinfo) -> Flags:
    """Which of these spans hold a midnight, be it at their start or their end."""
    meets = np.zeros(len(among), dtype=bool)
    for at in np.flatnonzero(among):
        first, last = (datetime.fromtimestamp(time_s, zone) for time_s in (start_s[at] - _LATE_S, end_s[at]))
        meets[at] = first.date() != last.date()
    return meets
