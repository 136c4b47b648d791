"""The room's comfort band over time, and what the owner's wishes make of it."""

from datetime import datetime, timedelta

import numpy as np

from controller.core import DAY_S, Floats, Wishes, floats
from controller.settings.comfort import Comfort
from controller.settings.daily_hours import is_within, utc_offsets_s
from controller.settings.site import Site

_ABOVE_FROST_K = 2.0
_SAMPLES = 12  # in a step


def set_back_until(site: Site, wishes: Wishes) -> datetime | None:
    """When the house starts to warm up for the owner's return."""
    if wishes.away_until is None or wishes.boost_until:
        return None
    return wishes.away_until - timedelta(hours=site.building.preheat_hours)


def set_back_c(site: Site, wishes: Wishes, now: datetime) -> float | None:
    """The lowered room temperature, if one applies now."""
    if wishes.mode == "off":
        return site.safety.frost_c
    until = set_back_until(site, wishes)
    return site.building.away_c if until and now < until else None


def scheduled_min_c(site: Site, comfort: Comfort, times_s: Floats) -> Floats:
    """The band's lower edge at these moments, with the owner at home."""
    local_s = times_s + utc_offsets_s(times_s, site.zone)
    heated = is_within(site.building.heating_hours, local_s % DAY_S)
    if comfort.weekend_hours:
        is_weekend = (local_s // DAY_S + 3) % 7 >= 5  # 1 January 1970 was a Thursday
        heated = np.where(is_weekend, is_within(comfort.weekend_hours, local_s % DAY_S), heated)
    return floats(np.where(heated, comfort.min_c, comfort.setback_c))


def wished_min_c(site: Site, comfort: Comfort, wishes: Wishes, times_s: Floats) -> Floats:
    """The lower edge under the owner's wishes. From `preheat_hours` before a return, the house is warm."""
    frost_free_c = site.safety.frost_c + _ABOVE_FROST_K
    if wishes.mode == "off":
        return np.full(times_s.shape, frost_free_c)
    min_c = scheduled_min_c(site, comfort, times_s)
    if (until := set_back_until(site, wishes)) and wishes.away_until:
        min_c = np.where(times_s < wishes.away_until.timestamp(), comfort.min_c, min_c)
        min_c = np.where(times_s < until.timestamp(), min(site.building.away_c, comfort.min_c), min_c)
    return floats(np.maximum(min_c, frost_free_c))


def min_at_ends_c(site: Site, comfort: Comfort, wishes: Wishes, edges_s: Floats) -> Floats:
    """At each step's end, the highest lower edge of that step and the next, so that it holds in between."""
    edges_s = np.append(edges_s, edges_s[-1] + site.step_s)
    middles = np.arange(_SAMPLES) + 0.5
    times_s = edges_s[:-1, None] + np.diff(edges_s)[:, None] * middles / _SAMPLES
    by_step = wished_min_c(site, comfort, wishes, times_s).max(axis=1)
    return floats(np.maximum(by_step[:-1], by_step[1:]))
