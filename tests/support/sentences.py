"""Holds the dashboard's sentence against a simulated plant, and against plans without its cause.

It goes by the words alone, and shares no code with the sentence: a cause is removed from the whole horizon
and the days after it, and the problem is solved by the full planner.
"""

import re
import time
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np

from controller.plant.model import PlantModel
from controller.problem import Problem
from controller.solvers.look_ahead import LookAhead, looks_ahead
from controller.solvers.planner import Planner
from heatflex.dashboard.narrator import Reasoner
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.scenarios.scenario import local_midnight
from tests.support.common_home import common_home
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY
from tests.support.setpoint_sites import taking

HOURLY, PATIENT = "controller.step_minutes=60", "controller.solve_deadline_seconds=120"
SITES = {
    "trieste": lambda: load_site("trieste", [PATIENT]),
    "trieste, SG-Ready": lambda: load_site("trieste", [PATIENT, SG_READY]),
    "munich": lambda: load_site("munich", [PATIENT]),
    "home": lambda: load_site("home", [PATIENT]),
    "common home, hourly": lambda: common_home(PATIENT, HOURLY),
    "common home, 15 minutes": lambda: common_home(PATIENT),
    "temperatures": lambda: taking(
        load_site("home", [PATIENT, HOURLY, *HEAT_ONLY]), "curve_shift_k", "hot_water_c"
    ),
}
_RUNS_KW, _DIFFERS_KW = 0.1, 0.1

# What the words before the colon say of the plant: a power, and whether it flows.
_SAYS = {
    r"Charging the car": {"car": True},
    r"Charging the battery": {"charge": True},
    r"(Drawing on|Selling from) the battery": {"discharge": True},
    r"(Heating|Disinfecting) the hot water": {"water": True},
    r"Charging the tank|Keeping the tank warm": {"circuit": True},
    r"Heating with the pump and the boiler": {"pump": True, "boiler": True},
    r"Heating with the pump|Starting the pump|Boosting the pump|Waiting for the pump to start": {
        "pump": True
    },
    r"Heating with the boiler": {"pump": False, "boiler": True},
    r"Heating the rooms in bursts": {"water": False},
    r"Heating the rooms|Warming the rooms": {"circuit": True},
    r"Letting the rooms coast": {"circuit": False},
    r"Heating from the tank|Resting|Stopping the pump|Blocking the pump|Waiting for the pump to stop": {
        "pump": False
    },
}


def disagrees(sentence, tick):
    """With what the plant does until the next cycle. None if the sentence names no activity."""
    flows, hours = tick.flows, (tick.end - tick.start) / timedelta(hours=1)
    kwh = {
        "pump": abs(flows.heat_pump_kwh),
        "circuit": abs(flows.heat_pump_kwh - flows.cylinder_kwh),
        "water": flows.cylinder_kwh + flows.immersion_kwh,
        "boiler": flows.boiler_kwh,
        "car": flows.stores["car_kwh"],
        "charge": flows.stores["battery_kwh"],
        "discharge": -flows.stores["battery_kwh"],
    }
    for words, says in _SAYS.items():
        if re.match(f"(Probably )?({words})", sentence, re.IGNORECASE):
            return any((kwh[name] / hours > _RUNS_KW) != flows_ for name, flows_ in says.items())
    return None


def _flat(forecast):
    price = forecast.price[0] if forecast.price[0] > 0 else np.abs(forecast.price).max()
    paid = None if forecast.export_price is None else np.full(len(forecast), forecast.export_price[0])
    return replace(forecast, price=np.full(len(forecast), price), export_price=paid)


def _no_cycle(forecast):
    lowest = {key: forecast.columns[key].min() for key in ("cylinder_floor_c", "legionella")}
    return forecast.adding(**{key: np.full(len(forecast), value) for key, value in lowest.items()})


def _no_load(forecast, most_kw=0.0):
    demand_kw = np.append(forecast.demand_kw[0], np.minimum(forecast.demand_kw[1:], most_kw))
    return replace(forecast, demand_kw=demand_kw, draw_kw=None, reserve_kwh=None)


def _set(key, value):
    return lambda forecast: forecast.adding(**{key: np.full(len(forecast), value(forecast.columns[key]))})


_REMOVALS = {
    r"electricity (costs|is)|price of electricity": _flat,
    r"less than the boiler's": lambda forecast: replace(forecast, price=10 * forecast.price),
    r"pump's heat would cost": lambda forecast: replace(forecast, price=forecast.price / 10),
    r"the sun": _set("pv_kw", lambda _: 0.0),
    r"colder|too cold outside": lambda f: replace(f, outdoor_c=np.maximum(f.outdoor_c, f.outdoor_c[0])),
    r"cannot run at": lambda forecast: replace(forecast, outdoor_c=np.maximum(forecast.outdoor_c, 1.0)),
    r"legionella": _no_cycle,
    r"is to hold": lambda f: f.adding(car_needed_kwh=0 * f.price, car_target_percent=0 * f.price),
    r"are to be at": _set("room_min_c", lambda min_c: min_c[0]),
    r"are to stay above": _set("room_min_c", lambda _: 10.0),
    r"taps are expected": _set("hot_water_kw", lambda _: 0.0),
    r"will serve the house|:\d\d the house needs more": _no_load,
}


def _coarse_problem(loop, remove, model, edges_s):
    dispatcher = loop.cycle._dispatcher
    now = dispatcher.plan.forecast.start
    coarse = dispatcher._coarse_problem(now, dispatcher._planned_from, model, edges_s)
    return Problem.of(model, remove(coarse.forecast), coarse.start)


def is_idle_reason(sentence, response, planner, loop):
    """Whether the present action stays the same without the named cause. None if it names none of those."""
    doing, _, reason = sentence.partition(": ")
    remove = next((each for words, each in _REMOVALS.items() if re.search(words, reason)), None)
    if remove is None or not response or doing.startswith("Departing"):
        return None
    old, forecast = response.problem, remove(response.problem.forecast)
    new = Problem.of(old.model, forecast, old.start)
    if looks_ahead(old.model.site):
        new = LookAhead(old.model.site).valued(new, partial(_coarse_problem, loop, remove), None)
    is_resting = (np.arange(len(old)) < old.held_steps) & (not old.running)
    kept = ("running", "held_steps", "min_electric_kw", "max_electric_kw", "history", "car_charging", "peak")
    new = replace(new, can_run=new.can_run & ~is_resting, **{name: getattr(old, name) for name in kept})
    was, would = (plan.to_json()["steps"][0] for plan in (response.plan, planner.solve(new)))
    if named := re.search("car|battery", doing):
        keys = [f"{named[0]}_kw"]
    elif old.model.autonomous_pump:
        keys = ["signal", "boiler_kw", "immersion_kw", *(key for key in was if key.startswith("set_"))]
    else:
        keys = ["heat_pump_kw", "boiler_kw", "cylinder_kw", "immersion_kw"]
    pairs = [(was[key], would[key]) for key in keys if key in was]
    return all(a == b if isinstance(a, str) else abs(a - b) < _DIFFERS_KW for a, b in pairs)


def said(bench, minutes=0, **readings):
    """The sentence after one more cycle of a workbench."""
    return Reasoner(bench.model).sentence(bench.step(minutes, **readings))


def closed_loop(site, day, hours, seed, **setup):
    """The loop after each tick on the realistic plant, with realistic forecasts of a synthetic season."""
    start = local_midnight(day, site.zone)
    season = load_season(site, first=day, last=day + timedelta(hours=hours + 48), seed=seed)
    loop = ClosedLoop(site, season.scenario, Setup("mpc", "realistic", "realistic", seed, **setup), start)
    while loop.now < start + timedelta(hours=hours):
        yield loop, loop.tick()


def audit(site, ticks, every=1):
    """Counts the sentences. What they say of the plant is checked in each cycle, and a reason once a plan."""
    model, found = PlantModel(site), Counter()
    reasoner, planner = Reasoner(model), Planner(model, time.perf_counter)
    is_watched = False
    for loop, tick in ticks:
        state, is_new = tick.report.state, tick.report.plan is not None
        found["plans"] += is_new
        is_watched = found["plans"] % every == 0 if is_new else is_watched
        if not is_watched:
            continue
        sentence = reasoner.sentence(state)
        if (is_wrong := disagrees(sentence, tick)) is not None:
            found.update(activities=1, disagree=is_wrong)
        if is_new and (is_idle := is_idle_reason(sentence, state.response, planner, loop)) is not None:
            found.update(reasons=1, idle=is_idle)
    return found
