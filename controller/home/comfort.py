"""The room's comfort band over time."""

import numpy as np

from controller.settings.daily_hours import is_within, utc_offsets_s
from controller.settings.heat_stores import Comfort
from controller.settings.site import Site
from controller.values import DAY_S, Floats, floats


def scheduled_min_c(site: Site, comfort: Comfort, times_s: Floats) -> Floats:
    """The band's lower edge at these moments, with the owner at home."""
    local_s = times_s + utc_offsets_s(times_s, site.zone)
    heated = is_within(site.building.heating_hours, local_s % DAY_S)
    if comfort.weekend_hours:
        is_weekend = (local_s // DAY_S + 3) % 7 >= 5  # 1 January 1970 was a Thursday
        heated = np.where(is_weekend, is_within(comfort.weekend_hours, local_s % DAY_S), heated)
    return floats(np.where(heated, comfort.min_c, comfort.setback_c))
