"""Runs the daemon for many steps, one cycle each, and prints its memory as JSON.

Arguments: a preset, the number of cycles, how many of them share one offer table, and settings.
"""

import json
import re
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from controller.flexibility.book import OfferBook
from controller.plant.model import PlantModel
from controller.supervision.commands import command
from controller.supervision.guard import Decision
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics
from heatflex.daemon.daemon import Daemon
from heatflex.daemon.deadline import TimedPlanning
from heatflex.daemon.heap import share_one_heap
from heatflex.sites import load_site
from sim_plant.peer import slots_json
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.synthetic import synthetic_scenario

FIRST_DAY = date(2023, 10, 1)


def memory_mib(pid="self", name="VmRSS"):
    return int(re.search(rf"{name}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


class World:
    """The daemon's clock and its plant. Each report moves both on by a step."""

    speed = 6000.0

    def __init__(self, site, cycles):
        self._model, self._step = PlantModel(site), timedelta(seconds=site.step_s)
        self._scenario = synthetic_scenario(FIRST_DAY, FIRST_DAY + cycles * self._step + timedelta(days=30))
        self._feeds, self._plant = Feeds(self._scenario, "realistic", site.zone), SimulatedPlant(site)
        self._topics, self.link = Topics(site), Link(site.mqtt, "plant")
        self.now = datetime.combine(FIRST_DAY + timedelta(days=1), datetime.min.time(), UTC)

    def read(self):
        return self.now, timedelta(0)

    def advance(self, state):
        site, span = self._model.site, (self.now, end := self.now + self._step)
        outdoor_c, _, draw_l_per_h = self._scenario.between(site, *span)
        command(self._model, self._plant.devices, *span, Decision(state.heat, powers=state.powers), None)
        self._plant.advance(*span, outdoor_c, draw_l_per_h, self._scenario.irradiance_w_m2(*span))
        self.now, news = end, self._feeds.poll(end)
        for name, series in vars(news).items():
            if series:
                self.link.retain(self._topics.own_input(name), slots_json(series))
        for name, value in self._plant.readings(outdoor_c).items():
            self.link.send(self._topics.own_input(name), round(value, 4))


def main(preset, cycles, offers_every, settings):
    share_one_heap()
    site = load_site(preset, ["controller.max_reading_age_seconds=86400", *settings])
    world, figures = World(site, cycles), {"plans": 0, "books": 0, "resident_mib": []}
    make_book = TimedPlanning.make_book

    def sometimes(planning, response, events):
        if figures["plans"] % offers_every:
            return OfferBook(world.now, site.site.currency)
        return make_book(planning, response, events)

    def on_report(report):
        figures["books"] += bool(report.book and report.book.offers)
        if report.plan:
            figures["plans"] += 1
            if figures["plans"] % (cycles // 100) == 0:
                figures["resident_mib"].append(memory_mib())
                print(figures["plans"], memory_mib(), file=sys.stderr)
        if figures["plans"] >= cycles:
            daemon.stop()
        world.advance(report.state)

    TimedPlanning.make_book = sometimes
    daemon = Daemon(site, world, on_report)
    world.link.open()
    daemon.run()
    world.link.close()
    print(json.dumps({**figures, "peak_mib": memory_mib(name="VmHWM")}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
