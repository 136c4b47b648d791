"""Schedule with HiGHS, refine with IPOPT, and check."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from controller.core import Floats
from controller.plant.bill import beside_meter_kw
from controller.plant.component import ELECTRIC, METERED
from controller.plant.model import PlantModel
from controller.problem import SNAP, Deviations, Plan, Problem, evaluate
from controller.solvers.ipopt import refined
from controller.solvers.milp.deviations import can_steer, scheduled_deviations
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.peak import BILLED
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.refinement import Refiner
from controller.solvers.milp.schedule import SHORT_HORIZON, Scheduler
from controller.solvers.solver import Solver

BAND_KW = 0.002  # how closely its plans keep to a promised power
_LOOSE = 0.03  # of an on/off pump's heat: how far the weather may move its power from what was offered
_FIRST_STEPS = 8
_PEAK_LEEWAY_KW = 0.01


class MilpSolver(Solver):
    tolerance_kw = BAND_KW

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return not model.autonomous_pump

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        band_kw = BAND_KW if can_steer(model) else _LOOSE * model.max_heat_kw
        return target_kw - band_kw, target_kw + band_kw

    def _build(self, problem: Problem) -> tuple[Scheduler, list[Refiner]]:
        steps = [len(problem)] if len(problem) <= SHORT_HORIZON else [_FIRST_STEPS, len(problem)]
        refiners = [Refiner(problem, each) for each in steps if self._refine]
        return Scheduler(self._model, formulate(problem, exact=False)), refiners

    def solve(self, problem: Problem) -> Plan:
        """IPOPT takes the whole of a long horizon only if the first steps are not enough."""
        scheduler, refiners = self.prepare(problem)
        parameters, schedule = scheduler.schedule(problem)
        if not refiners:
            return evaluate(problem, schedule)
        plan = None
        for refiner in refiners:
            plan = refined(problem, partial(refiner.refine, parameters, schedule)) or plan
            if plan and _keeps_to_schedule(problem, plan, schedule, refiner.steps):
                break
        return plan or replace(evaluate(problem, schedule), refinement="failed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        return scheduled_deviations(self.prepare(problem)[0], problem, plan)


def _keeps_to_schedule(problem: Problem, plan: Plan, schedule: Blocks, steps: int) -> bool:
    """Whether the steps after the refined ones keep the bounds on power, and other limits as scheduled."""
    if _peak_beyond_schedule_kw(problem, plan, schedule) > _PEAK_LEEWAY_KW:
        return False
    power_kw = plan.controlled_kw
    beyond_kw = np.maximum(power_kw - problem.max_electric_kw, problem.min_electric_kw - power_kw)
    levels = {key: plan.columns[key] for key in plan.start}
    heating_kw = plan.electric_kw + plan.columns.get("immersion_kw", 0.0)
    powers = {ELECTRIC: power_kw, METERED: power_kw - beside_meter_kw(problem.model.site, heating_kw)}
    penalty = problem.soft_penalty(levels | powers) + np.zeros(len(problem))
    penalty -= problem.soft_penalty({key: schedule[key] for key in levels})
    return bool((beyond_kw[steps:] <= SNAP).all() and penalty[steps:].sum() < problem.negligible_penalty / 2)


def _peak_beyond_schedule_kw(problem: Problem, plan: Plan, schedule: Blocks) -> float:
    if (peak := problem.peak) is None or plan.peak is None:
        return 0.0
    peaks = peak.peaks_with(peak.day_kw(plan.peak.import_kw))
    billed = zip(peak.months, schedule[BILLED], strict=False)
    return float(sum(peak.tariff.billed_kw(peaks, month) - scheduled_kw for month, scheduled_kw in billed))
