"""Hot-water use by quarter-hour of the local day, and the profile that stands in until it is known."""

from zoneinfo import ZoneInfo

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Indices, Series, floats
from controller.plant.physics import WATER_KWH_PER_L_K
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.plant import HotWater

SLOT_S = 900.0
SLOT_HOURS = SLOT_S / HOUR_S
SLOTS_A_DAY = 96
HISTORY_DAYS = 30

# A household's day: from this local hour, this share of its hot water.
_TYPICAL_DAY = ((0, 0.02), (6, 0.45), (9, 0.06), (12, 0.14), (14, 0.08), (18, 0.23), (22, 0.02))


def kwh_per_litre(settings: HotWater) -> float:
    return WATER_KWH_PER_L_K * (settings.hot_c - settings.cold_c)


def typical_shares() -> Floats:
    """The share of a day's use in each quarter-hour."""
    hours, shares = floats(_TYPICAL_DAY).T
    slots = (np.diff(hours, append=24) / SLOT_HOURS).astype(np.intp)
    return floats(np.repeat(shares / slots, slots))


def slot_of(times_s: Floats, zone: ZoneInfo) -> Indices:
    return ((times_s + utc_offsets_s(times_s, zone)) % DAY_S // SLOT_S).astype(np.intp)


def slots_apart(slots: Indices) -> Indices:
    """How far each of `slots` (columns) lies from each quarter-hour of the day (rows), around the clock."""
    half = SLOTS_A_DAY // 2
    apart: Indices = np.abs((slots - np.arange(SLOTS_A_DAY)[:, None] + half) % SLOTS_A_DAY - half)
    return apart


def recent_use(draws_kw: Series, until_s: float, zone: ZoneInfo) -> tuple[Floats, Indices]:
    """The kWh of each quarter-hour in the 30 days before `until_s`, NaN where unknown, and its local slot."""
    start_s = until_s - SLOT_S * np.arange(HISTORY_DAYS * SLOTS_A_DAY, 0.0, -1.0)
    return draws_kw.means(start_s, start_s + SLOT_S) * SLOT_HOURS, slot_of(start_s, zone)
