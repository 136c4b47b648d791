"""The real daemon, an embedded broker and the realistic plant, each on a thread."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from controller.flexibility.book import OfferBook
from controller.plant.model import PlantModel
from controller.problem import Plan
from controller.report import Report, State
from controller.settings.feeds import WebFeeds
from controller.settings.links import InputSources, Mqtt
from controller.settings.site import Site
from drivers.mqtt.embedded import embedded_broker
from heatflex.daemon.daemon import Daemon
from heatflex.dashboard.listener import Listener
from heatflex.dashboard.narrator import Narrator
from heatflex.demo.patient import PatientPeer, PlantClock
from heatflex.seasons import load_season
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.scenario import local_midnight

FIRST_DAY = date(2017, 2, 18)  # a synthetic day on which both price events turn the pump down
_FIRST_HOUR = timedelta(hours=4)


@dataclass
class Rig:
    """The latest of everything, for a view to read."""

    site: Site
    plant: SimulatedPlant
    peer: PatientPeer
    narrator: Narrator
    dashboard: Listener | None = None
    state: State | None = None
    plan: Plan | None = None
    book: OfferBook | None = None
    plans: int = 0
    deliveries: list[dict[str, Any]] = field(default_factory=list)
    parts: list[Future[Any]] = field(default_factory=list)

    def hear(self, report: Report) -> None:
        self.state, self.plan, self.book = report.state, report.plan or self.plan, report.book or self.book
        if not self.narrator.is_busy:  # the plant waits for its solves too
            self.peer.last_cycle = report.state.time
        self.plans += report.plan is not None
        self.deliveries += [result for result in report.results if "delivered_kwh" in result]


@contextmanager
def running_rig(site: Site, port: int, speed: float, hours: float, seed: int) -> Iterator[Rig]:
    """Whatever the site file says, the rig talks only to its own broker and keeps no state."""
    start, length = local_midnight(FIRST_DAY, site.zone) + _FIRST_HOUR, timedelta(hours=hours)
    last = FIRST_DAY + length + timedelta(1)
    scenario = load_season(site, first=FIRST_DAY, last=last, seed=seed, stand_in=True).scenario
    with tempfile.TemporaryDirectory() as folder, embedded_broker(port), ThreadPoolExecutor() as threads:
        apart = {"mqtt": Mqtt(port=port), "inputs": InputSources(), "influx": None, "state_dir": folder}
        site = site.model_copy(update=apart | {"feeds": WebFeeds(), "openadr": None})
        generic = {"heat_pump": site.heat_pump, "boiler": site.boiler}  # a profile could name a real device
        site = site.model_copy(
            update={k: v and v.model_copy(update={"device": None}) for k, v in generic.items()}
        )
        feeds = Feeds(scenario, "realistic", site.zone, seed)
        if "port" not in site.dashboard.model_fields_set:  # any free one, as a real daemon may have the usual
            site = site.model_copy(update={"dashboard": site.dashboard.model_copy(update={"port": 0})})
        plant = SimulatedPlant(site, "realistic", seed=seed)
        rig = Rig(site, plant, PatientPeer(plant, scenario, feeds, start, speed), Narrator(PlantModel(site)))
        notice = f"Demo: a simulated home on {scenario.label}, at up to {speed:g} times real speed."
        if any(section and section.device for section in generic.values()):
            notice += " Its devices take kW here, whatever their profiles say."
        daemon = Daemon(site, PlantClock(), rig.hear, notice)
        if daemon.dashboard:
            rig.dashboard, rig.narrator = daemon.dashboard.listener, daemon.dashboard.narrator
        try:
            rig.parts.append(threads.submit(daemon.run))
            daemon.connected.wait(10.0)
            rig.parts.append(threads.submit(rig.peer.run, start + length))
            yield rig
        finally:
            daemon.stop()
            rig.peer.stop()
            rig.narrator.close()
    for part in rig.parts:
        part.result()
