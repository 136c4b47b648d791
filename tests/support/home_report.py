"""A real cycle's report for a home with every part."""

from datetime import timedelta
from functools import cache
from time import perf_counter
from unittest.mock import Mock

from controller.core import Series
from controller.cycle import ControlCycle
from controller.estimation.observations import Observations
from controller.solvers.planner import Planner
from controller.supervision.gate import gated
from tests.support.cases import MIDNIGHT, model_of
from tests.support.homes import OUTDOOR, READINGS, SPOT, SUN


@cache
def home_report():
    model = model_of("controller.step_minutes=60", "controller.horizon_hours=10", site="home")
    observations = Observations(model.site)
    for name, values in (("prices", SPOT), ("weather", OUTDOOR), ("irradiance", SUN)):
        getattr(observations, f"learn_{name}")(Series.regular(MIDNIGHT, 3600, values), MIDNIGHT)
    for name, value in (READINGS | {"outdoor_c": 2, "pv_kw": 0, "load_kw": 0.4}).items():
        observations.read(name, float(value), MIDNIGHT)
    devices = gated(model, lambda name: Mock())
    cycle = ControlCycle(model, devices, Planner(model, perf_counter), timedelta(minutes=1), None)
    return cycle.step(MIDNIGHT, observations.take(MIDNIGHT))
