"""The level up to which the plans may import under a peak charge.

A plan weighs a whole month's charge against one horizon's gain, though a higher peak would serve every later
day too. So once a day a slightly higher level is tried, and kept if it should pay by the month's end.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

from controller.core import DAY_S
from controller.errors import PlanningError
from controller.forecast.peak import PeakTariff, month_of
from controller.problem import PeakCharge, PeakSoFar, Plan, Problem
from controller.solvers.planner import PlanSource

_MARGIN_KW = 0.1  # plans that aim at the peak itself would push it up by each error in the other load
_RISE, _LEAST_RISE_KW = 0.15, 0.2  # in a day, so that one odd day can cost only a little
_LIKE_TODAY = 0.5  # the share of the later days that is taken to gain as much


class PeakLevel:
    def __init__(self, tariff: PeakTariff, has_other_load: bool) -> None:
        self._tariff, self._margin_kw = tariff, _MARGIN_KW if has_other_load else 0.0
        self._reviewed: date | None = None
        self._granted: tuple[date, float] | None = None  # a month, and its level

    def steering(self, so_far: PeakSoFar, now_s: float) -> PeakSoFar:
        """With the margin, less the rise that has been granted and not used yet."""
        day, unused_kw = self._tariff.window_at(now_s).day, 0.0
        if self._granted and self._granted[0] == month_of(day):
            unused_kw = max(self._granted[1] - self._tariff.free_kw(so_far.peaks, day), 0.0)
        return replace(so_far, margin_kw=self._margin_kw - unused_kw)

    def review(self, solver: PlanSource, problem: Problem, plan: Plan) -> None:
        """With the first plan of each day, but for the day on which it starts."""
        if not (problem.peak and plan.peak):
            return
        day, before, so_far = problem.peak.days[0], self._reviewed, problem.peak.so_far
        self._reviewed = day
        if before is None or before == day:
            return
        level_kw = plan.peak.free_kw.item(0)
        rise_kw, edges_s = max(_RISE * level_kw, _LEAST_RISE_KW), problem.forecast.edges_s
        unused_kw = level_kw + rise_kw - self._tariff.free_kw(so_far.peaks, day)
        raised = PeakCharge(self._tariff, edges_s, replace(so_far, margin_kw=self._margin_kw - unused_kw))
        with suppress(PlanningError):
            gain = _without_charge(plan) - _without_charge(solver.solve(replace(problem, peak=raised)))
            days_left = (month_of(month_of(day) + timedelta(31)) - day).days
            horizons = days_left * DAY_S / max(edges_s[-1] - edges_s[0], DAY_S)
            if _LIKE_TODAY * horizons * gain > self._tariff.per_kw * rise_kw:
                self._granted = month_of(day), level_kw + rise_kw


def _without_charge(plan: Plan) -> float:
    return plan.objective - (plan.peak.charge if plan.peak else 0.0)
