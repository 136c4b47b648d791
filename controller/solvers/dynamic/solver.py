"""Schedule by dynamic programming, refine with IPOPT, and check."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

from controller.core import Floats
from controller.plant.catalogue import stores
from controller.plant.model import PlantModel
from controller.problem import BrokenLimitError, Deviations, Plan, Problem, evaluate, offered_steps
from controller.solvers.dynamic.capped import capped_path, turned_down
from controller.solvers.dynamic.cost_to_go import AnyCostToGo, CostToGo
from controller.solvers.dynamic.deviations import swept
from controller.solvers.dynamic.mixed_schedule import can_mix, mixed_schedule
from controller.solvers.dynamic.peak_deviations import peak_deviations
from controller.solvers.dynamic.profiles import held_at_kw
from controller.solvers.dynamic.refine import build_refiner, refine, shape_of
from controller.solvers.dynamic.schedule import Path, along, best_path
from controller.solvers.dynamic.signal_schedule import SignalCostToGo, signal_plan
from controller.solvers.dynamic.step_costs import is_bounded
from controller.solvers.dynamic.tank_steps import as_inputs
from controller.solvers.ipopt import refined
from controller.solvers.peak_search import under_peak_charge
from controller.solvers.solver import Solver

_FELT = 10.0  # negligible penalties
_THOROUGH_PATHS, _THOROUGH_FINENESS = 1024, 100


class DynamicProgram(Solver):
    @staticmethod
    def supports(model: PlantModel) -> bool:
        """It cannot share out a peak's window among the steps of a modulating pump."""
        peak = model.site.tariff.peak
        shares_windows = peak and 60 * peak.minutes > model.site.step_s
        if shares_windows and model.modulates and not model.autonomous_pump:
            return False
        return stores(model) <= {"tank_c"}

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        return held_at_kw(model, target_kw)

    @property
    def _can_gain(self) -> bool:
        """Without a tank each step stands alone, and a lone on/off pump leaves nothing to tune."""
        model = self._model
        return bool(model.tank and not model.signalled_pump and (model.modulates or model.boiler_max_kw))

    def _shape(self, problem: Problem) -> object:
        return shape_of(problem)

    def _build(self, problem: Problem) -> object:
        tank = self._model.tank
        return build_refiner(tank, problem) if tank and self._refine and self._can_gain else None

    def solve(self, problem: Problem) -> Plan:
        return self._searched(problem, self._stopwatch)

    def _searched(self, problem: Problem, stopwatch: Callable[[], float] = lambda: 0.0) -> Plan:
        """Without a `stopwatch`, no deadline shortens the search for the peak's level."""
        return under_peak_charge(lambda capped: self._solve(turned_down(capped)), problem, stopwatch)

    def _solve(self, problem: Problem) -> Plan:
        if device := self._model.signalled_pump:
            return signal_plan(problem, device)
        refiner, tank = self.prepare(problem), self._model.tank
        scheduled = self._scheduled(problem, is_refined=refiner is not None)
        if refiner is None or tank is None:
            return scheduled if self._can_gain else replace(scheduled, refinement="not_needed")
        if not (plan := refined(problem, lambda: refine(refiner, tank, problem, scheduled))):
            return replace(scheduled, refinement="failed")
        allowance = 1e-3 * problem.price_scale + 1e-4 * abs(scheduled.score)  # for the refinement's margins
        if plan.score > scheduled.score + allowance:
            return replace(scheduled, refinement="no_better")
        return plan

    def _scheduled(self, problem: Problem, is_refined: bool) -> Plan:
        if is_refined and can_mix(problem):
            with suppress(BrokenLimitError):  # a mix can misjudge the last bit of room
                plan = evaluate(problem, as_inputs(problem, *mixed_schedule(problem)))
                if not plan.penalty and (plan.columns["tank_c"] <= problem.bounds["tank_c"][1] + 1e-6).all():
                    return plan
        plan = _plan_along(problem, capped_path(to_go := CostToGo(problem)))
        felt_penalty = _FELT * problem.negligible_penalty
        if to_go.is_exact and is_bounded(problem).any() and not problem.peak and plan.penalty > felt_penalty:
            # An offer may rest on runs that only just fit the tank, which the cost-to-go blurs.
            thorough = _plan_along(problem, best_path(to_go, _THOROUGH_PATHS, _THOROUGH_FINENESS))
            return thorough if thorough.penalty < plan.penalty - felt_penalty else plan
        return plan

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        if not offered_steps(problem):
            return ()
        if problem.peak:
            return peak_deviations(self._searched, self._cost_to_go, problem, plan)
        return swept(self._cost_to_go(problem), plan)

    def _cost_to_go(self, problem: Problem) -> AnyCostToGo:
        device = self._model.signalled_pump
        return SignalCostToGo(problem, device) if device else CostToGo(problem)


def _plan_along(problem: Problem, path: Path) -> Plan:
    return evaluate(problem, as_inputs(problem, along(path, "heat_kw"), along(path, "delivered_kw")))
