"""The offers of You et al. 2021 (Eq. 16-23) as published, for comparison.

Each step offers to invert the pump's planned state. The paper gives no cost and checks no run time or
reserve; here a full solve adds the cost, and says whether the offer could be delivered.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from controller.core import instant, iso
from controller.flexibility.indicators import compare
from controller.flexibility.offer import Offer, asking_price
from controller.flexibility.open_offers import OfferRefusedError, check_deliverable, commitment_of
from controller.flexibility.response import Response
from controller.flexibility.table import expiry, plan_tag
from controller.problem import Plan, Problem
from controller.solvers.planner import PlanSource

_AVERAGED_HOURS = 2.0


def published_offers(problem: Problem, plan: Plan) -> list[Offer]:
    """Without cost, rebound or emissions, as the paper gives none."""
    model, tank, forecast = problem.model, problem.model.tank, problem.forecast
    if tank is None or plan.tank_c is None:
        return []
    on, step_h, tag = plan.heat_pump_kw > 0, float(forecast.hours[-1]), plan_tag(plan)
    start_c = np.append(problem.start["tank_c"], plan.tank_c[:-1])
    stored_kwh = (start_c.clip(tank.supply_c, tank.max_c) - tank.supply_c) * tank.capacity_kwh_per_k
    room_kwh = (tank.max_c - tank.supply_c) * tank.capacity_kwh_per_k - stored_kwh
    full_kw = problem.heat_range.full_kw
    inverted_kw = ~on * model.electric_kw(full_kw, start_c, forecast.outdoor_c)
    offers = []
    for step in range(len(problem)):
        switches = np.append(on[step:] != on[step], True)
        load_kw = float(forecast.demand_kw[step : step + max(round(_AVERAGED_HOURS / step_h), 1)].mean())
        if on[step]:
            capacity = stored_kwh[step] / ((full_kw[step] + load_kw) * step_h)  # Eq. 17
        else:
            spare_kw = full_kw[step] - load_kw
            capacity = room_kwh[step] / (spare_kw * step_h) if spare_kw > 0 else len(problem)  # Eq. 18
        length = min(int(switches.argmax()), math.floor(capacity + 1e-9))  # Eq. 16 and 21
        while length > switches[length:-1].sum():  # Eq. 19-20: time left to regenerate
            length -= 1
        if not length:
            continue
        window, start = slice(step, step + length), instant(forecast.edges_s[step])
        change_kwh = float((inverted_kw - plan.electric_kw)[window] @ forecast.hours[window])  # Eq. 22-23
        offers.append(
            Offer(
                id=f"{tag}-you2021-{start:%Y%m%dT%H%MZ}",
                start=start,
                end=instant(forecast.edges_s[step + length]),
                direction="reduce" if on[step] else "increase",
                energy_kwh=abs(change_kwh),
                expires=expiry(plan, start),
                baseline_kw=tuple(plan.electric_kw[window].tolist()),
                target_kw=tuple(inverted_kw[window].tolist()),
            )
        )
    return offers


def priced(solver: PlanSource, baseline: Response, offer: Offer) -> Offer:
    """The offer with the figures of the plan that comes closest to delivering it."""
    model = baseline.problem.model
    tried = baseline.adding(solver, commitment_of(model, offer))
    try:
        check_deliverable(baseline, tried)
    except OfferRefusedError:
        offer = replace(offer, deliverable=False)
    change = compare(baseline.problem, baseline.plan, tried.plan, offer.start, offer.end)
    cost = tried.plan.objective - baseline.plan.objective
    return replace(
        offer,
        cost=cost,
        price=asking_price(model.site.offers, cost, offer.energy_kwh),
        rebound_kwh=change.rebound_kwh,
        primary_energy_kwh=change.primary_energy_deviation_kwh,
        co2_kg=change.co2_deviation_kg,
    )


def table_2(plan: Plan, offers: Iterable[Offer]) -> list[dict[str, Any]]:
    """A row a step, with its largest offer each way. Consumption is negative, and consuming less positive."""
    largest = {(offer.start, offer.direction): offer for offer in sorted(offers, key=lambda o: o.energy_kwh)}
    rows = []
    for start, electric_kw in zip(
        map(instant, plan.forecast.edges_s), plan.controlled_kw.tolist(), strict=False
    ):
        more, less = largest.get((start, "increase")), largest.get((start, "reduce"))
        rows.append(
            {
                "time": iso(start),
                "p_opt_kw": 0.0 - electric_kw,
                "p_neg_kw": -more.power_kw if more else 0.0,
                "p_pos_kw": less.power_kw if less else 0.0,
                "e_neg_kwh": -more.energy_kwh if more else 0.0,
                "e_pos_kwh": less.energy_kwh if less else 0.0,
            }
        )
    return rows


def total_flexibility_kwh(plan: Plan, offers: Iterable[Offer]) -> float:
    """Eq. 24. It adds up alternatives, so it is an index and not an amount that could be sold."""
    return float(sum(row["e_pos_kwh"] - row["e_neg_kwh"] for row in table_2(plan, offers)))
