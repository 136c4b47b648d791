"""Synthetic irradiance: a clear sky over the site's place, under seeded clouds.

docs/simulation.md names the sources of the statistics.
"""

import math
from datetime import datetime

import numpy as np

from controller.core import DAY_S, HOUR_S, Series, floats
from controller.forecast.sun import sun_direction
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site
from sim_plant.scenarios.synthetic import MUNICH, TRIESTE, Climate, Statistics, draw

_PLACES = {TRIESTE.zone: (45.65, 13.78), MUNICH.zone: (48.14, 11.58)}
# The share of a clear sky's irradiance that arrives in each month, at the latitudes of Trieste and Berlin.
_LATITUDES = (45.65, 52.5)
_SOUTH = floats([0.69, 0.71, 0.74, 0.81, 0.80, 0.80, 0.84, 0.84, 0.81, 0.80, 0.73, 0.72])
_NORTH = floats([0.48, 0.52, 0.56, 0.65, 0.65, 0.64, 0.64, 0.65, 0.62, 0.58, 0.48, 0.47])
_DARKEST, _CLEAREST = 0.12, 0.97
_CLOUDS = Statistics((0.0,) * 12, (0.0,) * 24, (1.0, 0.37), (0.46, 0.7))  # a variance of 1 in all
_JANUARY_AND_JULY_S = (1_483_228_800.0, 1_498_867_200.0)  # one of them is free of summer time
_NEAR_DEGREES = 2.0  # of a great circle: about 220 km
_SAMPLES = 6  # in an hour


def needs_irradiance(site: Site) -> bool:
    return bool(site.pv or (site.building.mass and site.building.mass.solar_m2))


def place_of(site: Site) -> tuple[float, float]:
    """That of the PV; or else Trieste's latitude, or Munich's, with the sun highest near the zone's noon."""
    if site.pv and site.pv.latitude is not None and site.pv.longitude is not None:
        return site.pv.latitude, site.pv.longitude
    offset_s = float(utc_offsets_s(floats(_JANUARY_AND_JULY_S), site.zone).min())
    return _PLACES.get(site.site.timezone, (_LATITUDES[0], 360 * offset_s / DAY_S))


def is_near(site: Site, climate: Climate) -> bool:
    """By the place of its weather feed or its PV, or else by its time zone."""
    feed, (latitude, longitude) = site.feeds.weather, _PLACES[climate.zone]
    north, east = (feed.latitude, feed.longitude) if feed else place_of(site)
    degrees = math.hypot(north - latitude, (east - longitude) * math.cos(math.radians(latitude)))
    has_place = feed or (site.pv and site.pv.latitude is not None)
    return degrees <= _NEAR_DEGREES if has_place else site.site.timezone == climate.zone


def synthetic_irradiance(site: Site, start: datetime, end: datetime, seed: int = 0) -> Series:
    """On the ground, in W/m², by the hour. A day's values depend only on its date, the place and the seed."""
    latitude, longitude = place_of(site)
    days = start.timestamp() // DAY_S, end.timestamp() // DAY_S + 1
    start_s = floats(np.arange(days[0] * DAY_S, days[1] * DAY_S, HOUR_S))
    times_s = start_s[:, None] + HOUR_S * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    up = np.maximum(sun_direction(times_s, latitude, longitude)[2], 1e-6)
    clear_w_m2 = (1098 * up * np.exp(-0.057 / up)).mean(axis=1)  # Haurwitz's model

    month = start_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.intp)
    if latitude < 0:
        month += 6
    mean = (_SOUTH + (_NORTH - _SOUTH) * np.interp(abs(latitude), _LATITUDES, (0.0, 1.0)))[month % 12]
    normal = draw(_CLOUDS, start_s, site.zone, (seed, 3)).tolist()
    uniform = floats([(1 + math.erf(value / math.sqrt(2))) / 2 for value in normal])
    # A uniform number to the power p has the mean 1 / (1 + p).
    share = _DARKEST + (_CLEAREST - _DARKEST) * uniform ** ((_CLEAREST - mean) / (mean - _DARKEST))
    return Series(start_s, start_s + HOUR_S, floats((clear_w_m2 * share).round()))
