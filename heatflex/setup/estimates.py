"""From what an owner knows to the figures that the model needs."""

import numpy as np

from controller.plant.physics import building_load_kw, full_load_cop

HEATING_OFF_C = 16.0  # a room at 20 °C, less what sun, people and appliances give
OLD_BOILER_EFFICIENCY = 0.88
SPACE_HEATING_SHARE = 0.85  # of a gas bill; the rest is hot water and cooking
_SEASONAL_SWING = 0.42  # the year's amplitude, as a share of the way from its mean to the design temperature
_WEATHER_K = 4.0  # standard deviation around the season's mean


def design_load_kw(gas_kwh: float, mean_outdoor_c: float, design_outdoor_c: float) -> float:
    """The design load of a house that burns `gas_kwh` a year, in a climate of sine and scatter."""
    season_c = mean_outdoor_c + _SEASONAL_SWING * (mean_outdoor_c - design_outdoor_c) * np.cos(
        np.linspace(0, np.pi, 73)
    )
    scatter, weights = np.polynomial.hermite_e.hermegauss(15)
    per_kw = building_load_kw(
        season_c[:, None] + _WEATHER_K * scatter, HEATING_OFF_C, 1.0, HEATING_OFF_C - design_outdoor_c
    )
    full_load_hours = 8760 * float(per_kw.mean(axis=0) @ weights / weights.sum())
    return gas_kwh * OLD_BOILER_EFFICIENCY * SPACE_HEATING_SHARE / full_load_hours


def carnot_efficiency(cop: float, air_c: float, water_c: float) -> float:
    """The second-law efficiency behind one COP of a data sheet."""
    return float(cop / full_load_cop(water_c, air_c, 1.0))
