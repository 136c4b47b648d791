"""Solves a period, in windows that overlap where it is long."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from controller.core import DAY_S, Floats, Forecast, floats, iso
from controller.errors import InputError, PlanningError
from controller.forecast.peak import Peaks, month_of, peak_tariff
from controller.plant.bill import beside_meter_kw
from controller.plant.model import PlantModel
from controller.problem import PeakCharge, PeakSoFar, Problem, cost_per_h
from controller.solvers.dynamic.solver import DynamicProgram
from controller.solvers.relaxed import relaxed_course
from sim_plant.hindsight.period import Period

Course = dict[str, Floats]  # by key, a value for each step

# Days in a window, and those of them that are kept. A tank forgets within a day, and a house within a week.
_EXACT_DAYS, _RELAXED_DAYS = (6, 4), (16, 12)


@dataclass(frozen=True, eq=False)
class Optimum:
    period: Period
    course: Course  # the states at the steps' ends, `cost`, `shortfall_kw`, `duty`, `import_kw`
    is_exact: bool  # or else its switches are relaxed

    @property
    def cost(self) -> float:
        """With the charge on each month's peak."""
        cost = float(self.course["cost"].sum())
        if tariff := peak_tariff(self.period.model.site):
            peaks = _peaks(self.period, self.course)
            cost += sum(tariff.charge(peaks, month) for month in {month_of(each.day) for each in peaks})
        return cost

    @property
    def gained(self) -> dict[str, float]:
        return {key: self.course[key].item(-1) - first for key, first in self.period.start.items()}


def optimum(period: Period, on_progress: Callable[[float], None] | None = None) -> Optimum:
    """Raises `InputError`, which names the days that have no solution.

    An early window cannot know of a peak that a later one needs, so a second pass takes those as given.
    """
    report = on_progress or (lambda _: None)
    exact = DynamicProgram.supports(period.model)
    window_s = (_EXACT_DAYS if exact else _RELAXED_DAYS)[0] * DAY_S
    if not period.model.site.tariff.peak or np.ptp(period.forecast.edges_s) <= window_s:
        return _in_windows(period, (), report)
    first = _in_windows(period, (), lambda done: report(done / 2))
    second = _in_windows(period, _peaks(period, first.course), lambda done: report((1 + done) / 2))
    return min(first, second, key=lambda each: each.cost - period.end_value(each.gained, None))


def _peaks(period: Period, course: Course, given: Peaks = ()) -> Peaks:
    """After as many steps as the course has."""
    if not (course and (tariff := peak_tariff(period.model.site))):
        return given
    import_kw = course["import_kw"]
    charge = PeakCharge(tariff, period.forecast.edges_s[: len(import_kw) + 1], PeakSoFar(given))
    return charge.peaks_with(charge.day_kw(import_kw))


def _in_windows(period: Period, peaks: Peaks, on_progress: Callable[[float], None]) -> Optimum:
    model, forecast, edges_s = period.model, period.forecast, period.forecast.edges_s
    exact = DynamicProgram(model, time.perf_counter, True) if DynamicProgram.supports(model) else None
    days = _EXACT_DAYS if exact else _RELAXED_DAYS
    course: Course = {}
    first, start = 0, period.start
    while first < len(forecast):
        stop, kept = (min(int(edges_s.searchsorted(edges_s[first] + n * DAY_S)), len(forecast)) for n in days)
        steps, so_far = forecast.of_steps(first, stop), PeakSoFar(_peaks(period, course, peaks))
        problem = Problem.of(model, steps, start, *_run(model, forecast, course), peak_so_far=so_far)
        if stop == len(forecast):
            kept, values = stop, {key: period.unit_values[key] for key in start}
            problem = replace(problem, terminal=values, weighted_terminal=values)
        try:
            found = _exactly(exact, problem) if exact else _relaxed(problem)
        except PlanningError as error:
            span = f"{iso(problem.forecast.start)} to {iso(problem.forecast.end)}"
            raise InputError(f"no optimum was found for {span} ({error}); try other days") from None
        course = {key: np.append(course.get(key, []), each[: kept - first]) for key, each in found.items()}
        first, start = kept, {key: course[key].item(-1) for key in start}
        on_progress(first / len(forecast))
    return Optimum(period, course, exact is not None)


def _run(model: PlantModel, forecast: Forecast, before: Course) -> tuple[bool, float]:
    """Whether the pump runs after the steps so far, and for how many seconds it must stay so."""
    if not before:
        return False, 0.0
    on = before["duty"] > 0
    switched = np.flatnonzero(np.diff(on, prepend=False))
    since_s = forecast.edges_s[len(on)] - forecast.edges_s[switched[-1]] if len(switched) else np.inf
    return bool(on[-1]), max((model.min_on_s if on[-1] else model.planned_off_s) - since_s, 0.0)


def _exactly(solver: DynamicProgram, problem: Problem) -> Course:
    plan = solver.solve(problem)
    states = {key: plan.columns[key] for key in problem.start}
    duty = floats(plan.heat_pump_kw > 0)
    states |= {"import_kw": plan.peak.import_kw} if plan.peak else {}
    return states | {"cost": plan.step_cost, "shortfall_kw": plan.shortfall_kw, "duty": duty}


def _relaxed(problem: Problem) -> Course:
    model, forecast = problem.model, problem.forecast
    course = forecast.values | relaxed_course(problem)
    net_kw, boiler_kw = course["controlled_kw"] - forecast.surplus_kw, course.get("boiler_kw", 0.0)
    heating_kw = course["electric_kw"] + course.get("immersion_kw", 0.0)
    cost = cost_per_h(model, net_kw, heating_kw, boiler_kw, forecast.rates) * forecast.hours
    shortfall_kw = sum(part.outputs(course).get("shortfall_kw", 0.0) for part in problem.parts)
    import_kw = np.maximum(net_kw - beside_meter_kw(model.site, heating_kw), 0.0)
    return course | {"cost": cost, "import_kw": import_kw, "shortfall_kw": np.maximum(shortfall_kw, 0.0)}
