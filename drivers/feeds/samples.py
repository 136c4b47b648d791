"""What every format is reduced to, and the one way from there to a `Series`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Series, floats, instant, iso
from controller.errors import InputError
from drivers.feeds.cells import Cells
from drivers.feeds.fees import Role
from drivers.feeds.numbers import is_missing
from drivers.feeds.options import SOLAR, Kind, ReadOptions
from drivers.feeds.plausible import CHECKS
from drivers.feeds.slot_edges import joined, on_minutes, without_overlap
from drivers.feeds.stamps import read_stamps
from drivers.feeds.units import OWN_UNITS, Unit, unit_named
from drivers.feeds.zones import end_in_zone, starts_in_zone, zone_named

MAX_ROWS = 400_000  # eleven years of quarter-hours
_LONGEST_HOLD_S = 6 * HOUR_S


@dataclass(frozen=True, eq=False)
class Samples:
    """Rows in the source's order and unit. A missing value, or an end that is not given, is NaN."""

    shape: str  # the format, in words
    column: str
    start_s: Floats
    end_s: Floats
    values: Floats
    place: Callable[[int], str]
    unit: Unit | None = None
    uneven: bool = False  # the format changes its step as it goes, so a longer step is no gap
    typical_offset_s: float | None = None  # the UTC offset of a typical year's calendar
    role: Role | None = None  # of prices, if the source tells it
    bare: "Samples | None" = None  # the market's prices, where they stand beside all-in ones
    export: "Samples | None" = None


def choose_zone(options: ReadOptions, usual: tzinfo | None, notes: list[str]) -> tzinfo:
    """The zone of times without an offset: the option's, else the format's, else the site's."""
    flag = options.flag("timezone")
    if options.timezone:
        return zone_named(options.timezone, flag)
    if usual:
        notes.append(
            f"times without an offset are read as {usual}, as this format has them; {flag} changes it"
        )
        return usual
    if options.default_timezone:
        notes.append(f"times without an offset are read as {options.default_timezone}; {flag} changes it")
        return zone_named(options.default_timezone, "site.timezone")
    raise InputError(f"the times have no UTC offset; name their zone with {flag}, such as UTC or Europe/Rome")


def read_times(
    starts: Cells,
    ends: Cells | None,
    values: Floats,
    options: ReadOptions,
    notes: list[str],
    usual_zone: tzinfo | None = None,
) -> tuple[Floats, Floats]:
    """Starts and ends in Unix seconds. A row in the hour that spring skips must have no value."""
    times = read_stamps(starts, options, notes)
    if any(isinstance(cell, str) and (" 24:00" in cell or "T24:00" in cell) for cell in starts.items):
        notes.append("24:00 is read as the next day's start; if the times mark each row's end, shift them")
    end_times = {}
    if ends and (given := [index for index, cell in enumerate(ends.items) if not is_missing(cell)]):
        # Read with the starts, so that both get the same order of day and month.
        rows = [*range(len(times)), *given]
        both = Cells(
            [*starts.items, *(ends.items[index] for index in given)], lambda i: starts.place(rows[i])
        )
        end_times = dict(zip(given, read_stamps(both, options, [])[len(times) :], strict=True))
    naive = any(time.tzinfo is None for time in (*times, *end_times.values()))
    zone = choose_zone(options, usual_zone, notes) if naive else UTC
    if not naive and options.timezone:
        zone_named(options.timezone, options.flag("timezone"))
        notes.append(f"{options.flag('timezone')} is not used, as every time has its own offset")
    start_s, end_s = floats(starts_in_zone(times, zone)), np.full(len(times), np.nan)
    if (skipped := np.isnan(start_s) & ~np.isnan(values)).any():
        raise starts.fault(
            int(skipped.argmax()),
            f"does not exist in {zone}, where the clocks skip that hour; "
            f"give the times' zone with {options.flag('timezone')}, such as UTC or +01:00",
        )
    for index, end in end_times.items():
        if not math.isnan(start_s[index]):
            end_s[index] = end_in_zone(times[index], start_s[index], end, zone)
    return on_minutes(start_s, end_s, notes)


def unit_of(samples: Samples, kind: Kind, options: ReadOptions) -> Unit | None:
    return samples.unit if options.unit is None else unit_named(options.unit, kind, options.flag("unit"))


def to_series(samples: Samples, kind: Kind, options: ReadOptions, notes: list[str]) -> Series:
    """Sorted, converted and checked. Missing values leave gaps."""
    unit = unit_of(samples, kind, options)
    if np.isnan(samples.values).all():
        return Series.empty()
    rows, start_s, end_s = slots_of(samples, notes)
    start_s, end_s = joined(start_s, end_s)
    scale = unit or OWN_UNITS[kind]
    values = samples.values[rows]
    if scale.divisor != 1 or scale.zero:
        values = ((values - scale.zero) / scale.divisor).round(12) + 0.0
    if scale.is_energy:
        values = (values * HOUR_S / (end_s - start_s)).round(12)
    series = Series(start_s, end_s, values)
    CHECKS[kind](series, unit, options, lambda i: f"{samples.place(rows[i])}: {samples.values[rows[i]]:g}")
    if kind in SOLAR:
        if np.isnan(samples.end_s).all() and (end_s - start_s).min() > _LONGEST_HOLD_S:
            raise InputError("has too few rows a day to tell day from night; give one at least every hour")
        series = Series(start_s, end_s, np.maximum(values, 0.0))
    if unit is None:
        notes.append(
            f"no unit is stated, so values are read as {scale.name}; {options.flag('unit')} changes it"
        )
    elif samples.unit and (samples.unit.divisor, samples.unit.zero) != (unit.divisor, unit.zero):
        notes.append(
            f"values are read as {unit.name}, as asked, although they are marked {samples.unit.name}"
        )
    if scale.currency and options.currency and scale.currency != options.currency.upper():
        notes.append(f"prices are in {scale.name} and are not converted to the site's {options.currency}")
    return series


def slots_of(samples: Samples, notes: list[str]) -> tuple[list[int], Floats, Floats]:
    """The rows that have a value, in order of time and without repeats, with their starts and ends."""
    # Rows without a value still mark where the row before them ends.
    times_s = np.unique(samples.start_s[~np.isnan(samples.start_s)])
    rows = np.flatnonzero(~np.isnan(samples.values))
    rows = rows[samples.start_s[rows].argsort(kind="stable")]
    start_s, end_s, values = samples.start_s[rows], samples.end_s[rows], samples.values[rows]
    if (open_ended := np.isnan(end_s)).any():
        lengths_s = _lengths_s(times_s, samples.uneven, notes)
        end_s = np.where(open_ended, start_s + lengths_s[times_s.searchsorted(start_s)], end_s)
    end_s = without_overlap(start_s, end_s)
    if (backwards := end_s <= start_s).any():
        raise InputError(f"{samples.place(int(rows[backwards.argmax()]))}: does not end after it starts")
    repeat = (start_s[1:] == start_s[:-1]) & (end_s[1:] == end_s[:-1]) & (values[1:] == values[:-1])
    if (clash := (start_s[1:] < end_s[:-1]) & ~repeat).any():
        at = int(clash.argmax())
        raise InputError(
            f"{samples.place(int(rows[at + 1]))}: gives a second value for {iso(instant(start_s[at + 1]))}, "
            f"which {samples.place(int(rows[at]))} covers; keep one of the two, or check the time zone"
        )
    if repeat.any():
        notes.append(f"repeated rows are read once: {int(repeat.sum())}")
    keep = np.concatenate(([True], ~repeat))
    return rows[keep].tolist(), start_s[keep], end_s[keep]


def _lengths_s(times_s: Floats, uneven: bool, notes: list[str]) -> Floats:
    """How long each row holds: until the next, unless rows are missing in between."""
    steps_s = np.diff(times_s)
    if not len(steps_s):
        notes.append("the only row is taken to last one hour")
        return floats([HOUR_S])
    if np.median(steps_s) < 5:
        raise InputError("the times are only seconds apart; write them like 2026-01-15T07:00+01:00")
    # Three equal steps in a row set the pace, which may change, as from hours to quarter-hours.
    paced = np.flatnonzero((steps_s[2:] == steps_s[1:-1]) & (steps_s[2:] == steps_s[:-2]))
    paced = paced[steps_s[paced] <= np.clip(np.median(steps_s), _LONGEST_HOLD_S, DAY_S)]
    shortest_s = steps_s.min()
    if len(paced) and not uneven:
        pace_s = steps_s[paced[np.maximum(paced.searchsorted(np.arange(len(steps_s)), side="right") - 1, 0)]]
    elif not uneven and shortest_s >= 60 and not (steps_s % shortest_s).any():
        pace_s = np.full(len(steps_s), min(shortest_s, DAY_S))
    else:
        pace_s = np.full(len(steps_s), np.clip(np.median(steps_s), _LONGEST_HOLD_S, DAY_S))
    lengths_s = np.minimum(steps_s, pace_s)
    return floats(np.append(lengths_s, lengths_s[-1]))
