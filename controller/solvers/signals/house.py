"""The building's step as a matrix, which moves many paths at once."""

import numpy as np

from controller.core import Floats, Forecast
from controller.plant.building import BuildingModel


def house_matrices(building: BuildingModel, forecast: Forecast, hours: Floats) -> Floats:
    """By step: what turns (room, mass, heat, 1) into the room and the mass, so many `hours` later."""
    room_c, mass_c, heat_kw, weather = np.eye(4)[:, :, None]
    by_inputs = building.deviations.after(room_c, mass_c, heat_kw, 0.0, 0.0, hours)
    by_weather = building.after(0.0, 0.0, 0.0, forecast.outdoor_c, forecast.columns["gain_kw"], hours)
    matrices = np.array(by_inputs) + weather * np.array(by_weather)[:, None]
    return np.ascontiguousarray(matrices.transpose(2, 0, 1))
