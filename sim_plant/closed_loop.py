"""The control cycle and a simulated plant, wired together in one process."""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Literal

from controller.cycle import ControlCycle
from controller.errors import InputError
from controller.flexibility.book import make_book
from controller.inputs.observations import Observations
from controller.model import PlantModel
from controller.planning.planner import Planner
from controller.report import Report
from controller.settings.site import Site
from controller.values import floats
from sim_plant.faults import Faults
from sim_plant.plants.base import Flows
from sim_plant.plants.kinds import PlantKind, make_plant
from sim_plant.scenarios.foresight import Feeds, Foresight
from sim_plant.scenarios.scenario import Scenario

ControllerKind = Literal["mpc", "thermostat"]

_FINE_TICK_S = 300.0


@dataclass(frozen=True)
class Setup:
    controller: ControllerKind = "mpc"
    foresight: Foresight = "perfect"
    plant: PlantKind = "ideal"
    seed: int = 0
    fault_rate: float = 0.0  # the share of steps that get a fault
    tank_c: float | None = None  # at the start; by default the supply temperature
    offers: bool = False


@dataclass(frozen=True)
class Tick:
    start: datetime
    end: datetime
    report: Report | None  # None while the link is down
    flows: Flows
    outdoor_c: float
    price: float


class ClosedLoop:
    def __init__(self, site: Site, scenario: Scenario, setup: Setup, start: datetime) -> None:
        self.now, self.model, self._scenario = start, PlantModel(site), scenario
        self.plant = make_plant(site, setup.plant, setup.tank_c, setup.seed)
        self.observations = Observations(site)
        self.faults = Faults(setup.fault_rate, setup.seed, Planner(self.model, time.perf_counter), self.plant)
        self._feeds = Feeds(scenario, setup.foresight, site.zone, setup.seed)
        # The ideal plant follows a plan exactly, so nothing happens between two steps. Any other needs the
        # guard and the thermostat to look at it every few minutes.
        exact = setup.plant == "ideal" and setup.controller == "mpc" and not setup.fault_rate
        self._tick_s = site.step_s if exact else _FINE_TICK_S
        # A replay shows what control would do, so the site's shadow mode does not apply.
        self.cycle = ControlCycle(
            PlantModel(site.model_copy(update={"mode": "active"})),
            self.plant.devices,
            self.faults if setup.controller == "mpc" else None,
            timedelta(seconds=self._tick_s),
            partial(make_book, self.faults) if setup.offers else None,
        )

    def control(self) -> Report | None:
        """One control cycle at the present moment."""
        now, observations = self.now, self.observations
        if self.faults.current == "link_down":
            return None
        if self.faults.current != "feeds_down":
            news = self._feeds.poll(now)
            if news.prices:
                observations.learn_prices(news.prices, now)
            if news.weather:
                observations.learn_weather(news.weather, now)
        outdoor_c = self._scenario.weather.at(now.timestamp())
        readings = self.faults.spoil(self.plant.readings(outdoor_c)) if outdoor_c is not None else {}
        for name, value in readings.items():
            try:
                observations.read(name, value, now)
            except InputError as error:
                observations.note(name, str(error))
        return self.cycle.step(now, observations.take(now))

    def tick(self, until: datetime | None = None) -> Tick:
        """Control, then let the plant run to the next tick, or to `until` if that comes first."""
        start, start_s = self.now, self.now.timestamp()
        step_s = self.model.site.step_s
        if start_s % step_s == 0:
            self.faults.begin_step()
        report = self.control()
        into_s = start_s % step_s
        end = start + timedelta(seconds=min(into_s + self._tick_s, step_s) - into_s)
        self.now = end = min(end, until) if until else end
        edges_s = floats([start_s]), floats([end.timestamp()])
        outdoor_c, spot = (
            float(s.means(*edges_s)[0]) for s in (self._scenario.weather, self._scenario.prices)
        )
        flows = self.plant.advance(start, end, outdoor_c)
        return Tick(start, end, report, flows, outdoor_c, self.model.retail_price(spot))
