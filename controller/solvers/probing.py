"""Deviations for a solver without a cost-to-go. Each is a plan of its own, so the nearest come first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice, product

import numpy as np

from controller.core import HOUR_S, Flags
from controller.errors import PlanningError
from controller.plant.component import Limit
from controller.problem import (
    Deviations,
    Direction,
    Plan,
    Probe,
    Problem,
    difference,
    is_riskier,
    offered_steps,
)
from controller.solvers.solver import Solver

_LEAST_KW = 0.1
_SPARE_K = 5.0
_MOST_PROBES = 50  # unless the site states its starts


def probed(
    solver: Solver,
    problem: Problem,
    baseline: Plan,
    directions: Sequence[Direction],
) -> Iterator[Deviations]:
    """Each moves the controlled power evenly throughout its window."""
    model, terms = problem.model, problem.model.site.offers
    deepest: dict[tuple[range, Direction], Probe] = {}
    depths = sorted({1.0, *terms.depths}, reverse=True) if model.modulates else [1.0]
    wanted = product(depths, nearest_windows(problem), directions)
    for depth, steps, direction in islice(wanted, None if terms.home_starts else _MOST_PROBES):
        if depth == 1:
            probes = _deepest_probes(problem, baseline, steps, direction)
        else:
            full = deepest.get((steps, direction))
            probes = [replace(full, most_kw=depth * full.most_kw)] if full else []
        for probe in probes:
            if probe.most_kw < _LEAST_KW:
                break
            if (plan := _deviating(solver, problem, probe)) is None:
                continue
            deepest.setdefault((steps, direction), replace(probe, most_kw=_moved_kw(probe, plan)))
            if depth in terms.depths or len(depths) == 1:  # else it only measures the full depth
                column = np.array(steps)[:, None]
                change = difference(problem, baseline, plan)
                yield Deviations(direction, depth, column, plan.controlled_kw[column], change)
            break


def _deepest_probes(problem: Problem, baseline: Plan, steps: range, direction: Direction) -> list[Probe]:
    """A higher peak is dear, so it is bought only for a window that has no offer without it."""
    probe = Probe(np.isin(np.arange(len(problem)), steps), baseline, 1.0 if direction == "increase" else -1.0)
    return [probe, replace(probe, buys_peak=True)] if problem.peak else [probe]


def _deviating(solver: Solver, problem: Problem, probe: Probe) -> Plan | None:
    """None unless it moves enough, and at no risk."""
    baseline, window = probe.baseline, probe.window
    limits = (*problem.limits, *_room_for_missing_draws(problem, baseline, window))
    limits += tuple(_room_for_the_immersion_heater(problem, baseline, window))
    if probe.sign > 0:
        limits += tuple(_no_more_from_the_heater(problem, baseline, window))
    try:
        plan = solver.solve(replace(problem, limits=limits, probe=probe))
    except PlanningError:
        return None
    if plan.signals and set(compress(plan.signals, window)) != {"block"}:
        return None
    return plan if _moved_kw(probe, plan) >= _LEAST_KW and not is_riskier(problem, plan, baseline) else None


def _moved_kw(probe: Probe, plan: Plan) -> float:
    return float((probe.sign * (plan.controlled_kw - probe.baseline.controlled_kw))[probe.window].min())


def nearest_windows(problem: Problem) -> Iterator[range]:
    """From the next step, and then from each whole hour; windows nearest to an hour long come first."""
    edges_s, site = problem.forecast.edges_s, problem.model.site
    openings = [step for step in range(1, len(problem)) if step == 1 or edges_s[step] % HOUR_S < site.step_s]
    lengths = sorted(offered_steps(problem), key=lambda steps: abs(np.log(steps * site.step_s / HOUR_S)))
    for steps, first in product(lengths, openings[: site.offers.home_starts]):
        if first + steps <= len(problem):
            yield range(first, first + steps)


def _no_more_from_the_heater(problem: Problem, baseline: Plan, window: Flags) -> Iterator[Limit]:
    """Below the cut-off, all of the pump's heat is the back-up heater's."""
    held = window & (problem.model.performance.heater_alone(problem.forecast.outdoor_c) > 0)
    cylinder_kw = baseline.columns.get("cylinder_kw", 0.0)
    planned = {"circuit_kw": np.maximum(baseline.heat_pump_kw - cylinder_kw, 0.0), "cylinder_kw": cylinder_kw}
    for key, planned_kw in planned.items():
        if held.any() and key in problem.bounds:
            yield Limit(key, upper=np.where(held, planned_kw, np.inf))


def _room_for_the_immersion_heater(problem: Problem, baseline: Plan, window: Flags) -> Iterator[Limit]:
    """It is switched within a step, and the battery must make up for that at every moment."""
    if "charge_kw" in problem.bounds and (heater_kw := problem.model.immersion_kw):
        may_heat = window & (baseline.columns["immersion_kw"] + problem.forecast.columns["legionella"] > 0)
        for key, sign in (("charge_kw", 1.0), ("discharge_kw", -1.0)):
            spared_kw = problem.bounds[key][1] - heater_kw
            planned_kw = np.maximum(sign * baseline.columns["battery_kw"], 0.0)
            yield Limit(key, upper=np.where(may_heat, np.maximum(spared_kw, planned_kw), np.inf))


def _room_for_missing_draws(problem: Problem, baseline: Plan, window: Flags) -> Iterator[Limit]:
    """An offer leaves room in the store that the taps draw from, as the expected draws may not come."""
    if problem.model.tapped:
        key = "cylinder_c" if problem.model.cylinder else "tank_c"
        spared_c = np.maximum(problem.bounds[key][1] - _SPARE_K, baseline.columns[key] + 0.01)
        yield Limit(key, upper=np.where(window, spared_c, np.inf))
