"""What every solver does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from controller.core import Floats
from controller.plant.model import PlantModel
from controller.problem import Deviations, Plan, Problem

_MOST_SHAPES = 4


class Solver(ABC):
    tolerance_kw: ClassVar[float] = 0.0  # by which its plans may miss a promise's bounds

    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool) -> None:
        """`stopwatch` gives seconds. Without `refine`, IPOPT is left out."""
        self._model, self._stopwatch, self._refine = model, stopwatch, refine
        self._built: dict[object, Any] = {}

    @staticmethod
    @abstractmethod
    def supports(model: PlantModel) -> bool: ...

    @staticmethod
    @abstractmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        """The bounds within which its plans can hold an offered power."""

    def prepare(self, problem: Problem) -> Any:
        """What it needs for problems of this shape, built on first use."""
        if (shape := self._shape(problem)) not in self._built:
            if len(self._built) >= _MOST_SHAPES:
                del self._built[next(iter(self._built))]
            self._built[shape] = self._build(problem)
        return self._built[shape]

    def _shape(self, problem: Problem) -> object:
        return len(problem), tuple(part.section for part in problem.parts), problem.grid_limit_kw is None

    @abstractmethod
    def _build(self, problem: Problem) -> object: ...

    @abstractmethod
    def solve(self, problem: Problem) -> Plan:
        """Raises `PlanningError` if there is no plan."""

    @abstractmethod
    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        """Those that the plant can deliver. `plan` solves `problem`."""
