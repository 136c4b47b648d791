"""The control cycle on an ideal plant, with no broker: a source of real reports and real state."""

from datetime import date, timedelta
from time import perf_counter

from controller.cycle import ControlCycle
from controller.estimation.observations import Observations
from controller.flexibility.book import make_book
from controller.plant.model import PlantModel
from controller.solvers.planner import Planner
from heatflex.sites import load_site
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.synthetic import synthetic_scenario
from tests.support.cases import MIDNIGHT


class Household:
    def __init__(self, *settings, tick=timedelta(minutes=30), offers=False):
        self.site = site = load_site("trieste", settings)
        model, self._tick, self.now = PlantModel(site), tick, MIDNIGHT
        self._scenario = synthetic_scenario(date(2026, 1, 14), date(2026, 1, 31))
        self._feeds, self._plant = Feeds(self._scenario, "realistic", site.zone), SimulatedPlant(site)
        planner = Planner(model, perf_counter, refine=False)
        book = (lambda response, events: make_book(planner, response, events)) if offers else None
        self.observations = Observations(site)
        self.cycle = ControlCycle(model, self._plant.devices, planner, tick, book)

    @property
    def state(self):
        return self.observations.known, self.cycle.memory

    def step(self):
        now, observations = self.now, self.observations
        outdoor_c, news = self._scenario.weather.at(now.timestamp()), self._feeds.poll(now)
        if news.prices:
            observations.learn_prices(news.prices, now)
        if news.weather:
            observations.learn_weather(news.weather, now)
        for name, value in self._plant.readings(outdoor_c).items():
            observations.read(name, value, now)
        report = self.cycle.step(now, observations.take(now))
        self.now += self._tick
        self._plant.advance(now, self.now, outdoor_c)
        return report
