"""The daemon's planners beside control's own. Each holds much memory, so only one exists at a time."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from controller.plant.model import PlantModel
from controller.problem import Plan, Problem
from controller.solvers.planner import Planner

_TURN = threading.Lock()
_LONGEST_WAIT_S = 10.0  # for one that hangs


@contextmanager
def spare_turn() -> Iterator[None]:
    """A planner that is built within it must be let go within it too."""
    has_turn = _TURN.acquire(timeout=_LONGEST_WAIT_S)
    try:
        yield
    finally:
        if has_turn:
            _TURN.release()


@dataclass(frozen=True)
class SparePlanner:
    """Is built anew for each solve."""

    model: PlantModel

    def solve(self, problem: Problem) -> Plan:
        with spare_turn():
            return Planner(self.model, time.perf_counter, refine=False).solve(problem)
