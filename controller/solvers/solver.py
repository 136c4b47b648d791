"""What every solver does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

from controller.core.values import Floats
from controller.plant.model import PlantModel
from controller.problem.deviations import Deviations
from controller.problem.plan import Plan
from controller.problem.problem import Problem


class Solver(ABC):
    tolerance_kw: ClassVar[float] = 0.0  # by which its plans may miss a promise's bounds

    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool) -> None:
        """`stopwatch` gives seconds. Without `refine`, IPOPT is left out."""
        self._model, self._stopwatch, self._refine = model, stopwatch, refine

    @staticmethod
    @abstractmethod
    def supports(model: PlantModel) -> bool: ...

    @staticmethod
    @abstractmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        """The bounds within which its plans can hold an offered power."""

    @abstractmethod
    def prepare(self, problem: Problem) -> object:
        """Builds what it needs for problems of this shape, unless it has that already."""

    @abstractmethod
    def solve(self, problem: Problem) -> Plan:
        """Raises `PlanningError` if there is no plan."""

    @abstractmethod
    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        """Those that the plant can deliver. `plan` solves `problem`."""
