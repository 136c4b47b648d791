"""A home in closed loop through the whole control cycle, with its plans timed."""

import time
from collections import Counter
from dataclasses import dataclass, replace
from statistics import fmean, median
from unittest.mock import patch

import numpy as np

from controller.core import HOUR_S
from controller.plant.model import PlantModel
from controller.problem import evaluate
from controller.solvers.look_ahead import LookAhead
from controller.solvers.planner import Planner
from sim_plant.replay import run_replay

_USUAL_COP = 3.0


class Timed:
    """heatflex's planner. A horizon's one-off build is timed apart."""

    def __init__(self, site):
        self._planner, self.seconds, self.builds = Planner(PlantModel(site), time.process_time), [], []

    def solve(self, problem):
        started = time.process_time()
        plan = self._planner.solve(problem)
        self.builds.append(time.process_time() - started - plan.solve_seconds)
        self.seconds.append(plan.solve_seconds)
        return plan

    def inputs(self, problem):
        """Its plan as the components' inputs, and its seconds."""
        plan = self.solve(problem)
        inputs = {key: plan.columns[key] for key in ("cylinder_kw", "immersion_kw", "car_kw")}
        battery_kw = plan.columns["battery_kw"]
        inputs |= {"charge_kw": battery_kw.clip(0.0), "discharge_kw": (-battery_kw).clip(0.0)}
        return inputs | {"circuit_kw": plan.heat_pump_kw - inputs["cylinder_kw"]}, plan.solve_seconds


class Hourly:
    """Asks `answer` on the hour, and in between hands out the rest of its inputs.

    They are not held to the stores' hard limits, which the guard then keeps.
    """

    def __init__(self, answer):
        self._answer, self._hour, self.seconds = answer, None, []

    def solve(self, problem):
        start_s = problem.forecast.edges_s[0]
        if start_s // HOUR_S != self._hour:
            self._inputs, seconds = self._answer(problem)
            self._hour, self._start_s = start_s // HOUR_S, start_s
            self.seconds.append(seconds)
        passed = round((start_s - self._start_s) / problem.model.site.step_s)
        steps = np.arange(len(problem)) + passed
        rest = {key: values.take(steps, mode="clip") for key, values in self._inputs.items()}
        soft = tuple(limit for limit in problem.limits if limit.weight is not None)
        return evaluate(replace(problem, limits=soft, can_run=np.ones(len(problem), bool)), rest)


@dataclass(frozen=True)
class Outcome:
    summary: dict
    cost: float  # the bill, less what the stores have gained at the mean price
    seconds: list  # of each plan but the first, which has none to start from

    @property
    def median(self):
        return median(self.seconds)


def closed_loop(site, season, source, looks_ahead=True):
    """On the ideal plant with perfect foresight. `source` takes the planner's place.

    The look-ahead's time counts in the plan that follows it, unless `source` makes no use of it.
    """
    valued, ahead_s = LookAhead.valued, Counter()

    def timed(*arguments):
        started = time.process_time()
        problem = valued(*arguments)
        ahead_s[len(source.seconds)] += looks_ahead * (time.process_time() - started)
        return problem

    with patch("sim_plant.closed_loop.Planner", lambda *_: source), patch.object(LookAhead, "valued", timed):
        replay = run_replay(site, season.scenario, season.start, season.end)
    summary, price = replay.summary(), fmean(step.price for step in replay.steps)
    stored_kwh = summary["stored_heat_change_kwh"] / _USUAL_COP + summary.get(
        "stored_electricity_change_kwh", 0
    )
    seconds = [own_s + ahead_s[plan] for plan, own_s in enumerate(source.seconds)]
    return Outcome(summary, summary["cost"] - price * stored_kwh, seconds[1:])
