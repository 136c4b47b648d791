"""Everything on offer against one plan: the coming price events, and the table."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import inf
from typing import Any

from controller.core import Event, iso
from controller.flexibility.commitment import Commitment
from controller.flexibility.offer import Offer, asking_price, offered_cost
from controller.flexibility.response import Response, take_on
from controller.flexibility.table import expiry, in_order, offer_batches, plan_tag
from controller.solvers.planner import Planner, sweeps_offers

_LEAST_KWH = 0.005
_EVEN = 0.75  # the least ratio of an offer's smallest move in a step to its largest
_DEADLINE, _OWN_LIMIT = "the deadline (controller.solve_deadline_seconds)", "offers.home_seconds"
_ALTERNATIVES = "These offers are alternatives: accept at most one, and the others are recomputed."
_NOT_FOR_SALE = "The site is in shadow mode, so these offers are not for sale."


@dataclass(frozen=True)
class OfferBook:
    issued: datetime
    currency: str
    offers: tuple[Offer, ...] = ()
    commitments: tuple[Commitment, ...] = ()
    events: tuple[Commitment, ...] = ()  # price events that are priced, but not taken on
    failure: str | None = None  # why the offers could not be computed
    cut_short: str | None = None  # why some may be missing
    for_sale: bool = True  # not in shadow mode

    def to_json(self) -> dict[str, Any]:
        return {
            "issued": iso(self.issued),
            "currency": self.currency,
            "alternatives": True,
            "note": _ALTERNATIVES if self.for_sale else _NOT_FOR_SALE,
            "for_sale": self.for_sale,
            "complete": not (self.failure or self.cut_short),
            "cut_short": self.cut_short,
            "failure": self.failure,
            "offers": [
                {**offer.to_json(), "for_sale": self.for_sale, "even": _is_even(offer)}
                for offer in self.offers
            ],
            "events": [
                {**event.to_json(), "committed": is_committed, "honoured": is_committed and event.honoured}
                for events, is_committed in ((self.commitments, True), (self.events, False))
                for event in events
            ],
        }


def _is_even(offer: Offer) -> bool:
    """Whether a buyer can count on its mean power in every step."""
    moves_kw = [
        abs(target - planned) for target, planned in zip(offer.target_kw, offer.baseline_kw, strict=False)
    ]
    return max(moves_kw, default=0.0) * _EVEN <= min(moves_kw, default=0.0)


def make_book(solver: Planner, response: Response, events: Sequence[Event]) -> OfferBook:
    """`events` are the price events that have not been taken on."""
    draft = Draft(response, events)
    draft.fill(solver)
    return draft.book()


class Draft:
    """A book in the making. It only grows, so another thread can take it as it stands."""

    def __init__(self, response: Response, events: Sequence[Event]) -> None:
        forecast = response.problem.forecast
        self._response = response
        self._events = [e for e in events if forecast.start <= e.start and e.end <= forecast.end]
        self._priced: list[Commitment] = []
        self._event_offers: list[Offer] = []
        self._table: list[Offer] = []
        self._limit: str | None = _DEADLINE  # what has kept it from being complete

    def fill(self, solver: Planner, seconds: float = inf) -> None:
        """It stops between two pieces of work, once `seconds` or the site's own limit have passed."""
        problem, plan, started = self._response.problem, self._response.plan, solver.stopwatch()
        for event in self._events:
            self._price(solver, event)
            if solver.stopwatch() - started >= seconds:
                return
        own_seconds = inf if sweeps_offers(problem) else problem.model.site.offers.home_seconds
        own_end = solver.stopwatch() + own_seconds
        for batch in offer_batches(solver, problem, plan):
            self._table += batch
            if solver.stopwatch() - started >= seconds:
                return
            if solver.stopwatch() >= own_end:
                self._limit = _OWN_LIMIT
                return
        self._limit = None

    def book(self) -> OfferBook:
        """An event without planned power offers nothing."""
        response, limit = self._response, self._limit
        forecast, site = response.problem.forecast, response.problem.model.site
        offers = list(self._event_offers)
        for promise in response.commitments:
            if promise.kind == "price" and promise.honoured and promise.start >= forecast.start:
                offer = _event_offer(promise.id, promise, response, promise.start)
                if len(offer.target_kw) == len(offer.baseline_kw):  # else the steps have changed since
                    offers.append(offer)
        offers = [offer for offer in offers if offer.energy_kwh > _LEAST_KWH] + in_order(self._table.copy())
        return OfferBook(
            forecast.start,
            site.site.currency,
            tuple(offers),
            response.commitments,
            tuple(self._priced),
            cut_short=limit and f"{limit} cut the table short, so offers may be missing",
        )

    def _price(self, solver: Planner, event: Event) -> None:
        response = self._response
        capped = take_on(solver, response, event)
        self._priced.append(priced := capped.commitments[-1])
        if not capped.is_riskier_than(response):
            offer_id, expires = f"{plan_tag(response.plan)}-{event.id}", expiry(response.plan, event.start)
            self._event_offers.append(_event_offer(offer_id, priced, capped, expires))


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
        pump_kw=tuple(capped.plan.electric_kw[window].tolist()),
        event=event.id,
    )
