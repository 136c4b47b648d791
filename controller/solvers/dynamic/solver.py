"""Schedule by dynamic programming, refine with IPOPT, and check."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from controller.core.values import Floats
from controller.plant.catalogue import stores
from controller.plant.model import PlantModel
from controller.problem.deviations import Deviations, offered_steps
from controller.problem.evaluation import BrokenLimitError, evaluate
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.dynamic.cost_to_go import CostToGo
from controller.solvers.dynamic.deviations import swept
from controller.solvers.dynamic.mixed_schedule import can_mix, mixed_schedule
from controller.solvers.dynamic.profiles import held_at_kw
from controller.solvers.dynamic.refine import Refiner
from controller.solvers.dynamic.schedule import schedule
from controller.solvers.dynamic.signal_schedule import SignalCostToGo, signal_plan
from controller.solvers.dynamic.tank_steps import as_inputs
from controller.solvers.ipopt import refined
from controller.solvers.solver import Solver


class DynamicProgram(Solver):
    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool) -> None:
        super().__init__(model, stopwatch, refine)
        # Without a tank each step stands alone; a lone on/off pump leaves nothing to tune.
        self._can_gain = bool(model.tank and (model.modulates or model.boiler_max_kw))
        refines = refine and self._can_gain and not model.signalled_pump
        self._refiner = Refiner(model, model.tank) if model.tank and refines else None

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return stores(model) <= {"tank_c"}

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        return held_at_kw(model, target_kw)

    def prepare(self, problem: Problem) -> object:
        return self._refiner and self._refiner.solver_for(problem)

    def solve(self, problem: Problem) -> Plan:
        if device := self._model.signalled_pump:
            return signal_plan(problem, device)
        scheduled = self._scheduled(problem)
        if not (refiner := self._refiner):
            return scheduled if self._can_gain else replace(scheduled, refinement="not_needed")
        if not (plan := refined(problem, lambda: refiner.refine(problem, scheduled))):
            return replace(scheduled, refinement="failed")
        allowance = 1e-3 * problem.price_scale + 1e-4 * abs(scheduled.score)  # for the refinement's margins
        return (
            plan if plan.score <= scheduled.score + allowance else replace(scheduled, refinement="no_better")
        )

    def _scheduled(self, problem: Problem) -> Plan:
        if self._refiner and can_mix(problem):
            with suppress(BrokenLimitError):  # a mix can misjudge the last bit of room
                plan = evaluate(problem, as_inputs(problem, *mixed_schedule(problem)))
                if not plan.penalty and (plan.columns["tank_c"] <= problem.bounds["tank_c"][1] + 1e-6).all():
                    return plan
        return evaluate(problem, as_inputs(problem, *schedule(CostToGo(problem))))

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        device = self._model.signalled_pump
        if not offered_steps(problem):
            return ()
        return swept(SignalCostToGo(problem, device) if device else CostToGo(problem), plan)
