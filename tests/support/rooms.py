"""A house in closed loop on synthetic January days, with room sensors that show what a test says."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.flows import Flows
from sim_plant.scenarios.scenario import local_midnight
from tests.support.bench import Workbench
from tests.support.homes import HEAT_ONLY

FIRST = date(2017, 1, 16)
HOUSE = (*HEAT_ONLY, "cylinder=null", "controller.step_minutes=60", "controller.horizon_hours=12")
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")
BOILER = ("boiler.max_heat_kw=8", "tariff.gas_per_kwh=0.12")
LIGHT = (  # 500 W/K, and a time constant of two hours
    "building.design_load_kw=15",
    "building.heating_hours=00:00-24:00",
    "building.mass.loss_w_per_k=500",
    "building.mass.room_kwh_per_k=0.5",
    "building.mass.mass_kwh_per_k=0.5",
    "building.mass.coupling_w_per_k=2000",
    "heat_pump.max_heat_kw=16",
    "controller.step_minutes=15",
    "controller.horizon_hours=3",
)
FIXED = "building.mass.comfort.margin_k=0.2"
WARM_C = 20.4  # where the thermostat holds the room
MEAN = "building.mass.comfort.follow=mean"


def rooms(*names):
    return f"inputs.rooms=[{', '.join(f'{{name: {name}}}' for name in names)}]"


def pulse_k(minutes, size_k, lasts, sets_in, fades):
    """A disturbance that began `minutes` ago. The last two are the sensor's time constants, in minutes."""
    if minutes < 0:
        return 0.0
    reached = (1 - math.exp(-min(minutes, lasts) / sets_in)) / (1 - math.exp(-lasts / sets_in))
    return size_k * reached * math.exp(-max(minutes - lasts, 0.0) / fades)


def window_k(hours, opened=(7.6, 18.3)):
    """Each day, a quarter of an hour from each of these times."""
    return sum(pulse_k(60 * (hours % 24 - at), -3.5, 15, 5, 12) for at in opened)


def stove_k(hours, sets_in=20):
    """Each day from 16:00, for five hours."""
    return pulse_k(60 * (hours % 24 - 16), 3.0, 300, sets_in, sets_in)


class Bench(Workbench):
    """The house with a boiler, run by its thermostat on readings that a test sets."""

    def __init__(self, *settings):
        super().__init__(*HOUSE, *BOILER, *settings, site="home")
        self.solver_works, self._flicker = False, 1

    def settled(self):
        self.watch(120, 5, room_c=lambda _: WARM_C)
        return self

    def watch(self, minutes, cycle_minutes, noise_k=0.01, **shown):
        """Each of `shown` gives a reading from the minutes that have passed. Returns every cycle's state."""
        states = []
        for cycle in range(1, round(minutes / cycle_minutes) + 1):
            self._flicker *= -1
            readings = {
                name: at(cycle * cycle_minutes) + self._flicker * noise_k for name, at in shown.items()
            }
            states.append(self.step(cycle_minutes, outdoor_c=5, **readings))
        return states


@dataclass
class Run:
    cost: float
    flows: Flows
    states: list


def run_house(*settings, days=3, plant="ideal", truth=(), shown=None, cycle_s=300):
    """`truth` is how the plant differs from the site. `shown(hours, room_c)` gives the sensors' readings."""
    site = load_site("home", [*HOUSE, *settings])
    true_site = load_site("home", [*HOUSE, *settings, *truth])
    scenario = load_season(site, first=FIRST, last=FIRST + timedelta(days)).scenario
    start = local_midnight(FIRST, site.zone)
    setup = Setup(plant=plant, foresight="perfect" if plant == "ideal" else "realistic")
    loop = ClosedLoop(site, scenario, setup, start, plant_site=true_site)
    loop._tick_s, loop.cycle.interval = cycle_s, timedelta(seconds=cycle_s)
    if shown:
        true_readings = loop.plant.readings

        def readings(outdoor_c):
            found = true_readings(outdoor_c)
            room_c = found.pop("room_c")
            return found | shown((loop.now - start) / timedelta(hours=1), room_c)

        loop.plant.readings = readings
    run = Run(0.0, Flows(), [])
    while loop.now < start + timedelta(days):
        tick = loop.tick()
        run.cost += tick.cost
        run.flows += tick.flows
        run.states.append(tick.report.state)
    return run
