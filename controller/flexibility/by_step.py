"""Offers in the layout of You et al.'s Table 2: a row a step, with its largest offer each way."""

from collections.abc import Iterable
from typing import Any

from controller.core.values import instant, iso
from controller.flexibility.offer import Offer
from controller.problem.plan import Plan


def table_2(plan: Plan, offers: Iterable[Offer]) -> list[dict[str, Any]]:
    """In the paper's signs: consumption is negative, and positive flexibility means consuming less."""
    largest = {(offer.start, offer.direction): offer for offer in sorted(offers, key=lambda o: o.energy_kwh)}
    rows = []
    for start_s, electric_kw in zip(
        plan.forecast.edges_s.tolist(), plan.controlled_kw.tolist(), strict=False
    ):
        more, less = largest.get((instant(start_s), "increase")), largest.get((instant(start_s), "reduce"))
        rows.append(
            {
                "time": iso(instant(start_s)),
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
