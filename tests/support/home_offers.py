"""A home's offers on made-up days, each against the full solve that accepting it takes."""

import random
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller.flexibility.open_offers import OfferRefusedError, check_deliverable, commitment_of
from controller.flexibility.response import Response
from controller.flexibility.table import offer_table
from controller.solvers.planner import Planner
from tests.support.homes import HEAT_ONLY, OUTDOOR, SPOT, SUN, home_problem

ON_OFF = "heat_pump.min_heat_kw=8"
HOMES = {
    "home": (),
    "heat only": HEAT_ONLY,
    "on/off": (ON_OFF,),
    "on/off, heat only": (ON_OFF, *HEAT_ONLY),
    "peak charge": ("tariff.peak.per_kw=4",),
    "battery with rules": ("battery.exports=false", "battery.charges_from_grid=false"),
    "watched battery": ("battery.steered=false", "car=null"),
    "car on sessions": ("battery=null", "car.min_charge_kw=4.1"),
    "tank and battery": ("building.mass=null", "cylinder=null", "car=null", "tank={volume_l: 500}"),
}


class Trial(NamedTuple):
    accepted: bool
    cost: float  # as offered
    solved_cost: float

    @property
    def priced(self):
        return abs(self.cost - self.solved_cost) <= max(0.1 * abs(self.solved_cost), 0.02)


def days(overrides, seeds):
    """Problems of one model, from a frost to a mild day, at any time and with the stores at any level."""
    model = None
    for seed in seeds:
        rng = np.random.default_rng(seed)
        problem = home_problem(
            "controller.solve_deadline_seconds=60",
            *overrides,
            hour=int(rng.integers(96)) / 4,
            spot=SPOT * (1 + 0.12 * rng.standard_normal(len(SPOT))),
            outdoor=OUTDOOR + rng.uniform(-6, 10),
            sun=SUN * rng.uniform(0.2, 1.3),
            running=bool(rng.integers(2)),
            room_c=rng.uniform(20.2, 21.2),
            cylinder_c=rng.uniform(47, 53),
            battery_percent=rng.uniform(15, 90),
        )
        model = model or problem.model
        yield replace(problem, model=model)


def trial(planner, response, offer):
    taken = response.adding(planner, commitment_of(response.problem.model, offer))
    try:
        check_deliverable(response, taken)
    except OfferRefusedError:
        return Trial(False, offer.cost, taken.plan.score - response.plan.score)
    return Trial(True, offer.cost, taken.plan.score - response.plan.score)


def trials(overrides, seeds, each_day, cold=False):
    """Of random offers. If `cold`, each is solved by a planner that has solved nothing else."""
    found, planner, picker = [], None, random.Random(0)
    for problem in days(overrides, seeds):
        planner = planner or Planner(problem.model, time.process_time)
        response = Response(problem, planner.solve(problem))
        for offer in picker.sample(offer_table(planner, problem, response.plan), each_day):
            found.append(
                trial(Planner(problem.model, time.process_time) if cold else planner, response, offer)
            )
    return found
