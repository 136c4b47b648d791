"""The charge on the month's peak, for solvers that cost one step at a time.

They plan under a cap, and this searches its level. `evaluate` judges each plan, so comfort outranks any cap.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import Flags, Floats
from controller.forecast.peak import month_of
from controller.problem import PeakCharge, Plan, PlannedPeak, Problem

# A search's solves times the horizon's steps. Those for a pump on its own controls take longer.
_SOLVED_STEPS, _SOLVED_STEPS_OF_OWN_CONTROLS = 400, 120
_DEADLINE_SHARE = 0.4  # a last resort, after which no solve begins
_LEAST_SOLVES = 5
_SCANNED = 6  # solves, for each level that is scanned first
_COARSEST, _COARSE_STEPS = (
    0.02,
    32,
)  # of the level, from so long a horizon on; a shorter one is searched finer
_SAME_KW = 1e-3
_NOTICED = 1e-5  # of the score


def under_peak_charge(
    solve: Callable[[Problem], Plan], problem: Problem, stopwatch: Callable[[], float]
) -> Plan:
    """One solve is enough if its plan adds nothing to the charge, or if the pump is not behind that meter."""
    site = problem.model.site
    if problem.peak is None or site.tariff.wiring == "parallel":
        return solve(problem)
    ends = stopwatch() + _DEADLINE_SHARE * site.controller.solve_deadline_seconds
    if _charge(plan := solve(problem)) <= 0:
        return plan
    return _Search(
        lambda capped: solve(capped) if stopwatch() < ends else plan, problem, problem.peak, plan
    ).best_plan()


def at_planned_peak(problem: Problem, plan: Plan) -> Problem:
    """Under the cap that would add nothing to this plan's charge."""
    if not ((peak := problem.peak) and plan.peak) or problem.model.site.tariff.wiring == "parallel":
        return problem
    peaks = peak.peaks_with(peak.day_kw(plan.peak.import_kw) + peak.so_far.margin_kw)
    return replace(problem, peak_cap=peak.cap(peak.free_kw(peaks)))


def _charge(plan: Plan) -> float:
    return plan.peak.charge + plan.peak.margin_charge if plan.peak else 0.0


class _Search:
    def __init__(
        self, solve: Callable[[Problem], Plan], problem: Problem, peak: PeakCharge, uncapped: Plan
    ) -> None:
        self._solve, self._problem, self._peak = solve, problem, peak
        self._best, self._uncapped = uncapped, uncapped
        self._free_kw = peak.free_kw(peak.so_far.peaks)

    def best_plan(self) -> Plan:
        """First one level for all days, and then one for each day or month that is billed by itself."""
        steps = _SOLVED_STEPS_OF_OWN_CONTROLS if self._problem.model.autonomous_pump else _SOLVED_STEPS
        peak, solves = self._peak, max(steps // len(self._problem), _LEAST_SOLVES)
        self._tried(self._free_kw)
        self._scan(solves // _SCANNED)
        self._narrow(np.ones(len(peak.days), bool), solves)
        billed = np.array(peak.days if peak.tariff.days > 1 else list(map(month_of, peak.days)))
        if len(groups := sorted(set(billed))) > 1:
            for group in groups:  # it may pay to spare one altogether, at any peak in the others
                self._tried(np.where(billed == group, self._free_kw, np.inf))
            for group in groups:
                self._narrow(billed == group, (solves - _LEAST_SOLVES) // 2)
        return self._best

    def _tried(self, level_kw: Floats) -> bool:
        """Whether it gives a better plan."""
        plan = self._solve(replace(self._problem, peak_cap=self._peak.cap(level_kw)))
        if (gain := self._best.score - plan.score) > 0:
            self._best = plan
        return gain > _NOTICED * abs(plan.score)

    def _day_kw(self, plan: Plan) -> Floats:
        return self._peak.day_kw(cast(PlannedPeak, plan.peak).import_kw) + self._peak.so_far.margin_kw

    def _level_kw(self, plan: Plan, days: Flags) -> float:
        """The lowest cap on these days that the plan keeps."""
        day_kw, free_kw = self._day_kw(plan)[days], self._free_kw[days]
        return float(day_kw[day_kw > free_kw + _SAME_KW].max(initial=free_kw.min()))

    def _worth_kw(self) -> float:
        """How much higher a level could still pay, were it to gain all that having no cap does."""
        best, uncapped, tariff = self._best, self._uncapped, self._peak.tariff
        gain = best.score - _charge(best) - (uncapped.score - _charge(uncapped))
        return max(gain, 0.0) * tariff.days / tariff.per_kw

    def _scan(self, levels: int) -> None:
        """The cost can have several dips, as a higher level may let the pump rest in a step."""
        ends_kw = self._free_kw.min(), self._day_kw(self._uncapped).max()
        for level_kw in np.linspace(*ends_kw, levels + 2)[1:-1]:
            if level_kw < self._day_kw(self._best).max() + self._worth_kw():
                self._tried(np.maximum(level_kw, self._free_kw))

    def _narrow(self, days: Flags, solves: int) -> None:
        """Halves the wider of the two spans that lie beside the best level so far."""
        low_kw, high_kw = float(self._free_kw[days].min()), float(self._day_kw(self._uncapped).max())
        resolution = _COARSEST * min(len(self._problem) / _COARSE_STEPS, 1.0) ** 2
        for _ in range(solves):
            best_kw = self._level_kw(self._best, days)
            below_kw, above_kw = best_kw - low_kw, min(high_kw - best_kw, self._worth_kw())
            if max(below_kw, above_kw) <= max(resolution * best_kw, _SAME_KW):
                return
            is_lower = below_kw > above_kw
            trial_kw = best_kw - below_kw / 2 if is_lower else best_kw + above_kw / 2
            others_kw = self._peak.free_kw(self._peak.peaks_with(self._day_kw(self._best)))
            is_better = self._tried(np.where(days, np.maximum(trial_kw, self._free_kw), others_kw))
            if not is_better:
                low_kw, high_kw = (trial_kw, high_kw) if is_lower else (low_kw, trial_kw)
            elif self._level_kw(self._best, days) > trial_kw + _SAME_KW:  # so low a level cannot be kept
                low_kw = trial_kw
            else:
                low_kw, high_kw = (low_kw, best_kw) if is_lower else (best_kw, high_kw)
