"""Synthetic occupants: their heat and their electricity. A day depends only on its date and the seed."""

import math
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, floats
from controller.settings.daily_hours import utc_offsets_s

_SLOT_S, _SLOTS = 300.0, 288
# fmt: off
_ACTIVITY = floats([  # by local hour
    6, 5, 5, 5, 5, 6, 10, 14, 11, 8, 7, 8, 10, 10, 8, 8, 10, 14, 18, 19, 17, 15, 12, 9,
])
# fmt: on
_DAILY_SCATTER = 0.2
_STANDBY, _STEADY = 0.3, 0.3  # shares of the load; the second follows the activity
# Power in kW, slots, and share of the load: a kettle, an oven, and a washing machine or dishwasher.
_APPLIANCES = ((1.8, 1, 0.1), (2.2, 8, 0.15), (1.9, 5, 0.15))


class Occupants:
    def __init__(self, zone: ZoneInfo, mean_load_kw: float, seed: int) -> None:
        self._zone = zone
        self._mean_kw = mean_load_kw
        self._seed = seed
        self._day = math.nan

    def activity(self, time_s: float) -> float:
        """1 on average."""
        slot = self._slot(time_s)
        return self._activity[slot]

    def load_kw(self, time_s: float) -> float:
        slot = self._slot(time_s)
        return self._load_kw[slot]

    def _slot(self, time_s: float) -> int:
        day, second = divmod(time_s, DAY_S)
        if day != self._day:
            self._draw(day)
        return int(second // _SLOT_S)

    def _draw(self, day: float) -> None:
        random = np.random.default_rng((self._seed, 4, int(day) + 770_000))
        times_s = floats(day * DAY_S + _SLOT_S * np.arange(_SLOTS))
        hour = ((times_s + utc_offsets_s(times_s, self._zone)) % DAY_S // HOUR_S).astype(np.intp)
        level = random.lognormal(-(_DAILY_SCATTER**2) / 2, _DAILY_SCATTER)
        activity = level * _ACTIVITY[hour] / _ACTIVITY.mean()
        load_kw = self._mean_kw * (_STANDBY + _STEADY * activity)
        awake = activity**3
        for power_kw, slots, share in _APPLIANCES:
            uses = random.poisson(level * share * self._mean_kw * _SLOTS / (power_kw * slots))
            first = random.choice(_SLOTS, uses, p=awake / awake.sum())
            np.add.at(load_kw, (first[:, None] + np.arange(slots)) % _SLOTS, power_kw)
        self._day = day
        self._activity: list[float] = activity.tolist()
        self._load_kw: list[float] = load_kw.tolist()
