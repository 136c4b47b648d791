"""Schedule, refine, check."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from controller.core.errors import PlanningError
from controller.plant.model import PlantModel
from controller.problem.evaluation import broken_limits, roll_out
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.dynamic.cost_to_go import CostToGo
from controller.solvers.dynamic.mixed_schedule import can_mix, mixed_schedule
from controller.solvers.dynamic.refine import Refiner
from controller.solvers.dynamic.schedule import schedule
from controller.solvers.dynamic.signal_schedule import signal_plan
from controller.solvers.milp.solver import HomePlanner


class Solver(Protocol):
    def solve(self, problem: Problem) -> Plan:
        """Raises `PlanningError` if there is no plan."""


def needs_refining(model: PlantModel) -> bool:
    """Without a tank each step is linear and stands alone; a lone on/off pump leaves nothing to tune."""
    if model.signalled_pump:
        return False
    return model.tank is not None and (model.modulates or model.boiler_max_kw > 0)


class Planner:
    """`stopwatch` gives seconds, and is used only to report how long a solve took."""

    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool = True) -> None:
        self._stopwatch = stopwatch
        self._home = HomePlanner(model, refine) if model.site.is_home else None
        refines = refine and needs_refining(model) and not self._home
        self._refiner = Refiner(model, model.tank) if model.tank and refines else None

    def solve(self, problem: Problem) -> Plan:
        if self._refiner:
            self._refiner.solver_for(problem)  # the one-off build is not part of the solve's time
        if self._home:
            self._home.solvers_for(problem)
        started = self._stopwatch()
        if self._home:
            return replace(self._home.solve(problem), solve_seconds=self._stopwatch() - started)
        if device := problem.model.signalled_pump:
            return replace(signal_plan(problem, device), solve_seconds=self._stopwatch() - started)
        plan = _scheduled(problem, to_refine=self._refiner is not None)
        if not needs_refining(problem.model):
            plan = replace(plan, refinement="not_needed")
        elif self._refiner:
            plan = _refined(self._refiner, problem, plan)
        return replace(plan, solve_seconds=self._stopwatch() - started)


def _scheduled(problem: Problem, to_refine: bool) -> Plan:
    if to_refine and can_mix(problem):
        plan = roll_out(problem, *mixed_schedule(problem))
        if not plan.penalty and not broken_limits(problem, plan):  # a mix can misjudge the last bit of room
            return plan
    plan = roll_out(problem, *schedule(CostToGo(problem)))
    if broken := broken_limits(problem, plan):
        raise PlanningError(f"the schedule fails its check: {broken[0]}")
    return plan


def _refined(refiner: Refiner, problem: Problem, scheduled: Plan) -> Plan:
    try:
        answer = refiner.refine(problem, scheduled)
    except RuntimeError:  # how CasADi reports any fault inside a solver
        answer = None
    if answer is None or broken_limits(problem, refined := roll_out(problem, *answer)):
        return replace(scheduled, refinement="failed")
    allowance = 1e-3 * problem.price_scale + 1e-4 * abs(scheduled.objective)  # for the refinement's margins
    if refined.objective > scheduled.objective + allowance:
        return replace(scheduled, refinement="no_better")
    return replace(refined, refinement="succeeded")
