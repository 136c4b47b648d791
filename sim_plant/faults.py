"""Seeded faults for a replay: each spoils one step."""

import math
import random
from collections import Counter
from typing import Literal, get_args

from controller.errors import PlanningError
from controller.planning.plan import Plan
from controller.planning.planner import Solver
from controller.planning.problem import Problem
from sim_plant.plants.base import Plant

Fault = Literal[
    "tank_silent",
    "tank_nan",
    "tank_disconnected",
    "tank_power_on",
    "tank_stuck",
    "outdoor_silent",
    "feeds_down",
    "solver_fails",
    "link_down",
    "pump_fault",
    "pump_silent",
]
_TANK_CODES = {"tank_nan": math.nan, "tank_disconnected": -127.0, "tank_power_on": 85.0}


class Faults:
    """Stands between the plant and the controller, and between the controller and its solver."""

    def __init__(self, rate: float, seed: int, solver: Solver, plant: Plant) -> None:
        self._rate, self._random, self._solver, self._plant = rate, random.Random(seed), solver, plant
        self._last_tank_c = math.nan
        self.current: Fault | None = None
        self.counts: Counter[str] = Counter()

    def begin_step(self) -> None:
        self.current = self._random.choice(get_args(Fault)) if self._random.random() < self._rate else None
        self.counts.update(filter(None, [self.current]))
        self._plant.pump_fault = (
            "reported"
            if self.current == "pump_fault"
            else "silent"
            if self.current == "pump_silent"
            else None
        )

    def spoil(self, readings: dict[str, float]) -> dict[str, float]:
        if "tank_c" in readings:
            if self.current != "tank_stuck":
                self._last_tank_c = readings["tank_c"]
            readings = {**readings, "tank_c": _TANK_CODES.get(self.current or "", self._last_tank_c)}
        silent = {"tank_silent": "tank_c", "outdoor_silent": "outdoor_c"}.get(self.current or "")
        return {name: value for name, value in readings.items() if name != silent}

    def solve(self, problem: Problem) -> Plan:
        if self.current == "solver_fails":
            raise PlanningError("an injected fault")
        return self._solver.solve(problem)
