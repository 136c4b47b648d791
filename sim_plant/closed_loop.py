"""The control cycle and a simulated plant, wired together in one process."""

import time
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from controller.core import DAY_S, HOUR_S, Estimates, Rates, Series, floats
from controller.cycle import ControlCycle
from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.flexibility.seller import BookMaker
from controller.forecast.draw_profile import HISTORY_DAYS, SLOT_S, kwh_per_litre
from controller.memory import Memory
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import PlantModel
from controller.report import Report
from controller.settings.site import Site
from controller.solvers.planner import Planner
from sim_plant.faults import Faults
from sim_plant.plant.fittings import Fittings
from sim_plant.plant.flows import Flows
from sim_plant.plant.machines import PumpKind
from sim_plant.plant.plant import PlantKind, SimulatedPlant
from sim_plant.scenarios.foresight import Feeds, Foresight
from sim_plant.scenarios.scenario import Scenario

ControllerKind = Literal["mpc", "thermostat"]

FINE_TICK_S = 300.0
_NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class RunIn:
    """What goes before a replay's start, so that a few days pass for a part of a long run."""

    alone: timedelta  # first the devices run on their own controls
    controlled: timedelta  # and then under the replay's
    disinfect_by: datetime | None = None


@dataclass(frozen=True)
class Setup(Fittings):
    controller: ControllerKind = "mpc"
    foresight: Foresight = "perfect"
    plant: PlantKind = "ideal"
    seed: int = 0
    fault_rate: float = 0.0  # the share of steps that get a fault
    tank_c: float | None = None  # at the start; by default the supply temperature
    pump: PumpKind = "site"
    run_in: RunIn | None = None
    lean: bool = False  # as a thermostat, it leaves out the cycles that have nothing to command

    @property
    def baseline(self) -> "Setup":
        """The same plant on the devices' own controls."""
        return replace(self, controller="thermostat", foresight="perfect", fault_rate=0.0)


@dataclass(frozen=True)
class Tick:
    start: datetime
    end: datetime
    report: Report | None  # None while the link is down, or no cycle runs
    flows: Flows
    outdoor_c: float
    irradiance_w_m2: float
    cost: float
    rates: Rates

    @property
    def price(self) -> float:
        return float(self.rates.price)


def runs_itself(model: PlantModel) -> bool:
    """Whether a thermostat has nothing to command but the legionella cycle."""
    return bool(model.autonomous_pump and not model.site.boiler)


def tick_end(site: Site, start: datetime, tick_s: float) -> datetime:
    """No tick reaches into the next step."""
    return start + timedelta(seconds=min(tick_s, site.step_s - start.timestamp() % site.step_s))


class ClosedLoop:
    """The controller believes `site`. The plant is `plant_site`, if that is given; it has the same parts."""

    def __init__(
        self,
        site: Site,
        scenario: Scenario,
        setup: Setup,
        start: datetime,
        make_book: BookMaker | None = None,
        plant_site: Site | None = None,
    ) -> None:
        run_in = setup.run_in or RunIn(timedelta(0), timedelta(0))
        start -= run_in.controlled
        self.now, self.model, self._scenario = start - run_in.alone, PlantModel(site), scenario
        self.plant = SimulatedPlant(
            plant_site or site, setup.plant, setup.tank_c, setup.seed, setup.pump, setup
        )
        if (outdoor_c := scenario.weather.at(self.now.timestamp())) is not None:
            self.plant.begin(self.now, outdoor_c)
        self.observations = Observations(site)
        self.planner = Planner(self.model, time.perf_counter)
        self.faults = Faults(setup.fault_rate, setup.seed, self.planner, self.plant)
        self._feeds = Feeds(scenario, setup.foresight, site.zone, setup.seed)
        # Where the plant follows a plan exactly, nothing happens between two steps. Any other needs the
        # guard and the thermostat to look at it every few minutes.
        surprises = setup.fault_rate or site.hot_water or self.plant.gates or plant_site
        exact = self.plant.is_exact and setup.controller == "mpc" and not surprises
        # A step's mean would net import against export, if the sun changed within it.
        if site.pv and (HOUR_S % site.step_s or (scenario.irradiance.end_s % site.step_s).any()):
            exact = False
        self._tick_s = site.step_s if exact else FINE_TICK_S
        # A replay shows what control would do, so the site's shadow mode does not apply.
        self.cycle = ControlCycle(
            PlantModel(site.model_copy(update={"mode": "active"})),
            self.plant.devices,
            self.faults if setup.controller == "mpc" else None,
            timedelta(seconds=self._tick_s),
            make_book,
            Memory(
                draws_kw=drawn_before(site, scenario, start),
                estimates=Estimates(disinfect_by=run_in.disinfect_by),
            ),
        )
        self._is_lean = setup.lean and setup.controller == "thermostat" and runs_itself(self.model)
        self._idle_until = start
        while self.now < start:
            self.tick(start)

    def control(self) -> Report | None:
        """One control cycle at the present moment."""
        now, observations = self.now, self.observations
        if self.faults.current == "link_down":
            return None
        if self.faults.current != "feeds_down":
            for name, series in vars(self._feeds.poll(now)).items():
                if series:
                    getattr(observations, f"learn_{name}")(series, now)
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
        site, start = self.model.site, self.now
        if start.timestamp() % site.step_s == 0:
            self.faults.begin_step()
        report = self.control() if start >= self._idle_until else None
        if report and self._is_lean:
            due = report.state.estimates.disinfect_by
            self._idle_until = due - FORCED_BEFORE if due else _NEVER
            if start < self._idle_until:
                self.cycle.hand_back(start)
        end = tick_end(site, start, self._tick_s)
        self.now = end = min(end, until) if until else end
        outdoor_c, draw_l_per_h = self._scenario.conditions(start, end)
        sun_w_m2 = self._scenario.irradiance_w_m2(start, end)
        flows = self.plant.advance(start, end, outdoor_c, draw_l_per_h, sun_w_m2)
        rates = self._scenario.rates(site, start, end)
        cost = flows.bill(rates, site.tariff.gas_price)
        return Tick(start, end, report, flows, outdoor_c, sun_w_m2, cost, rates)


def drawn_before(site: Site, scenario: Scenario, start: datetime) -> Series:
    """What the daemon would have learned of the hot water by the start, where the scenario reaches back."""
    if not site.hot_water:
        return Series.empty()
    start_s = floats(np.arange(-HISTORY_DAYS * DAY_S, 0, SLOT_S) + start.timestamp() // SLOT_S * SLOT_S)
    drawn_kw = scenario.draws.means(start_s, start_s + SLOT_S) * kwh_per_litre(site.hot_water)
    known = ~np.isnan(drawn_kw)
    return Series(start_s[known], start_s[known] + SLOT_S, drawn_kw[known])
