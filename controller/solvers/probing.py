"""A whole home's offers. Each is a plan of its own, so the nearest come first, as far as time allows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from controller.core.errors import PlanningError
from controller.core.values import HOUR_S, instant
from controller.flexibility.indicators import compare
from controller.flexibility.offer import Direction, Offer, asking_price, offered_cost
from controller.flexibility.response import Response
from controller.flexibility.table import expiry, offer_id, offered_steps, plan_tag
from controller.home.values import Probe
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.planner import Solver

_LEAST_KW = 0.1


def home_table(solver: Solver, baseline: Response) -> list[Offer]:
    """Each offer moves the controlled power evenly throughout its window. They are alternatives."""
    model, home = baseline.problem.model, baseline.plan.home
    terms, spent_s = model.site.offers, 0.0
    offers: list[Offer] = []
    tapped_c = home.cylinder_c if model.cylinder and home else baseline.plan.tank_c if model.tapped else None
    deepest_kw: dict[tuple[int, int, float], float] = {}
    depths = sorted({1.0, *terms.depths}, reverse=True) if model.modulates else [1.0]
    # The only power that a pump on its own controls can promise is none, under a block that stops it.
    device = model.signalled_pump
    signs = [-1.0] * bool(device.block_stops and device.max_blocks_per_day) if device else [-1.0, 1.0]
    for depth, (first, steps), sign in product(depths, _windows(baseline.problem), signs):
        most_kw = np.inf if depth == 1 else depth * deepest_kw.get((first, steps, sign), 0.0)
        if spent_s >= terms.home_seconds or most_kw < _LEAST_KW:
            continue
        window = np.isin(np.arange(len(baseline.problem)), range(first, first + steps))
        probe = Probe(
            window,
            baseline.plan.controlled_kw,
            baseline.plan.heat_pump_kw > 0,
            baseline.plan.tank_c,
            tapped_c,
            sign,
            most_kw,
        )
        try:
            plan = solver.solve(replace(baseline.problem, probe=probe))
        except PlanningError:
            continue
        spent_s += plan.solve_seconds
        if plan.signals and set(plan.signals[first : first + steps]) != {"block"}:
            continue
        moved_kw = float((sign * (plan.controlled_kw - probe.baseline_kw))[window].min())
        if moved_kw >= _LEAST_KW and not replace(baseline, plan=plan).is_riskier_than(baseline):
            deepest_kw.setdefault((first, steps, sign), moved_kw)
            if depth in terms.depths or len(depths) == 1:  # else it only measures the full depth
                offers.append(_offer(baseline, plan, probe, depth))
    return sorted(offers, key=lambda offer: (offer.start, offer.direction, offer.end, offer.energy_kwh))


def _windows(problem: Problem) -> Iterator[tuple[int, int]]:
    """From the next step, and then from each whole hour; windows nearest to an hour long come first."""
    edges_s, site = problem.forecast.edges_s, problem.model.site
    firsts = [step for step in range(1, len(problem)) if step == 1 or edges_s[step] % HOUR_S < site.step_s]
    lengths = sorted(offered_steps(problem), key=lambda steps: abs(np.log(steps * site.step_s / HOUR_S)))
    for steps, first in product(lengths, firsts[: site.offers.home_starts]):
        if first + steps <= len(problem):
            yield first, steps


def _offer(baseline: Response, plan: Plan, probe: Probe, depth: float) -> Offer:
    problem, steps = baseline.problem, np.flatnonzero(probe.window)
    start, end = (instant(problem.forecast.edges_s[edge]) for edge in (steps[0], steps[-1] + 1))
    change = compare(problem, baseline.plan, plan, start, end)
    cost, energy_kwh = offered_cost(problem.model.site, change.cost_deviation), abs(change.energy_reduced_kwh)
    direction: Direction = "increase" if probe.sign > 0 else "reduce"
    return Offer(
        id=offer_id(plan_tag(baseline.plan), direction, depth, start, end),
        start=start,
        end=end,
        direction=direction,
        energy_kwh=energy_kwh,
        cost=cost,
        price=asking_price(problem.model.site.offers, cost, energy_kwh),
        expires=expiry(baseline.plan, start),
        rebound_kwh=change.rebound_kwh,
        primary_energy_kwh=change.primary_energy_deviation_kwh,
        co2_kg=change.co2_deviation_kg,
        baseline_kw=tuple(probe.baseline_kw[steps].tolist()),
        target_kw=tuple(plan.controlled_kw[steps].tolist()),
    )
