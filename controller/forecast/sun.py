"""Where the sun stands, and what PV panels make of the irradiance on the ground."""

import numpy as np

from controller.core import DAY_S, Floats, floats
from controller.settings.household import Pv

SOLAR_CONSTANT_W_M2 = 1361.0
_ALBEDO = 0.2
_LOWEST_SUN = 0.1  # the sine of the height below which a beam cannot be told from the ground's irradiance
_J2000_S = 946_728_000.0


def sun_direction(times_s: Floats, latitude: float, longitude: float) -> tuple[Floats, Floats, Floats]:
    """The unit vector to the sun: east, north, up. From the Astronomical Almanac's short formulas."""
    days = (times_s - _J2000_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    obliquity, place = np.radians(23.437), np.radians(latitude)
    declination = np.arcsin(np.sin(obliquity) * np.sin(ecliptic))
    ascension = np.arctan2(np.cos(obliquity) * np.sin(ecliptic), np.cos(ecliptic))
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days + longitude) - ascension
    south, pole = np.cos(declination) * np.cos(hour_angle), np.sin(declination)
    return (
        -np.cos(declination) * np.sin(hour_angle),
        np.cos(place) * pole - np.sin(place) * south,
        np.sin(place) * pole + np.cos(place) * south,
    )


def diffuse_share(clearness: Floats) -> Floats:
    """Of the irradiance on the ground (Erbs, Klein and Duffie 1982)."""
    middle = np.polyval((12.336, -16.638, 4.388, -0.1604, 0.9511), clearness)
    return floats(np.select([clearness <= 0.22, clearness <= 0.8], [1 - 0.09 * clearness, middle], 0.165))


def pv_kw(pv: Pv, irradiance_w_m2: Floats, times_s: Floats) -> Floats:
    """The panels' power under an even sky. `times_s` is the middle of each value's interval."""
    on_panels = irradiance_w_m2
    if pv.latitude is not None and pv.longitude is not None:
        east, north, up = sun_direction(times_s, pv.latitude, pv.longitude)
        tilt, azimuth = np.radians(pv.tilt_degrees), np.radians(pv.azimuth_degrees)
        facing = np.sin(tilt) * (np.sin(azimuth) * east + np.cos(azimuth) * north) + np.cos(tilt) * up
        height = np.maximum(up, _LOWEST_SUN)
        diffuse = np.where(up > 0, diffuse_share(irradiance_w_m2 / (SOLAR_CONSTANT_W_M2 * height)), 1.0)
        sky = (1 + np.cos(tilt)) / 2
        beam = (1 - diffuse) * np.maximum(facing, 0.0) / height
        on_panels = irradiance_w_m2 * (beam + diffuse * sky + _ALBEDO * (1 - sky))
    return floats(np.clip(pv.performance_ratio * on_panels / 1000, 0.0, 1.0) * pv.peak_kw)
