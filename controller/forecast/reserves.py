"""How much heat to hold back in each quarter-hour of the day, in kWh.

`dynamic`, `constant` and `parabolic` follow You et al. 2021, section 4.1. `quantile` is heatflex's own.
"""

import math

import numpy as np

from controller.core import Floats, Indices, floats
from controller.forecast.draw_profile import SLOT_HOURS, SLOTS_A_DAY, slots_apart

_HOURS = (np.arange(SLOTS_A_DAY) + 0.5) * SLOT_HOURS
_PEAKS = ((5.0, 10.0), (17.0, 23.0))  # the paper names a morning and an evening peak, but not their hours
_POOLED_SLOTS = 8  # on either side: thirty days are too few to tell one quarter-hour from the next
_CATCH_UP_SLOTS = 8


def dynamic(used_kwh: Floats, slots: Indices) -> Floats:
    """Each quarter-hour's largest draw."""
    largest = np.zeros(SLOTS_A_DAY)
    np.fmax.at(largest, slots, used_kwh)
    return largest


def constant(used_kwh: Floats, slots: Indices) -> Floats:
    """The largest draw of all, from 07:00 to midnight."""
    return np.where(_HOURS >= 7, dynamic(used_kwh, slots).max(), 0.0)


def parabolic(used_kwh: Floats, slots: Indices) -> Floats:
    """A quarter of the largest draw all day, rising in a parabola to each peak's own largest draw."""
    largest = dynamic(used_kwh, slots)
    base_kwh = largest.max() / 4
    reserve = np.full(SLOTS_A_DAY, base_kwh)
    for opens, closes in _PEAKS:
        arch = np.maximum(4 * (_HOURS - opens) * (closes - _HOURS) / (closes - opens) ** 2, 0.0)
        reserve += arch * max(largest[arch > 0].max() - base_kwh, 0.0)
    return reserve


def quantile(
    used_kwh: Floats, slots: Indices, mean_kwh: Floats, level: float, spare_kw: float, wait_h: float
) -> Floats:
    """The heat that lasts until the pump has caught up with a draw, in all but `1 - level` of the cases.

    From each past quarter-hour, it follows the use beyond the forecast. The pump joins in after `wait_h`
    with its `spare_kw`, and the deepest point of that path is what the tank would have had to hold.
    """
    ahead = math.ceil(wait_h / SLOT_HOURS) + _CATCH_UP_SLOTS
    surprise_kwh = np.append(np.nan_to_num(used_kwh - mean_kwh[slots]), np.zeros(ahead - 1))
    paths_kwh = np.lib.stride_tricks.sliding_window_view(surprise_kwh, ahead).cumsum(axis=1)
    made_up_kwh = spare_kw * np.maximum(np.arange(1, ahead + 1) * SLOT_HOURS - wait_h, 0.0)
    known = ~np.isnan(used_kwh)
    deepest_kwh = np.maximum((paths_kwh - made_up_kwh).max(axis=1), 0.0)[known]
    slots = slots[known]
    order = deepest_kwh.argsort()
    counted = (slots_apart(slots[order]) <= _POOLED_SLOTS).cumsum(axis=1)
    if not len(order):
        return np.zeros(SLOTS_A_DAY)
    rank = (counted >= np.maximum(np.ceil(level * counted[:, -1:]), 1)).argmax(axis=1)
    return floats(np.where(counted[:, -1] > 0, deepest_kwh[order][rank], 0.0))
