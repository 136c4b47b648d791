"""Seeded faults for a replay: each spoils one step."""

import math
import random
from collections import Counter
from typing import Literal, get_args

from controller.errors import PlanningError
from controller.problem import Plan, Problem
from controller.solvers.planner import PlanSource
from sim_plant.plant.plant import PumpFault, SimulatedPlant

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
_CODES = {"tank_nan": math.nan, "tank_disconnected": -127.0, "tank_power_on": 85.0}
_PUMP_FAULTS: dict[Fault | None, PumpFault] = {"pump_fault": "reported", "pump_silent": "silent"}


class Faults:
    """Stands between the plant and the controller, and between the controller and its solver.

    A fault of the tank's sensor strikes that of any store of heat: the tank, the room or the cylinder.
    """

    def __init__(self, rate: float, seed: int, solver: PlanSource, plant: SimulatedPlant) -> None:
        self._rate, self._random, self._solver, self._plant = rate, random.Random(seed), solver, plant
        self._stores = [name.removesuffix("_c") for name in plant.site.store_readings] or ["tank"]
        self._struck, self._last = self._stores[0], dict[str, float]()
        self.current: Fault | None = None
        self.counts: Counter[str] = Counter()

    def begin_step(self) -> None:
        self.current = self._random.choice(get_args(Fault)) if self._random.random() < self._rate else None
        if self.current:
            if len(self._stores) > 1:
                self._struck = self._random.choice(self._stores)
            self.counts[self.current.replace("tank", self._struck)] += 1
        self._plant.pump_fault = _PUMP_FAULTS.get(self.current)

    def spoil(self, readings: dict[str, float]) -> dict[str, float]:
        sensor = f"{self._struck}_c"
        if self.current == "tank_stuck" and sensor in readings:
            readings = {**readings, sensor: self._last.get(sensor, math.nan)}
        self._last = readings
        if self.current in _CODES and sensor in readings:
            readings = {**readings, sensor: _CODES[self.current]}
        silent = {"tank_silent": sensor, "outdoor_silent": "outdoor_c"}.get(self.current or "")
        return {name: value for name, value in readings.items() if name != silent}

    def solve(self, problem: Problem) -> Plan:
        if self.current == "solver_fails":
            raise PlanningError("an injected fault")
        return self._solver.solve(problem)
