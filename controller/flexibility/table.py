"""The table of offers: a price for each deviation that the solver finds."""

import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import lru_cache

import numpy as np

from controller.core import instant
from controller.flexibility.offer import Offer, asking_price, offered_cost
from controller.plant.model import PlantModel
from controller.problem import Deviations, Plan, Problem
from controller.solvers.planner import Planner


def plan_tag(plan: Plan) -> str:
    """Tells the offers of one plan from those of another."""
    return f"{zlib.crc32(plan.forecast.edges_s.tobytes() + plan.step_cost.tobytes()):08x}"


def expiry(plan: Plan, start: datetime) -> datetime:
    """An offer's cost counts on preparing the stores, so it holds only until the plan's next step."""
    return min(start, instant(plan.forecast.edges_s[1]))


def offer_table(planner: Planner, problem: Problem, plan: Plan) -> list[Offer]:
    """Offers against `plan`, which solves `problem`, in order of start. They are alternatives."""
    return in_order(offer for batch in offer_batches(planner, problem, plan) for offer in batch)


def offer_batches(planner: Planner, problem: Problem, plan: Plan) -> Iterator[list[Offer]]:
    """The most useful come first, and a deadline may end the table after any batch."""
    for deviations in planner.deviations(problem, plan):
        yield list(_offers(problem.model, plan, deviations))


def in_order(found: Iterable[Offer]) -> list[Offer]:
    """By start, and without repeats."""
    offers: dict[tuple[object, ...], Offer] = {}
    for offer in found:
        offers.setdefault((offer.start, offer.direction, offer.end, round(offer.energy_kwh, 3)), offer)
    return [offers[key] for key in sorted(offers)]


@lru_cache(maxsize=1024)
def _stamped(seconds: float) -> tuple[datetime, str]:
    return instant(seconds), f"{instant(seconds):%Y%m%dT%H%MZ}"


def _offers(model: PlantModel, plan: Plan, found: Deviations) -> Iterator[Offer]:
    edges_s, (cost, electricity_kwh, gas_kwh) = plan.forecast.edges_s, found.change
    baseline_kw = plan.controlled_kw[found.steps]
    change_kwh = ((found.target_kw - baseline_kw) * plan.forecast.hours[found.steps]).sum(axis=0)
    figures = np.column_stack(
        (
            edges_s[found.steps[0]],
            edges_s[found.steps[-1] + 1],
            np.abs(change_kwh),
            offered_cost(model.site, cost),
            electricity_kwh - change_kwh,
            model.primary_energy_kwh(electricity_kwh, gas_kwh),
            model.co2_kg(electricity_kwh, gas_kwh),
        )
    )
    prefix = f"{plan_tag(plan)}-{found.direction}{found.depth * 100:g}"
    latest = instant(edges_s[1])
    pump_kw = [[]] * len(figures) if found.pump_kw is None else found.pump_kw.T.tolist()
    for row, baseline, target, pump in zip(
        figures.tolist(), baseline_kw.T.tolist(), found.target_kw.T.tolist(), pump_kw, strict=True
    ):
        start_s, end_s, energy_kwh, added_cost, rebound_kwh, primary_kwh, co2_kg = row
        start, stamp = _stamped(start_s)
        yield Offer(
            id=f"{prefix}-{stamp}-{(end_s - start_s) / 60:.0f}m",
            start=start,
            end=instant(end_s),
            direction=found.direction,
            energy_kwh=energy_kwh,
            cost=added_cost,
            price=asking_price(model.site.offers, added_cost, energy_kwh),
            expires=min(start, latest),
            rebound_kwh=rebound_kwh,
            primary_energy_kwh=primary_kwh,
            co2_kg=co2_kg,
            baseline_kw=tuple(baseline),
            target_kw=tuple(target),
            pump_kw=tuple(pump),
        )
