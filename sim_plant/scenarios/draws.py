"""Synthetic hot-water draws, in the four categories of You et al. 2021 (Table 1 and Eq. 12)."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, Series, floats
from controller.forecast.draw_profile import SLOT_S, SLOTS_A_DAY, typical_shares
from sim_plant.scenarios.scenario import local_midnight

# Mean flow and its standard deviation in L/min, minutes, and share of the volume.
CATEGORIES = {
    "short": (1.0, 2.0, 1, 0.14),
    "medium": (6.0, 2.0, 1, 0.36),
    "bath": (14.0, 2.0, 10, 0.10),
    "shower": (8.0, 2.0, 5, 0.40),
}
_LEAST_L_PER_MINUTE = 0.2


def synthetic_draws(first: date, last: date, zone: ZoneInfo, litres_per_day: float, seed: int = 0) -> Series:
    """Litres an hour, minute by minute. A day's draws depend only on its date and the seed."""
    start = local_midnight(first, zone)
    minutes = int((local_midnight(last + timedelta(1), zone) - start).total_seconds() // 60)
    flow = np.zeros(minutes + int(DAY_S // 60))
    for day in (first + timedelta(n) for n in range((last - first).days + 1)):
        random = np.random.default_rng((seed, 2, day.toordinal()))
        midnight = int((local_midnight(day, zone) - start).total_seconds() // 60)
        for mean, deviation, duration, share in CATEGORIES.values():
            count = random.poisson(litres_per_day * share / (mean * duration))
            slots = random.choice(SLOTS_A_DAY, count, p=typical_shares())
            begins = (slots + random.random(count)) * SLOT_S / 60
            # The bell curve is cut evenly on both sides, so that no flow is negative and the mean holds.
            reach = mean - _LEAST_L_PER_MINUTE
            flows = mean + random.normal(0, deviation, count).clip(-reach, reach)
            for minute in range(duration):
                np.add.at(flow, midnight + begins.astype(np.intp) + minute, flows)
    changes = np.flatnonzero(np.diff(flow[:minutes], prepend=-1.0))
    edges_s = floats(start.timestamp() + 60.0 * np.append(changes, minutes))
    return Series(edges_s[:-1], edges_s[1:], floats(60 * flow[changes]))
