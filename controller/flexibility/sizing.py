"""Sizes offers so that they are firm, and says how firm they are."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from controller.core import Floats, floats
from controller.flexibility.commitment import DELIVERED_SHARE
from controller.flexibility.offer import Offer, asking_price
from controller.flexibility.reach import Reach, reach_of
from controller.flexibility.track_record import Evidence
from controller.plant.model import PlantModel
from controller.problem import Problem

_SPREADS = 2.2  # between what can be expected and 90 % of the promise
_LEAST_SHARE = 0.3  # of the planned move: an offer that is firm only below that is dropped
_MOST_LOST = 0.08  # as is one with a greater chance of delivering nothing
_TRIFLE = 0.02  # of the planned move, which is not taken off
_MISHAPS, _UNMETERED_MISHAPS = 0.01, 0.04  # the chance of what no size prevents, such as a fault
_PRIOR_OUTCOMES = 40
_NORMAL = NormalDist()


def sized(offers: Sequence[Offer], problem: Problem, evidence: Evidence) -> tuple[Offer, ...]:
    """Each promises what is firm, and at most its planned move. The plan still prepares for all of that."""
    if not offers:
        return ()
    planned_kwh = floats([offer.energy_kwh for offer in offers])
    mean_kwh, spread_kwh, lost = reach = reach_of(offers, problem, evidence)
    firm_kwh = np.minimum((mean_kwh - _SPREADS * spread_kwh) / DELIVERED_SHARE, mean_kwh)
    energy_kwh = np.where(firm_kwh > (1 - _TRIFLE) * planned_kwh, planned_kwh, firm_kwh)
    energy_kwh[lost > _MOST_LOST] = 0.0
    chances = _confidence(reach, energy_kwh, evidence)
    rows = zip(offers, energy_kwh.tolist(), chances, strict=True)
    kept = ((offer, kwh, chance) for offer, kwh, chance in rows if kwh >= _LEAST_SHARE * offer.energy_kwh)
    return tuple(_promising(problem.model, *row) for row in kept)


def rated(offers: Sequence[Offer], problem: Problem) -> tuple[Offer, ...]:
    """At the model's energies, each with its confidence at a site that has a meter but no record yet."""
    if not offers:
        return ()
    planned_kwh = floats([offer.energy_kwh for offer in offers])
    reach = reach_of(offers, problem, Evidence())
    rows = zip(offers, _confidence(reach, planned_kwh, Evidence()), strict=True)
    return tuple(_promising(problem.model, o, o.energy_kwh, chance * o.deliverable) for o, chance in rows)


def _promising(model: PlantModel, offer: Offer, energy_kwh: float, confidence: float) -> Offer:
    baseline_kwh = offer.kwh_of(offer.baseline_kw, model.site.step_s)
    if energy_kwh == offer.energy_kwh:
        return replace(offer, confidence=confidence, baseline_kwh=baseline_kwh)
    share = energy_kwh / offer.energy_kwh
    return replace(
        offer,
        energy_kwh=energy_kwh,
        price=asking_price(model.site.offers, offer.cost, energy_kwh),
        rebound_kwh=share * offer.rebound_kwh,
        primary_energy_kwh=share * offer.primary_energy_kwh,
        co2_kg=share * offer.co2_kg,
        confidence=confidence,
        baseline_kwh=baseline_kwh,
    )


def _confidence(reach: Reach, energy_kwh: Floats, evidence: Evidence) -> list[float]:
    """Misses beyond those that the spread allows for count as mishaps."""
    outcomes = evidence.record.outcomes
    misses = sum(outcome.share < DELIVERED_SHARE for outcome in outcomes)
    unforeseen = max(misses - len(outcomes) * _NORMAL.cdf(-_SPREADS), 0.0)
    mishaps = unforeseen / (len(outcomes) + _PRIOR_OUTCOMES)
    sure = 1 - mishaps - (_MISHAPS if evidence.is_metered else _UNMETERED_MISHAPS)
    spreads = (reach.mean_kwh - DELIVERED_SHARE * energy_kwh) / np.maximum(reach.spread_kwh, 1e-9)
    pairs = zip(spreads.tolist(), reach.lost.tolist(), strict=True)
    return [sure * (1 - lost) * _NORMAL.cdf(each) for each, lost in pairs]
