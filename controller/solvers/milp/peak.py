"""The charge on the month's peak in linear form.

The mean of a month's highest days is the least, over a threshold, of that threshold plus the days' excess
over it, shared among their number.
"""

import math
from functools import lru_cache, partial

import casadi as ca
import numpy as np

from controller.core import HOUR_S, Floats, Value, floats
from controller.forecast.peak import month_of
from controller.plant.catalogue import most_controlled_kw
from controller.plant.component import METERED
from controller.problem import PeakCharge, Problem
from controller.solvers.milp.program import Blocks, Program

DAY_PEAKS, LEAST_DAY_PEAKS, BILLED = "day_peak_kw", "least_day_peak_kw", "billed_peak_kw"
_MONTHS = 2
_SHORTEST_DAY_S = 23 * HOUR_S


def add_peak_charge(p: Program, problem: Problem, course: Blocks) -> None:
    if (peak := problem.peak) is None:
        return
    tariff, step_s = peak.tariff, problem.model.site.step_s
    days = int(len(problem) * step_s / _SHORTEST_DAY_S) + 2
    entries = days + _MONTHS * tariff.days  # the horizon's days, and then the earlier ones that count
    least_kw = p.parameter(LEAST_DAY_PEAKS, partial(_of_days, days, entries, "kw"), entries)
    day_kw = p.variable(DAY_PEAKS, least_kw, np.inf, entries)
    _add_windows(p, problem, peak, _add_import(p, problem, course), day_kw[:days])

    is_later = p.parameter("is_next_month", partial(_of_days, days, entries, "month"), entries)
    threshold_kw = p.variable("peak_threshold_kw", 0.0, np.inf, _MONTHS)
    excess_kw = p.variable("peak_excess_kw", 0.0, np.inf, entries)
    in_month = ca.horzcat(1 - is_later, is_later)
    p.require(0.0, excess_kw - day_kw + ca.mtimes(in_month, threshold_kw), np.inf)
    billed_kw = p.variable(BILLED, tariff.min_kw, np.inf, _MONTHS)
    p.require(0.0, billed_kw - threshold_kw - ca.mtimes(in_month.T, excess_kw) / tariff.days, np.inf)
    p.objective += tariff.per_kw * ca.sum1(billed_kw)


def allowed_import_kw(problem: Problem, solution: Blocks) -> Floats:
    """By step, what leaves the solution's charge as it is. Steps that share a window have no bound."""
    peak = problem.peak
    if peak is None or problem.model.site.step_s < peak.tariff.window_s:
        return np.full(len(problem), np.inf)
    day_kw = solution[DAY_PEAKS][: len(peak.days)]
    return peak.cap(peak.free_kw(peak.peaks_with(day_kw))).import_kw


def _add_import(p: Program, problem: Problem, course: Blocks) -> Value:
    """No less than the meter's, with the pump's standby, and with the car while it is at home."""
    model, net_kw = problem.model, course[METERED] - course["surplus_kw"]
    if model.site.tariff.wiring != "parallel":
        if "heating_kw" in course:
            net_kw += model.performance.standby_kw * (course["heating_kw"] <= 0)
        else:  # a pump without a switch has its standby in its power
            net_kw += model.performance.standby_kw * (1 - (p.variables | p.parameters).get("on", 1.0))
    most_kw = 2 * most_controlled_kw(model) + ca.fabs(course["surplus_kw"])
    if "car_kw" in course:
        burst = p.parameter("car_burst", lambda problem: problem.car_burst)
        net_kw += burst * course["car_kw"]
        most_kw += (burst > 0) * model.site.car.max_charge_kw if model.site.car else 0.0
    import_kw = p.variable("peak_import_kw", 0.0, most_kw)
    p.require(0.0, import_kw - net_kw, np.inf)
    return import_kw


def _add_windows(p: Program, problem: Problem, peak: PeakCharge, import_kw: Value, day_kw: Value) -> None:
    """A window's row belongs to its last step. Several may end in one step, so the rows come in layers."""
    step_s, window_s = problem.model.site.step_s, peak.tariff.window_s
    layers = 2 if step_s <= window_s else 3
    reach = max(math.ceil(window_s / step_s) + 1, int(np.bincount(peak.window).max()))
    for layer in range(layers):
        room_kw, day, *shares = (
            p.parameter(f"window_{layer}_{row}", partial(_of_windows, layers, reach, layer, row))
            for row in range(2 + reach)
        )
        mean_kw = sum(share * p.before(import_kw, 0.0, ago) for ago, share in enumerate(shares))
        level_kw = sum((day == index) * day_kw[index] for index in range(day_kw.numel()))
        p.require(-np.inf, mean_kw - level_kw, room_kw)


def _of_windows(layers: int, reach: int, layer: int, row: int, problem: Problem) -> Floats:
    return floats(_window_table(problem.peak, layers, reach)[layer, row])


@lru_cache(maxsize=2)
def _window_table(peak: PeakCharge, layers: int, reach: int) -> Floats:
    """By layer, row and step: the room above the level, the day, and the shares of steps 0, 1, ... before."""
    table = np.zeros((layers, 2 + reach, len(peak.first_window)))
    table[:, 0] = np.inf
    ends = peak.window.searchsorted(np.arange(len(peak.day) + 1)).tolist()
    rows: dict[int, list[list[float]]] = {}  # by step
    for window in np.flatnonzero(peak.counts).tolist():
        shares = peak.share[ends[window] : ends[window + 1]][::-1].tolist()
        row = [-peak.spent_kw[window] - peak.so_far.margin_kw, peak.day[window], *shares]
        step = peak.step.item(ends[window + 1] - 1)
        if row not in (known := rows.setdefault(step, [])) and len(known) < layers:
            table[len(known), : len(row), step] = row
            known.append(row)
    return table


def _of_days(days: int, entries: int, what: str, problem: Problem) -> Floats:
    """For each entry, its peak so far, or whether it lies in the later month."""
    values = np.zeros(entries)
    if peak := problem.peak:
        so_far = {each.day: each.kw for each in peak.so_far.peaks if month_of(each.day) in peak.months}
        earlier = sorted(so_far.keys() - set(peak.days), key=lambda day: -so_far[day])[: entries - days]
        for entry, day in (*enumerate(peak.days), *enumerate(earlier, days)):
            values[entry] = so_far.get(day, 0.0) if what == "kw" else month_of(day) > peak.months[0]
    return values
