"""Everything on offer against one plan: the coming price events, and the table."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from controller.core import Event, iso
from controller.flexibility.commitment import Commitment
from controller.flexibility.offer import Offer, asking_price, offered_cost
from controller.flexibility.response import Response, take_on
from controller.flexibility.table import expiry, offer_table, plan_tag
from controller.solvers.planner import Planner

_LEAST_KWH = 0.005


@dataclass(frozen=True)
class OfferBook:
    issued: datetime
    currency: str
    offers: tuple[Offer, ...] = ()
    commitments: tuple[Commitment, ...] = ()
    events: tuple[Commitment, ...] = ()  # price events that are priced, but not taken on
    failure: str | None = None  # why the offers could not be computed

    def to_json(self) -> dict[str, Any]:
        return {
            "issued": iso(self.issued),
            "currency": self.currency,
            "alternatives": True,
            "note": "These offers are alternatives: accept at most one, and the others are recomputed.",
            "failure": self.failure,
            "offers": [offer.to_json() for offer in self.offers],
            "events": [
                {**event.to_json(), "committed": is_committed, "honoured": is_committed and event.honoured}
                for events, is_committed in ((self.commitments, True), (self.events, False))
                for event in events
            ],
        }


def make_book(solver: Planner, response: Response, events: Sequence[Event]) -> OfferBook:
    """`events` are the price events that have not been taken on. One without planned power offers nothing."""
    forecast, offers, priced = response.problem.forecast, [], []
    for event in events:
        if forecast.start <= event.start and event.end <= forecast.end:
            capped = take_on(solver, response, event)
            priced.append(capped.commitments[-1])
            if not capped.is_riskier_than(response):
                offer_id = f"{plan_tag(response.plan)}-{event.id}"
                offers.append(_event_offer(offer_id, priced[-1], capped, expiry(response.plan, event.start)))
    for commitment in response.commitments:
        if commitment.kind == "price" and commitment.honoured and commitment.start >= forecast.start:
            offers.append(_event_offer(commitment.id, commitment, response, commitment.start))
    offers = [offer for offer in offers if offer.energy_kwh > _LEAST_KWH]
    offers += offer_table(solver, response.problem, response.plan)
    currency = response.problem.model.site.site.currency
    return OfferBook(forecast.start, currency, tuple(offers), response.commitments, tuple(priced))


def _event_offer(offer_id: str, event: Commitment, capped: Response, expires: datetime) -> Offer:
    window = capped.problem.forecast.overlap_hours(event.start, event.end) > 0
    expected = event.expected
    cost = offered_cost(capped.problem.model.site, expected.cost_deviation)
    return Offer(
        id=offer_id,
        start=event.start,
        end=event.end,
        direction="reduce",
        energy_kwh=expected.energy_reduced_kwh,
        cost=cost,
        price=asking_price(capped.problem.model.site.offers, cost, expected.energy_reduced_kwh),
        expires=expires,
        rebound_kwh=expected.rebound_kwh,
        primary_energy_kwh=expected.primary_energy_deviation_kwh,
        co2_kg=expected.co2_deviation_kg,
        baseline_kw=tuple(event.baseline_kw.values.tolist()),
        target_kw=tuple(capped.plan.controlled_kw[window].tolist()),
        event=event.id,
    )
