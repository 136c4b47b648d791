"""Slots as they are meant: publishers start them at :00:01, end them at :59:59, and stamp them late."""

import numpy as np

from controller.core import Floats

_SLACK_S = 5.0
_MINUTE_S, _GRID_S = 60.0, 300.0


def on_minutes(start_s: Floats, end_s: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    """Times near a whole minute are moved to it, unless most rows start at any second, as in a log."""
    off_s = np.abs(start_s - _nearest_minute(start_s))
    if 2 * np.count_nonzero(off_s <= _SLACK_S) <= np.count_nonzero(~np.isnan(start_s)):
        return start_s, end_s
    written_s = np.array([start_s, end_s])
    minutes_s = _nearest_minute(written_s)
    is_off = (minutes_s != written_s) & (np.abs(minutes_s - written_s) <= _SLACK_S)
    is_off &= ~(np.abs(end_s - start_s) <= 2 * _SLACK_S)  # such a row would shrink to nothing
    if is_off.any():
        notes.append(f"times within {_SLACK_S:g} seconds of a whole minute are read as that minute")
    start_s, end_s = np.where(is_off, minutes_s, written_s)
    return start_s, end_s


def _nearest_minute(times_s: Floats) -> Floats:
    return (times_s / _MINUTE_S).round() * _MINUTE_S


def joined(start_s: Floats, end_s: Floats) -> tuple[Floats, Floats]:
    """Sorted slots without the gaps of 00:00 to 00:59, of 00:01 to 01:00, and of up to a minute's jitter."""
    lacks_minute = (end_s - start_s + _MINUTE_S) % _GRID_S == 0
    earliest_s, latest_s = np.append(-np.inf, end_s[:-1]), np.append(start_s[1:], np.inf)
    starts_late = lacks_minute & (end_s % _GRID_S == 0) & (start_s - _MINUTE_S >= earliest_s)
    ends_early = lacks_minute & (start_s % _GRID_S == 0) & (end_s + _MINUTE_S <= latest_s)
    start_s, end_s = start_s - _MINUTE_S * starts_late, end_s + _MINUTE_S * ends_early
    next_s = np.append(start_s[1:], np.inf)
    return start_s, np.where(next_s - end_s <= np.minimum(_MINUTE_S, (end_s - start_s) / 4), next_s, end_s)


def without_overlap(start_s: Floats, end_s: Floats) -> Floats:
    """The ends of sorted slots, cut back where they reach a few seconds into the next."""
    next_s = np.append(start_s, np.inf)[start_s.searchsorted(start_s, side="right")]
    return np.where(
        (next_s > start_s + _SLACK_S) & (end_s <= next_s + _SLACK_S), np.minimum(end_s, next_s), end_s
    )
