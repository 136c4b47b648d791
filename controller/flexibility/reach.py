"""The energy that an offer could really deliver, taken to be normally distributed.

Its mean and spread come from the parts of the move that no correction can save. A stop has none, and a move
that a deeper offer leaves room beyond has that room to spare.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.core import Floats, floats
from controller.estimation.pump_error import PumpSample, unfollowed
from controller.flexibility.offer import Offer
from controller.flexibility.risks import at_risk_kwh, chance_lost
from controller.flexibility.track_record import Evidence, Outcome
from controller.flexibility.window_steps import WindowSteps
from controller.plant.model import PlantModel
from controller.problem import Problem

_COUNTED_SPARE = 0.75  # of a deeper offer's further energy, as the stores are not prepared for it
_WORST_SPREADS = 2.5
_RISK_MEAN, _RISK_SPREAD = 1 / 4, 1 / 3  # of the loss, as shares of what a bad day takes

# Standard deviations, as shares of the energy that they apply to.
_UNKNOWN_PUMP, _UNKNOWN_OWN_CONTROLS = 0.12, 0.5  # before a meter has shown anything

# Cool water takes less power. Until a meter tells, radiators or a floor lack this share of a rise at first.
_EMITTERS_LAG = 0.5
_FROM_REST, _FROM_REST_SPREAD = 0.85, 0.25  # the share of an increase's power that is a rise
_PRIOR_RISES = 0.1  # the weight of that guess, against the sum of the samples' squared rises
_ALIKE = 0.2  # samples count by how near they are to a power, in its logarithm
_TRUSTED_SAMPLES = 24
_PRIOR_OUTCOMES, _HOPELESS = 10, 0.6


class Reach(NamedTuple):
    """By offer."""

    mean_kwh: Floats
    spread_kwh: Floats
    lost: Floats  # the chance that it delivers nothing


def reach_of(offers: Sequence[Offer], problem: Problem, evidence: Evidence) -> Reach:
    steps, planned_kwh = WindowSteps.of(offers, problem), floats([offer.energy_kwh for offer in offers])
    spare_kwh = evidence.is_metered * _COUNTED_SPARE * (_deepest_kwh(offers) - planned_kwh)
    pump_kwh, pump_spread_kwh = _by_pump(problem.model, steps, evidence.record.pump, spare_kwh)
    risks_kwh = floats([0 * planned_kwh, *at_risk_kwh(problem, steps, evidence)])
    shortfalls = {way: _shortfall(evidence.record.outcomes, way) for way in ("reduce", "increase")}
    lately_kwh = planned_kwh * [shortfalls[offer.direction] for offer in offers]
    spreads_kwh = pump_spread_kwh, lately_kwh, *(risks_kwh * _RISK_SPREAD)
    mean_kwh = planned_kwh + pump_kwh - risks_kwh.sum(axis=0) * _RISK_MEAN
    return Reach(mean_kwh, np.sqrt(np.square(spreads_kwh).sum(axis=0)), chance_lost(problem, steps, evidence))


def _by_pump(
    model: PlantModel, steps: WindowSteps, samples: Sequence[PumpSample], spare_kwh: Floats
) -> tuple[Floats, Floats]:
    """Mean and spread of what the pump's error adds. It shows early, so power to spare makes up for it."""
    bias, spread, by_rise = _pump_errors(model, samples, steps.pump_kw)
    rise_kwh = steps.kwh((steps.sign > 0) * steps.pump_kw * unfollowed(steps.since_hours, steps.hours))
    mean_kwh = steps.kwh(steps.sign * bias * steps.pump_kw) + _FROM_REST * by_rise * rise_kwh
    spread_kwh = np.hypot(steps.kwh(spread * steps.pump_kw), _FROM_REST_SPREAD * by_rise * rise_kwh)
    worst_kwh = np.maximum(_WORST_SPREADS * spread_kwh - mean_kwh, 1e-9)
    uncovered = np.maximum(1 - spare_kwh / worst_kwh, 0.0)
    return uncovered * mean_kwh, uncovered * spread_kwh


def _pump_errors(
    model: PlantModel, samples: Sequence[PumpSample], power_kw: Floats
) -> tuple[Floats, Floats, float]:
    """The mean and spread of the pump's relative error at about each power, and its error for a rise."""
    prior = _UNKNOWN_OWN_CONTROLS if model.autonomous_pump else _UNKNOWN_PUMP
    by_rise = -_EMITTERS_LAG if model.building and not (model.tank or model.autonomous_pump) else 0.0
    if not samples:
        return np.zeros(len(power_kw)), np.full(len(power_kw), prior), by_rise
    expected_kw, metered_kw, rise_kw = floats([list(vars(each).values()) for each in samples]).T
    errors, rises = metered_kw / expected_kw - 1, rise_kw / expected_kw
    apart = rises - rises.mean()
    by_rise = min((apart @ errors + _PRIOR_RISES * by_rise) / (apart @ apart + _PRIOR_RISES), 0.0)
    errors -= by_rise * rises

    grid = np.linspace(math.log(0.1), math.log(max(power_kw.max(), 0.2)), 24)
    weights = np.exp(-(((grid[:, None] - np.log(expected_kw)) / _ALIKE) ** 2) / 2)
    count = weights.sum(axis=1)
    bias = (weights @ errors + errors.sum() / (len(errors) + 1)) / (count + 1)
    # At a power that it has seldom run at, it may be off by as much again as it is elsewhere.
    unseen = np.square(errors).mean() + prior**2 * max(1 - len(errors) / _TRUSTED_SAMPLES, 0.0)
    variance = ((weights * (errors - bias[:, None]) ** 2).sum(axis=1) + unseen) / (count + 1)
    at = np.log(np.maximum(power_kw, 0.1))
    return floats(np.interp(at, grid, bias)), floats(np.interp(at, grid, np.sqrt(variance))), float(by_rise)


def _shortfall(outcomes: Sequence[Outcome], direction: str) -> float:
    """The root mean square of what past deliveries lacked, but for those that no size would have saved."""
    shares = [each.share for each in outcomes if each.direction == direction and each.share > _HOPELESS]
    return math.sqrt(sum(max(1 - share, 0.0) ** 2 for share in shares) / (len(shares) + _PRIOR_OUTCOMES))


def _deepest_kwh(offers: Sequence[Offer]) -> Floats:
    """For each, the largest move in its window and direction."""
    deepest: dict[object, float] = {}
    keys = [(offer.start, offer.end, offer.direction) for offer in offers]
    for key, offer in zip(keys, offers, strict=True):
        deepest[key] = max(deepest.get(key, 0.0), offer.energy_kwh)
    return floats([deepest[key] for key in keys])
