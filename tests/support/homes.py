"""Planning problems for whole homes, on made-up days."""

from datetime import timedelta

import numpy as np

from controller.core import Estimates, Inputs, Knowledge, Reading, Series
from controller.forecast.horizon import completed, make_forecast
from controller.forecast.hot_water import HotWaterForecast
from controller.problem import Problem
from tests.support.cases import MIDNIGHT, model_of

HOURS = np.arange(96) % 24
SPOT = 0.055 + 0.02 * np.exp(-(((HOURS - 8.5) / 2) ** 2)) + 0.035 * np.exp(-(((HOURS - 18.5) / 2) ** 2))
SPOT = SPOT - 0.018 * np.exp(-(((HOURS - 3) / 2.5) ** 2))
OUTDOOR = 4 + 3 * np.cos((HOURS - 14) * np.pi / 12)
SUN = np.maximum(420 * np.cos((HOURS - 11.7) * np.pi / 9), 0) * (abs(HOURS - 11.7) < 4.5)
READINGS = {"room_c": 20.3, "cylinder_c": 50, "tank_c": 50, "battery_percent": 40, "car_percent": 60}
HEAT_ONLY = ("pv=null", "battery=null", "car=null", "household=null")


def home_problem(
    *overrides, spot=SPOT, outdoor=OUTDOOR, sun=SUN, hour=0, due_hours=None, running=False, **readings
):
    """The `home` preset. The series are hourly from a local midnight, and the plan starts `hour` later."""
    model, now = model_of(*overrides, site="home"), MIDNIGHT + timedelta(hours=hour)
    prices, weather, light = (Series.regular(MIDNIGHT, 3600, values) for values in (spot, outdoor, sun))
    known = Knowledge(prices, weather, irradiance=light)
    values = {name: Reading(float(v), now, now) for name, v in (READINGS | readings).items() if v is not None}
    due = None if due_hours is None else now + timedelta(hours=due_hours)
    inputs = Inputs(known, values, {}, estimates=Estimates(disinfect_by=due))
    forecast = HotWaterForecast(model).added_to(make_forecast(model, now, known, None), Series.empty())
    forecast, state = completed(model, forecast, inputs)
    return Problem.of(model, forecast, state, running)
