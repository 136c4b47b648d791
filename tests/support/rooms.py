"""A house in closed loop on synthetic January days, with room sensors that show what a test says."""

from dataclasses import dataclass
from datetime import date, timedelta

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.flows import Flows
from sim_plant.scenarios.scenario import local_midnight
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


@dataclass
class Run:
    cost: float
    flows: Flows
    states: list


def run_house(*settings, days=3, plant="ideal", truth=(), shown=None):
    """`truth` is how the plant differs from the site. `shown(hours, room_c)` gives the sensors' readings."""
    site = load_site("home", [*HOUSE, *settings])
    true_site = load_site("home", [*HOUSE, *settings, *truth])
    scenario = load_season(site, first=FIRST, last=FIRST + timedelta(days)).scenario
    start = local_midnight(FIRST, site.zone)
    setup = Setup(plant=plant, foresight="perfect" if plant == "ideal" else "realistic")
    loop = ClosedLoop(site, scenario, setup, start, plant_site=true_site)
    if shown:
        true_readings = loop.plant.readings

        def readings(outdoor_c):
            found = true_readings(outdoor_c)
            return found | shown((loop.now - start) / timedelta(hours=1), found.pop("room_c"))

        loop.plant.readings = readings
    run = Run(0.0, Flows(), [])
    while loop.now < start + timedelta(days):
        tick = loop.tick()
        run.cost += tick.cost
        run.flows += tick.flows
        run.states.append(tick.report.state)
    return run
