"""Where a feed ends, the latest days stand in for it."""

from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, Floats, Series
from controller.settings.daily_hours import utc_offsets_s

RECENT_DAYS = 7  # older data is no basis for an estimate
_DAYS_AVERAGED = 3


def as_on_recent_days(series: Series, edges_s: Floats, zone: ZoneInfo) -> Floats:
    """Each step's mean at the same local time on the latest days that have it; NaN if none has."""
    start_s = edges_s[:-1] - DAY_S * np.arange(1.0, RECENT_DAYS + 3)[:, None]
    start_s += utc_offsets_s(edges_s[:-1], zone) - utc_offsets_s(start_s, zone)
    values = series.means(start_s, start_s + np.diff(edges_s))
    used = ~np.isnan(values)
    used &= used.cumsum(axis=0) <= _DAYS_AVERAGED
    days = used.sum(axis=0)
    return np.where(days > 0, np.where(used, values, 0.0).sum(axis=0) / np.maximum(days, 1), np.nan)
