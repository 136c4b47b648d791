"""Catches values in the wrong unit, and sensors' fault codes, while real extremes pass."""

from collections.abc import Callable

import numpy as np

from controller.core import DAY_S, HOUR_S, Series
from controller.errors import InputError
from controller.estimation.winter import SOUTHERN_ZONES
from drivers.feeds.options import ReadOptions
from drivers.feeds.units import CELSIUS, EXAMPLES, OWN_UNITS, PER_EURO, Unit

# In euros per kWh. Europe's day-ahead market clears between about -0.5 and 4; Australia's spikes to 12.
_PEAK, _TROUGH, _PEAK_IF_TOLD, _SPIKE_SHARE = 6.0, -2.0, 25.0, 0.5
_HIGH, _HIGH_FOR_S, _HIGH_SHARE = 1.5, 8 * HOUR_S, 0.3
_WITH_SPIKES = ("AUD", "NZD", "USD", "CAD", "")  # the last is an unknown currency
_SHORT_UPDATE_S = 4 * HOUR_S  # it may be all spike, so it is judged with the prices around it
_TINY, _TINY_FOR_S = 0.002, 3 * DAY_S

_COLDEST_C, _HOTTEST_C = -70.0, 57.0
_HIGHEST_MEDIAN_C = 38.0
_HIGHEST_WINTER_MEDIAN_C, _HIGHEST_WINTER_MEDIAN_UNSTATED_C = 32.0, 24.0

# A pyranometer reads a little below zero at night, and an inverter draws a little.
_DARKEST_W_M2, _BRIGHTEST_W_M2, _DUSK_W_M2 = -20.0, 1500.0, 1.5
_LEAST_PV_KW, _MOST_PV_KW, _MOST_PV_UNSTATED_KW = -0.2, 1500.0, 100.0
MOST_OF_PEAK = 1.5

Describe = Callable[[int], str]  # a slot's place, and its value as written


def check_prices(series: Series, unit: Unit | None, options: ReadOptions, describe: Describe) -> None:
    """`unit` is None where nothing states one. A unit given as an option is doubted least."""
    currency = (unit.currency if unit else None) or (options.currency or "").upper()
    # Without a known currency, a unit that converts or that the user gave may be in any.
    trusted = options.unit is not None or (unit is not None and unit.divisor > 1)
    per_euro = PER_EURO.get(currency, max(PER_EURO.values()) if currency or trusted else 1)
    euros, lengths_s = series.values / per_euro, series.end_s - series.start_s
    if trusted:
        wrong = np.abs(euros) > _PEAK_IF_TOLD
    else:
        wrong = (euros > _PEAK_IF_TOLD) | (euros < _TROUGH)
        # Cents on a cheap day climb to their peak, which prices in a market without such spikes cannot.
        climbs = currency not in _WITH_SPIKES and ((euros > _HIGH) & (euros <= _PEAK)).any()
        day = series
        if currency in _WITH_SPIKES and lengths_s.sum() <= _SHORT_UPDATE_S:
            known = options.known_prices
            earlier = known.export if options.for_export else known.all_in or known.bare
            day = earlier.between(series.start_s[0] - DAY_S, series.end_s[-1] + DAY_S).updated(series)
        peak_s, high_s, whole_s = (
            (day.end_s - day.start_s)[day.values > least * per_euro].sum()
            for least in (_PEAK, _HIGH, -np.inf)
        )
        if climbs or peak_s > _SPIKE_SHARE * whole_s:
            wrong |= euros > _PEAK
        if high_s > max(_HIGH_FOR_S, _HIGH_SHARE * whole_s):
            wrong |= euros > _HIGH
    flag = options.flag("unit")
    if wrong.any():
        read_as = f"in {unit.name}" if unit else "per kWh"
        raise InputError(
            f"{describe(int(wrong.argmax()))} is not a plausible price {read_as}; correct it, or give "
            f"the unit with {flag}, such as EUR/MWh, ct/kWh or SEK/kWh"
        )
    sizes = np.abs(series.values)
    if unit and unit.divisor > 1 and 0 < sizes.max() < _TINY and lengths_s.sum() >= _TINY_FOR_S:
        raise InputError(
            f"{describe(int(sizes.argmax()))} is the largest price, too small to be in {unit.name}; "
            f"give the unit with {flag}, such as EUR/kWh"
        )


def check_weather(series: Series, unit: Unit | None, options: ReadOptions, describe: Describe) -> None:
    flag, values_c = options.flag("unit"), series.values
    if (wrong := (values_c < _COLDEST_C) | (values_c > _HOTTEST_C)).any():
        raise InputError(
            f"{describe(int(wrong.argmax()))} is not an outdoor temperature in {(unit or CELSIUS).name}; "
            f"remove it if it is a sensor's fault code, or give the unit with {flag}: C, F or K"
        )
    if options.unit is not None or (unit and unit.zero):
        return
    if (high := looks_like_fahrenheit(series, options, is_marked=unit is not None)).any():
        raise InputError(
            f"{describe(int(high.argmax()))} and most other values are so high "
            f"for the season that they look like Fahrenheit; give {flag} F, or {flag} C if they are right"
        )


def looks_like_fahrenheit(series: Series, options: ReadOptions, is_marked: bool) -> np.ndarray:
    """The slots that are too warm, if most of their season's are. `is_marked` means as °C."""
    month = series.start_s.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    is_south = SOUTHERN_ZONES.match(options.default_timezone or "")
    is_winter = (month >= 5) & (month <= 9) if is_south else (month >= 11) | (month <= 3)
    winter_limit_c = _HIGHEST_WINTER_MEDIAN_C if is_marked else _HIGHEST_WINTER_MEDIAN_UNSTATED_C
    for part, limit_c in ((month > 0, _HIGHEST_MEDIAN_C), (is_winter, winter_limit_c)):
        if part.any() and np.median(series.values[part]) > limit_c:
            return part & (series.values > limit_c)
    return np.zeros(len(series), dtype=bool)


def check_irradiance(series: Series, unit: Unit | None, options: ReadOptions, describe: Describe) -> None:
    values, fix = series.values, f"give the unit with {options.flag('unit')}: {EXAMPLES['irradiance']}"
    if (wrong := (values < _DARKEST_W_M2) | (values > _BRIGHTEST_W_M2)).any():
        name = (unit or OWN_UNITS["irradiance"]).name
        raise InputError(
            f"{describe(int(wrong.argmax()))} is not an irradiance in {name}; correct it, or {fix}"
        )
    if unit is None and 0 < values.max() < _DUSK_W_M2 and series.end_s[-1] - series.start_s[0] >= DAY_S:
        raise InputError(f"{describe(int(values.argmax()))} is the largest value, too small for W/m²; {fix}")


def check_pv(series: Series, unit: Unit | None, options: ReadOptions, describe: Describe) -> None:
    peak_kw, name = options.pv_peak_kw, (unit or OWN_UNITS["pv"]).name
    most_kw = MOST_OF_PEAK * peak_kw if peak_kw else _MOST_PV_KW if unit else _MOST_PV_UNSTATED_KW
    if (negative := series.values < _LEAST_PV_KW).any():
        raise InputError(
            f"{describe(int(negative.argmax()))} is negative; give what the panels make as positive"
        )
    if (wrong := series.values > most_kw).any():
        panels = f"panels with pv.peak_kw {peak_kw:g}" if peak_kw else "a home's panels"
        raise InputError(
            f"{describe(int(wrong.argmax()))} in {name} is too much for {panels}; "
            f"correct it, or give the unit with {options.flag('unit')}: {EXAMPLES['pv']}"
        )
    rises = np.diff(series.values * (series.end_s - series.start_s)).round(6)
    is_long = series.end_s[-1] - series.start_s[0] >= DAY_S
    if unit and unit.is_energy and is_long and rises.any() and (rises >= 0).all():
        raise InputError("never falls, like a meter's reading; give the energy made in each row")


CHECKS = {"prices": check_prices, "weather": check_weather, "irradiance": check_irradiance, "pv": check_pv}
