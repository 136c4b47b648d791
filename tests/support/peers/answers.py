"""What every planner in a comparison gives back, and heatflex's own in that form."""

import time
from dataclasses import dataclass

import numpy as np

from controller.solvers.planner import Planner


@dataclass(frozen=True)
class Answer:
    heat_pump_kw: np.ndarray
    boiler_kw: np.ndarray
    solved: bool
    seconds: float  # of the processor, with whatever had to be built first


class Heatflex:
    """`solved` says that IPOPT's refinement was part of the plan, where there is anything to refine."""

    def __init__(self, model):
        self._planner = Planner(model, time.process_time)

    def plan(self, problem):
        started = time.process_time()
        plan = self._planner.solve(problem)
        seconds = time.process_time() - started
        return Answer(
            plan.heat_pump_kw, plan.boiler_kw, plan.refinement in ("succeeded", "not_needed"), seconds
        )
