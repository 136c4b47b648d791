"""The table of offers: every step, direction, depth and duration that the plant can deliver."""

import zlib
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache

import numpy as np

from controller.core.values import Floats, floats, instant
from controller.flexibility.indicators import electricity_to_restore_kwh
from controller.flexibility.offer import Offer, asking_price, offered_cost
from controller.problem.plan import Plan
from controller.problem.problem import Problem
from controller.solvers.dynamic import sweeps as deviations
from controller.solvers.dynamic.profiles import profiles
from controller.solvers.dynamic.signal_schedule import cost_to_go
from controller.solvers.dynamic.sweeps import Windows
from controller.solvers.dynamic.trajectories import BOILER_KWH, COST, ELECTRICITY_KWH, PENALTY, Trajectories

LEAST_CHANGE = 0.1  # of the promised power: a smaller change would drown in the pump's own tolerance
_LEAST_KW = 0.02


def plan_tag(plan: Plan) -> str:
    """Tells the offers of one plan from those of another."""
    return f"{zlib.crc32(plan.forecast.edges_s.tobytes() + plan.step_cost.tobytes()):08x}"


def expiry(plan: Plan, start: datetime) -> datetime:
    """An offer's cost counts on preparing the tank, so it holds only until the plan's next step."""
    return min(start, instant(plan.forecast.edges_s[1]))


@lru_cache(maxsize=1024)
def _stamp(start: datetime) -> str:
    return f"{start:%Y%m%dT%H%MZ}"


def offer_id(tag: str, direction: str, depth: float, start: datetime, end: datetime) -> str:
    return f"{tag}-{direction}{depth * 100:g}-{_stamp(start)}-{(end - start).total_seconds() / 60:.0f}m"


def offered_steps(problem: Problem) -> list[int]:
    """The lengths of the offers' windows."""
    step_s = float(np.diff(problem.forecast.edges_s)[-1])
    durations_s = [60 * minutes for minutes in problem.model.site.offers.durations_minutes]
    return sorted({max(int(seconds / step_s + 1e-6), 1) for seconds in durations_s})


def offer_table(problem: Problem, plan: Plan) -> list[Offer]:
    """Offers against `plan`, which solves `problem`, in order of start. They are alternatives."""
    if not (lengths := offered_steps(problem)):
        return []
    to_go, most_penalty = cost_to_go(problem), plan.penalty + problem.negligible_penalty
    starts = deviations.arrivals(to_go)
    groups: list[Windows] = []
    edges_s = problem.forecast.edges_s  # a run that outlasts the horizon cannot be checked
    has_time_to_run = edges_s[:-1] + problem.model.min_on_s <= edges_s[-1]
    for profile in profiles(problem, plan):
        changes = np.abs(profile.target_kw - plan.electric_kw) > np.maximum(
            LEAST_CHANGE * profile.target_kw, _LEAST_KW
        )
        opens = changes & (has_time_to_run | (profile.direction == "reduce"))
        for group in deviations.through_windows(to_go, starts, profile, opens, lengths):
            kept = np.flatnonzero(changes.take(group.walks.step - 1))  # else it is a shorter offer, padded
            groups.append(Windows(profile, group.steps, group.walks.take(kept), group.electric_kw[:, kept]))
    # The sweeps are a little coarser than the plan. Each offer is therefore set against the same sweeps
    # without an offer, joined at the same step, which cancels most of that error.
    plain = starts.take(starts.step.searchsorted(np.arange(len(problem) + 1)))
    ends = deviations.to_horizon(to_go, Trajectories.join([plain, *(group.walks for group in groups)]))
    first = len(plain.step)
    unchanged = _objective(problem, ends)[:first]
    offers: dict[tuple[object, ...], Offer] = {}
    for group in groups:
        rows = np.arange(first, first := first + len(group.walks.step))
        for offer in _offers(problem, plan, group, ends.take(rows), unchanged, most_penalty):
            offers.setdefault((offer.start, offer.direction, offer.end, round(offer.energy_kwh, 3)), offer)
    return [offers[key] for key in sorted(offers)]


def _objective(problem: Problem, ends: Trajectories) -> Floats:
    return floats(ends.totals[COST] + ends.totals[PENALTY] - problem.terminal_worth(ends.paths.tank_c))


def _offers(
    problem: Problem, plan: Plan, group: Windows, ends: Trajectories, unchanged: Floats, most_penalty: float
) -> Iterator[Offer]:
    model, profile, edges_s = problem.model, group.profile, problem.forecast.edges_s
    window = group.walks.step - np.arange(group.steps, 0, -1)[:, None]
    hours, baseline_kw = problem.forecast.hours[window], plan.electric_kw[window]
    target_kw = profile.target_kw[window] if model.modulates else group.electric_kw
    change_kwh = ((target_kw - baseline_kw) * hours).sum(axis=0)
    energy_kwh = -change_kwh if profile.direction == "reduce" else change_kwh
    cost = _objective(problem, ends) - unchanged.take(group.walks.step)
    missing_k = (0.0 if plan.tank_c is None else plan.tank_c[-1]) - ends.paths.tank_c
    electricity_kwh = ends.totals[ELECTRICITY_KWH] - plan.total_kwh(plan.electric_kw)
    electricity_kwh += electricity_to_restore_kwh(problem, missing_k)
    gas_kwh = (ends.totals[BOILER_KWH] - plan.total_kwh(plan.boiler_kw)) * model.gas_per_heat
    sound = (ends.totals[PENALTY] <= most_penalty) & (
        energy_kwh > LEAST_CHANGE * (target_kw * hours).sum(axis=0)
    )
    figures = np.stack(
        (
            edges_s[window[0]],
            edges_s[window[-1] + 1],
            energy_kwh,
            offered_cost(model.site, cost),
            electricity_kwh - change_kwh,
            model.primary_energy_kwh(electricity_kwh, gas_kwh),
            model.co2_kg(electricity_kwh, gas_kwh),
        )
    )
    tag, latest = plan_tag(plan), expiry(plan, problem.forecast.end)
    columns = (array[:, sound].T.tolist() for array in (figures, baseline_kw, target_kw))
    for (start_s, end_s, energy, added, rebound, primary, co2), baseline, target in zip(
        *columns, strict=True
    ):
        start, end = instant(start_s), instant(end_s)
        yield Offer(
            id=offer_id(tag, profile.direction, profile.depth, start, end),
            start=start,
            end=end,
            direction=profile.direction,
            energy_kwh=energy,
            cost=added,
            price=asking_price(model.site.offers, added, energy),
            expires=min(start, latest),
            rebound_kwh=rebound,
            primary_energy_kwh=primary,
            co2_kg=co2,
            baseline_kw=tuple(baseline),
            target_kw=tuple(target),
        )
