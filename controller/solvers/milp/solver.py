"""Schedule with HiGHS, refine with IPOPT, and check."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Generic, TypeVar

from controller.core.values import Floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.problem.deviations import Deviations
from controller.problem.evaluation import evaluate
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.ipopt import ipopt_options, refined
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.program import Blocks, Compiled
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.probing import probed
from controller.solvers.solver import Solver

BAND_KW = 0.002  # how closely its plans keep to a promised power
_LOOSE = 0.03  # of an on/off pump's heat: how far the weather may move its power from what was offered
_MOST_SHAPES = 3  # a horizon's length, with or without the appliances whose level is unknown

T = TypeVar("T")


class BuiltOnce(Generic[T]):
    """Keeps what was built for the last few shapes of problem."""

    def __init__(self, build: Callable[[Problem], T]) -> None:
        self._build = build
        self._built: dict[object, T] = {}

    def __call__(self, problem: Problem) -> T:
        shape = len(problem), tuple(part.section for part in problem.parts)
        if shape not in self._built:
            if len(self._built) >= _MOST_SHAPES:
                del self._built[next(iter(self._built))]
            self._built[shape] = self._build(problem)
        return self._built[shape]


class MilpSolver(Solver):
    tolerance_kw = BAND_KW

    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool) -> None:
        super().__init__(model, stopwatch, refine)
        self._built = BuiltOnce(self._build)

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return not model.signalled_pump

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        can_steer = model.modulates or least_controlled_kw(model) < 0
        band_kw = BAND_KW if can_steer else _LOOSE * model.max_heat_kw
        return target_kw - band_kw, target_kw + band_kw

    def _build(self, problem: Problem) -> tuple[Scheduler, Compiled | None]:
        seconds = 0.4 * self._model.site.controller.solve_deadline_seconds
        options = ipopt_options(seconds, tol=1e-6, mu_strategy="adaptive")
        exact = Compiled(formulate(problem, exact=True), options) if self._refine else None
        return Scheduler(self._model, formulate(problem, exact=False)), exact

    def prepare(self, problem: Problem) -> object:
        return self._built(problem)

    def solve(self, problem: Problem) -> Plan:
        scheduler, exact = self._built(problem)
        parameters, schedule = scheduler.schedule(problem)
        if exact is None:
            return evaluate(problem, schedule)

        def refine() -> Blocks | None:
            solution = exact.solve(parameters, schedule)
            return solution.values if solution else None

        return refined(problem, refine) or replace(evaluate(problem, schedule), refinement="failed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        return probed(self, self._stopwatch, problem, plan, ("reduce", "increase"))
