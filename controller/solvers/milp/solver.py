"""Schedule with HiGHS, refine with IPOPT, and check."""

from collections.abc import Iterable
from dataclasses import replace

from controller.core import Floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.problem import Deviations, Plan, Problem, evaluate
from controller.solvers.ipopt import ipopt_options, refined
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.program import Blocks, Compiled
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.probing import probed
from controller.solvers.solver import Solver

BAND_KW = 0.002  # how closely its plans keep to a promised power
_LOOSE = 0.03  # of an on/off pump's heat: how far the weather may move its power from what was offered


class MilpSolver(Solver):
    tolerance_kw = BAND_KW

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return not model.autonomous_pump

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

    def solve(self, problem: Problem) -> Plan:
        scheduler, exact = self.prepare(problem)
        parameters, schedule = scheduler.schedule(problem)
        if exact is None:
            return evaluate(problem, schedule)

        def refine() -> Blocks | None:
            solution = exact.solve(parameters, schedule)
            return solution.values if solution else None

        return refined(problem, refine) or replace(evaluate(problem, schedule), refinement="failed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        return probed(self, self._stopwatch, problem, plan, ("reduce", "increase"))
