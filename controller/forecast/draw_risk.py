"""The reserve against draws that are too rare for a month to show at every time of day.

A month holds only a few baths, and the next one comes at another hour or on top of a shower. So the sizes of
the draws are taken from the whole day, and only their rate from the time of day: a compound Poisson process.
"""

import numpy as np

from controller.core import Floats, floats
from controller.forecast.draw_profile import (
    HISTORY_DAYS,
    SLOT_HOURS,
    SLOTS_A_DAY,
    slots_apart,
    typical_shares,
)

_SMOOTHED_SLOTS = 6  # on either side
_TYPICAL_PART = 0.25  # of the rate: a household also draws at hours at which it has not done so lately
_LEAST_DAYS = 7  # so that a bath on the first day does not pass for a daily one
_WINDOWS_SLOTS = (1, 2, 3, 4, 6, 8)  # after the pump's wait
_BINS = 512
_RISKED_HOURS = 0.005  # the chance of running out, times the hours that the pump needs for a day's draws
_RISKED_HOURS_IF_KEPT_COOL = 0.0035
_LEAST_RISK, _MOST_RISK = 0.0002, 0.005


def allowed_risk(daily_kwh: float, spare_kw: float, is_kept_cool: bool) -> float:
    """With more use or a weaker pump, the taps stay cold for longer once they are cold.

    A store that is kept cool for a better COP is more often down to its reserve when a draw comes.
    """
    risked_hours = _RISKED_HOURS_IF_KEPT_COOL if is_kept_cool else _RISKED_HOURS
    risk = risked_hours * spare_kw / daily_kwh if daily_kwh > 0 else _MOST_RISK
    return min(max(risk, _LEAST_RISK), _MOST_RISK)


def risk_reserve(
    used_kwh: Floats, mean_kwh: Floats, bath_kwh: float, risk: float, spare_kw: float, wait_h: float
) -> Floats:
    """The heat that lasts until the pump has caught up, in all but `risk` of the cases.

    The month counts with one bath more than it had.
    """
    if bath_kwh <= 0 or not mean_kwh.any():
        return np.zeros(SLOTS_A_DAY)
    known_kwh = used_kwh[~np.isnan(used_kwh)]
    days = max(len(known_kwh) / SLOTS_A_DAY, _LEAST_DAYS)
    sizes_kwh = np.append(known_kwh, bath_kwh)
    times_a_day = np.append(np.full(len(known_kwh), 1 / days), 1 / HISTORY_DAYS)
    shares, wait_slots = _shares(mean_kwh), int(wait_h / SLOT_HOURS)

    reserve_kwh = np.zeros(SLOTS_A_DAY)
    for length in {*range(1, wait_slots + 1), *(wait_slots + more for more in _WINDOWS_SLOTS)}:
        drawn_kwh = _rarely_exceeded_kwh(sizes_kwh, times_a_day, _ahead(shares, length), risk)
        made_up_kwh = spare_kw * max(length * SLOT_HOURS - wait_h, 0.0)
        reserve_kwh = np.maximum(reserve_kwh, drawn_kwh - _ahead(mean_kwh, length) - made_up_kwh)
    return reserve_kwh


def _shares(mean_kwh: Floats) -> Floats:
    """Of a day's draws, the share to expect in each quarter-hour."""
    shares = (1 - _TYPICAL_PART) * mean_kwh / mean_kwh.sum() + _TYPICAL_PART * typical_shares()
    weights = np.maximum(_SMOOTHED_SLOTS + 1 - slots_apart(np.arange(SLOTS_A_DAY)), 0)
    return floats(weights @ shares / weights.sum(axis=1))


def _ahead(by_slot: Floats, length: int) -> Floats:
    """The sum over the `length` quarter-hours from each one on."""
    return floats(np.sum([np.roll(by_slot, -ahead) for ahead in range(length)], axis=0))


def _rarely_exceeded_kwh(sizes_kwh: Floats, times_a_day: Floats, shares: Floats, risk: float) -> Floats:
    """For each share of a day's draws, the sum that they exceed with the chance `risk`.

    The sum's distribution comes from its Fourier transform, on a grid too long for it to wrap around.
    """
    most_times = shares.max() * times_a_day
    deviation_kwh = np.sqrt(most_times @ sizes_kwh**2)
    bin_kwh = (most_times @ sizes_kwh + 6 * deviation_kwh + 3 * sizes_kwh.max()) / _BINS
    rates = np.bincount(np.rint(sizes_kwh / bin_kwh).astype(np.intp), times_a_day, _BINS)
    chances = np.fft.irfft(np.exp(shares[:, None] * (np.fft.rfft(rates) - rates.sum())))
    return floats(bin_kwh * (chances.cumsum(axis=1) >= 1 - risk).argmax(axis=1))
