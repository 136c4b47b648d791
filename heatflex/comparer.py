"""Runs the comparison with the twin for a control cycle, which no failure of it may reach."""

import logging
import time
from collections import deque

from controller.accounting.account import Comparison
from controller.accounting.stretch import Stretch
from controller.plant.model import PlantModel
from controller.solvers.planner import Planner
from controller.twin.twin import Comparing, PlannerMaker

log = logging.getLogger(__name__)


def _unrefined(model: PlantModel) -> Planner:
    return Planner(model, time.perf_counter, refine=False)


class DirectComparer:
    """Compares each stretch as it is heard."""

    def __init__(self, make_planner: PlannerMaker = _unrefined) -> None:
        self._comparing = Comparing(make_planner)
        self._finished: deque[Comparison] = deque()
        self.problem: str | None = None

    def hear(self, stretch: Stretch) -> None:
        self.compare(stretch)

    def collect(self) -> list[Comparison]:
        return [self._finished.popleft() for _ in range(len(self._finished))]

    def compare(self, stretch: Stretch) -> Comparison | None:
        try:
            comparison = self._comparing.compare(stretch)
        except Exception as error:
            if not self.problem:
                log.exception("the estimate of the saving failed; control goes on")
            self.problem = f"failed with {type(error).__name__}; see the log"
            return None
        self.problem = None
        self._finished.append(comparison)
        return comparison
