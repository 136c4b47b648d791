"""The control cycle on a workbench: inputs are set by hand, and the devices only listen."""

import time
from datetime import timedelta
from functools import partial

from controller.core import Series
from controller.cycle import ControlCycle
from controller.errors import PlanningError
from controller.estimation.observations import Observations
from controller.flexibility.book import make_book
from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.ports import Devices
from controller.solvers.planner import Planner
from heatflex.sites import load_site
from sim_plant.plant.devices import SimulatedDevice, SimulatedPowerDevice
from tests.support.cases import MIDNIGHT

HOME_DEVICES = ("heating", "immersion", "battery", "car")
CHEAP = [0.02] * 72


class Workbench:
    """It starts at 08:00 local time, when the house needs 4.27 kW at 5 °C."""

    comparer = None

    def __init__(self, *overrides, spot=CHEAP, hour=8, offers=False, site="trieste", learned=None):
        stated = load_site(site, overrides)
        self.model = PlantModel(with_values(stated, learned), stated) if learned else PlantModel(stated)
        self.now = MIDNIGHT + timedelta(hours=hour)
        self.observations, self.solver_works, self.solves = Observations(self.model.site), True, 0
        self.observations.learn_prices(Series.regular(MIDNIGHT, 3600, spot), self.now)
        self.observations.learn_weather(Series.regular(MIDNIGHT, 3600, [5.0] * 96), self.now)
        self.listeners = {name: SimulatedDevice() for name in ("heat_pump", "boiler", *HOME_DEVICES)}
        self.listeners |= {name: SimulatedPowerDevice() for name in ("battery", "car")}
        heating = {name: self.listeners[name] for name in ("heat_pump", "boiler", "heating", "immersion")}
        self.devices = Devices(heating, {name: self.listeners[name] for name in ("battery", "car")})
        self._planner = Planner(self.model, time.perf_counter)
        self._make_book = partial(make_book, self) if offers else None
        self.book = self.plan = None
        self.restart(None)

    def restart(self, memory):
        self.cycle = ControlCycle(
            self.model, self.devices, self, timedelta(minutes=30), self._make_book, memory, self.comparer
        )

    stopwatch = staticmethod(time.perf_counter)

    def solve(self, problem):
        if not self.solver_works:
            raise PlanningError("it is broken")
        self.solves += 1
        return self._planner.solve(problem)

    def deviations(self, problem, plan):
        return self._planner.deviations(problem, plan)

    def step(self, minutes=0, **readings):
        self.now += timedelta(minutes=minutes)
        for name, value in readings.items():
            self.observations.read(name, float(value), self.now)
        self.report = self.cycle.step(self.now, self.observations.take(self.now))
        self.book, self.plan = self.report.book or self.book, self.report.plan or self.plan
        return self.report.state

    @property
    def setpoint(self):
        return self.listeners["heat_pump"].setpoint_at(self.now)
