"""Remembers what has been offered, and answers acceptances."""

from collections import deque
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal

import numpy as np

from controller.core import Series, floats, iso
from controller.flexibility.commitment import Commitment
from controller.flexibility.indicators import Indicators
from controller.flexibility.offer import Offer
from controller.flexibility.response import Response
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.solvers.planner import PlanSource, solver_kind

Refusal = Literal["unknown", "expired", "infeasible"]

_OPEN_BOOKS = 3  # an offer stays open until it expires, though a newer plan has replaced it
_REMEMBERED_BOOKS = 1000
_LEEWAY = 25.0  # a full solve may trade a harmless dip into the reserve for a cent


class OfferRefusedError(Exception):
    def __init__(self, reason: Refusal, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def accepted(commitment: Commitment) -> dict[str, Any]:
    return {
        "id": commitment.id,
        "status": "accepted",
        "start": iso(commitment.start),
        "end": iso(commitment.end),
        "energy_kwh": commitment.promised_kwh,
    }


def refused(offer_id: str, refusal: OfferRefusedError) -> dict[str, Any]:
    return {"id": offer_id, "status": "refused", "reason": refusal.reason, "detail": str(refusal)}


def commitment_of(model: PlantModel, offer: Offer) -> Commitment:
    steps = len(offer.target_kw)
    edges_s = offer.end.timestamp() - model.site.step_s * np.arange(steps, -1.0, -1.0)
    edges_s[0] = offer.start.timestamp()
    lower_kw, upper_kw = solver_kind(model).promise_bounds_kw(model, floats(offer.target_kw))
    if model.autonomous_pump and not least_controlled_kw(model):  # it cannot be dosed, and may do more
        if offer.direction == "reduce":
            lower_kw = np.zeros(steps)
        else:
            upper_kw = np.full(steps, np.inf)
    by_step = floats([offer.baseline_kw, lower_kw, upper_kw])
    baseline, lower, upper = (Series(edges_s[:-1], edges_s[1:], values) for values in by_step)
    reduced_kwh = offer.energy_kwh if offer.direction == "reduce" else -offer.energy_kwh
    expected = Indicators(offer.cost, reduced_kwh, offer.primary_energy_kwh, offer.co2_kg, offer.rebound_kwh)
    commitment = Commitment(offer.id, "offer", offer.start, offer.end, baseline, lower, upper, expected)
    return sold(model.site.step_s, commitment, offer)


def sold(step_s: float, commitment: Commitment, offer: Offer) -> Commitment:
    """It then aims at the offer's energy, which may be only a share of the move that the plan is bound to."""
    move_kw = floats(offer.target_kw) - offer.baseline_kw
    planned_kwh = abs(offer.kwh_of(move_kw.tolist(), step_s))
    aim_kw = offer.baseline_kw + move_kw * (offer.energy_kwh / planned_kwh if planned_kwh else 1.0)
    return replace(commitment, aim_kw=replace(commitment.baseline_kw, values=aim_kw))


def take_offer(solver: PlanSource, response: Response, offer: Offer) -> Response:
    """`response` with the offer kept. Raises `OfferRefusedError` if the plant can no longer deliver it.

    Where the whole move is out of reach, the smaller energy that was promised will do.
    """
    commitment = commitment_of(response.problem.model, offer)
    try:
        check_deliverable(response, taken := response.adding(solver, commitment))
    except OfferRefusedError:
        if np.allclose(commitment.aim_kw.values, offer.target_kw):
            raise
        check_deliverable(response, taken := response.adding(solver, commitment.eased(1.0)))
    return taken


def check_deliverable(response: Response, taken: Response) -> None:
    """`taken` is `response` with one more commitment, which must be kept without harm to the others."""
    slack_kw = solver_kind(taken.problem.model).tolerance_kw
    for promise in taken.commitments:
        lower_kw, upper_kw = promise.bounds_kw(taken.problem.forecast.edges_s)
        lower_kw = lower_kw - 1e-3 * np.abs(lower_kw) - slack_kw
        upper_kw = upper_kw + 1e-6 + slack_kw
        planned_kw = floats([taken.plan.controlled_kw, response.plan.controlled_kw])
        is_within = (planned_kw >= lower_kw) & (planned_kw <= upper_kw)
        kept, was_kept = is_within[0].all(), is_within[1].all()
        if not kept and (promise is taken.commitments[-1] or (promise.honoured and was_kept)):
            raise OfferRefusedError("infeasible", "the pump can no longer hold that power")
    if taken.is_riskier_than(response, _LEEWAY):
        raise OfferRefusedError("infeasible", "it would now cut into comfort, the reserve or a run time")


class OpenOffers:
    def __init__(self) -> None:
        self._books: deque[dict[str, Offer]] = deque(maxlen=_OPEN_BOOKS)
        self._tags: deque[str] = deque(maxlen=_REMEMBERED_BOOKS)
        self._void_books = 0

    def publish(self, offers: tuple[Offer, ...]) -> None:
        self._void_books -= self._void_books > 0 and len(self._books) == _OPEN_BOOKS
        self._books.append({offer.id: offer for offer in offers})
        self._tags.extend({_tag(offer.id) for offer in offers} - set(self._tags))

    def void_all(self) -> None:
        """One offer has been taken, so its alternatives no longer stand."""
        self._void_books = len(self._books)

    def find(self, offer_id: str, now: datetime) -> Offer:
        """Raises `OfferRefusedError` unless the offer is open."""
        for index in reversed(range(len(self._books))):
            if offer := self._books[index].get(offer_id):
                if now > offer.expires:
                    raise OfferRefusedError("expired", f"it expired at {iso(offer.expires)}")
                if index < self._void_books:
                    raise OfferRefusedError("infeasible", "an alternative to it has been accepted")
                return offer
        open_tags = {_tag(next(iter(reversed(book)))) for book in self._books if book}
        if _tag(offer_id) in set(self._tags) - open_tags:
            raise OfferRefusedError("expired", "newer offers have replaced it")
        raise OfferRefusedError("unknown", "no offer has that id")


def _tag(offer_id: str) -> str:
    return offer_id.partition("-")[0]
