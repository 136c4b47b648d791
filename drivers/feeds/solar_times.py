"""Slots from sunshine's usual time stamps, which mark an interval's end or a single moment."""

from dataclasses import replace

import numpy as np

from controller.core import HOUR_S
from drivers.feeds.samples import Samples

_LONGEST_SLOPE_S = 3 * HOUR_S
_LONGEST_NIGHT_S = 24 * HOUR_S


def as_preceding(samples: Samples, notes: list[str], length_s: float | None = None) -> Samples:
    """Each value is the mean of the interval that ends at its time."""
    if length_s is None:
        steps_s = np.diff(np.unique(samples.start_s[~np.isnan(samples.start_s)]))
        length_s = float(steps_s.min()) if len(steps_s) else HOUR_S
    notes.append(f"each value is the mean of the {length_s / 60:g} minutes before its time")
    return replace(samples, start_s=samples.start_s - length_s, end_s=samples.start_s)


def as_moments(samples: Samples, notes: list[str]) -> Samples:
    """Each value holds at its time. A long interval is a night if it is dark at one end, and else a gap."""
    rows = samples.start_s.argsort(kind="stable")
    rows = rows[np.diff(samples.start_s[rows], prepend=-np.inf) > 0]
    times_s, values = samples.start_s[rows], samples.values[rows]
    lengths_s, means = np.diff(times_s), (values[:-1] + values[1:]) / 2
    is_night = (values[:-1] * values[1:] == 0) & (lengths_s <= _LONGEST_NIGHT_S)
    means = np.where(lengths_s <= _LONGEST_SLOPE_S, means, np.where(is_night, 0.0, np.nan))
    notes.append("each value holds at its time, so a slot has the mean of its two ends")
    return replace(
        samples,
        start_s=times_s[:-1],
        end_s=times_s[1:],
        values=means,
        place=lambda index: samples.place(int(rows[index])),
    )


def as_open_meteo(samples: Samples, notes: list[str]) -> Samples:
    """Its radiation is that of the preceding interval, unless the variable's name says otherwise."""
    return as_moments(samples, notes) if "instant" in samples.column else as_preceding(samples, notes)
