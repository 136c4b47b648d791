"""The power behind a meter that counts in coarse steps, such as whole kWh."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from controller.core import HOUR_S, Floats, Series, floats
from drivers.files.history_columns import Track

_STEPS_KWH = (10.0, 1.0, 0.1, 0.01)
_LEAST_RISES = 20
_STANDBY = 0.01  # of the guide's mean power


def step_of(kwh: Floats) -> float:
    """What a meter counts in, from its rises; 0 if they are far larger than that, or too few to say."""
    rises = kwh[kwh > 1e-9]
    if len(rises) < _LEAST_RISES:
        return 0.0
    whole = (step for step in _STEPS_KWH if np.allclose(rises / step, np.round(rises / step), 0, 0.02))
    return next((step for step in whole if 0.5 < rises.min() / step < 4.5), 0.0)


def spread(used: Track, step_kwh: float, edges_s: Floats, guide: Series, part: Series) -> Track:
    """Powers from energies, cut at the edges. Their sum never strays by more than half a step.

    Within that, they keep as steady a ratio to the other meter, the `guide`, as they can; without one, they
    are as steady as they can be. `part` is a share of them that is known exactly.
    """
    knots_s = np.unique(np.concatenate((used.start_s, used.end_s, edges_s)))
    hours = np.diff(knots_s) / HOUR_S
    guide_kw = guide.means(knots_s[:-1], knots_s[1:]).clip(0)
    usual_kw = float(np.nanmean(guide_kw)) if np.nansum(guide_kw) else 1.0
    pace = np.append(0.0, np.cumsum((np.nan_to_num(guide_kw, nan=usual_kw) + _STANDBY * usual_kw) * hours))
    part_kw = np.nan_to_num(part.means(knots_s[:-1], knots_s[1:]))
    part_kwh = np.append(0.0, np.cumsum(part_kw * hours))
    power_kw = np.full(len(hours), np.nan)
    breaks = np.flatnonzero(used.start_s[1:] != used.end_s[:-1]) + 1
    for first, last in pairwise([0, *breaks, len(used.rows)]):
        read = knots_s.searchsorted(np.append(used.start_s[first], used.end_s[first:last]))
        rest_kwh = np.append(0.0, used.values[first:last].cumsum()) - part_kwh[read]
        corners = _taut_string(pace[read], rest_kwh, step_kwh / 2) if step_kwh else (pace[read], rest_kwh)
        within = slice(read[0], read[-1])
        rises_kwh = np.diff(np.interp(pace[read[0] : read[-1] + 1], *corners))
        power_kw[within] = rises_kwh / hours[within] + part_kw[within]
    start_s, end_s = knots_s[:-1], knots_s[1:]
    pieces = used[(used.start_s.searchsorted(start_s, "right") - 1).clip(0)]
    return replace(pieces, start_s=start_s, end_s=end_s, values=power_kw.round(9))[np.isfinite(power_kw)]


def _taut_string(x: Floats, y: Floats, slack: float) -> tuple[Floats, Floats]:
    """The corners of the shortest line within `slack` of each point, whose ends follow the trend."""
    xs, lows, highs = x.tolist(), (y - slack).tolist(), (y + slack).tolist()
    off_trend = y - np.interp(x, x[[0, -1]], y[[0, -1]])
    lows[-1] = highs[-1] = float(y[-1]) + _level(off_trend[::-1], slack)
    corners = [(0, float(y[0]) + _level(off_trend, slack))]
    while corners[-1][0] < len(xs) - 1:
        start, height = corners[-1]
        least, most, floor, ceiling = -np.inf, np.inf, start, start
        for at in range(start + 1, len(xs)):
            low, high = ((bound[at] - height) / (xs[at] - xs[start]) for bound in (lows, highs))
            if low > most or high < least:
                corners.append((ceiling, highs[ceiling]) if low > most else (floor, lows[floor]))
                break
            if low >= least:
                least, floor = low, at
            if high <= most:
                most, ceiling = high, at
        else:
            corners.append((len(xs) - 1, lows[-1]))
    return x[[at for at, _ in corners]], floats([height for _, height in corners])


def _level(y: Floats, slack: float) -> float:
    """The height of the level line that stays within `slack` of the first points for longest."""
    highest, lowest = np.maximum.accumulate(y), np.minimum.accumulate(y)
    return float(((highest + lowest) / 2)[highest - lowest <= 2 * slack][-1])
