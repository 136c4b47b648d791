"""The choice of solver, which alone looks at the plant's shape."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Protocol

from controller.plant.model import PlantModel
from controller.problem import Deviations, Plan, Problem
from controller.solvers.dynamic.solver import DynamicProgram
from controller.solvers.milp.solver import MilpSolver
from controller.solvers.setpoints.solver import SetpointSolver
from controller.solvers.signals.solver import SignalSolver
from controller.solvers.solver import Solver
from controller.solvers.watched_battery import with_watched_battery

SOLVERS: tuple[type[Solver], ...] = (SetpointSolver, DynamicProgram, SignalSolver, MilpSolver)


class PlanSource(Protocol):
    def solve(self, problem: Problem) -> Plan:
        """Raises `PlanningError` if there is no plan."""


def solver_kind(model: PlantModel) -> type[Solver]:
    return next(kind for kind in SOLVERS if kind.supports(model))


def sweeps_offers(problem: Problem) -> bool:
    """Whether all its offers come from one sweep, and not each from a solve."""
    return solver_kind(problem.model) is DynamicProgram and not problem.peak


class Planner:
    """`stopwatch` gives seconds. Without `refine`, IPOPT is left out."""

    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool = True) -> None:
        self.stopwatch, self._solver = stopwatch, solver_kind(model)(model, stopwatch, refine)
        self._source = with_watched_battery(model, self._solver)

    def solve(self, problem: Problem) -> Plan:
        self._solver.prepare(problem)  # the one-off build is not part of the solve's time
        started = self.stopwatch()
        return replace(self._source.solve(problem), solve_seconds=self.stopwatch() - started)

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        return self._source.deviations(problem, plan)
