"""The energy that an offer could really deliver, taken to be normally distributed.

Its mean and spread come from the parts of the move that no correction can save. A stop has none, and a move
that a deeper offer leaves room beyond has that room to spare.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from controller.core import HOUR_S, Floats, Indices, Value, floats
from controller.estimation.pump_error import PumpSample, unfollowed
from controller.flexibility.offer import Offer
from controller.flexibility.track_record import Evidence, Outcome
from controller.plant.model import PlantModel, TankModel
from controller.problem import Problem
from controller.settings.car import Car

_COUNTED_SPARE = 0.75  # of a deeper offer's further energy, as the stores are not prepared for it
_WORST_SPREADS = 2.5

# Standard deviations, as shares of the energy that they apply to.
_UNKNOWN_PUMP, _UNKNOWN_OWN_CONTROLS = 0.12, 0.5  # before a meter has shown anything
_UNSTEERED_WATER = 0.03  # an on/off pump's power follows its water, which an offer does not fix
_UNKNOWN_TRIP, _TRUSTED_TRIPS = 0.4, 5

# What a bad day takes, as such shares. A quarter of it is the mean loss, and a third the spread.
_REFILLED = 0.5  # of the heater's energy that the cylinder has room for now
_SURPLUS = 0.8  # of a battery's power that hangs on the sun and the other load
_BATTERY_LEVEL = 0.01  # of its capacity
_SHORT_TRIP = 1.5  # standard deviations
_LATE_HOURS = 1.5

# Cool water takes less power. Until a meter tells, radiators or a floor lack this share of a rise at first.
_EMITTERS_LAG = 0.5
_FROM_REST, _FROM_REST_SPREAD = 0.75, 0.2  # the share of an increase's power that is a rise
_PRIOR_RISES = 0.1  # the weight of that guess, against the sum of the samples' squared rises
_ALIKE = 0.2  # samples count by how near they are to a power, in its logarithm
_TRUSTED_SAMPLES = 24
_PRIOR_OUTCOMES, _WORST_SHORTFALL = 10, 0.3


class Reach(NamedTuple):
    """By offer."""

    mean_kwh: Floats
    spread_kwh: Floats


class _Steps(NamedTuple):
    """The steps of all offers' windows, one after another."""

    offer: Indices
    step: Indices  # of the plan
    hours: Floats
    since_hours: Floats  # from the window's start to the step's
    sign: Floats
    target_kw: Floats
    pump_kw: Floats

    @classmethod
    def of(cls, offers: Sequence[Offer], problem: Problem) -> "_Steps":
        forecast, lengths = problem.forecast, np.array([len(offer.target_kw) for offer in offers])
        offer = np.arange(len(offers)).repeat(lengths)
        first = forecast.edges_s.searchsorted([each.start.timestamp() + 1e-3 for each in offers]) - 1
        step = (first - lengths.cumsum() + lengths)[offer] + np.arange(len(offer))
        step = step.clip(0, len(forecast) - 1)
        sign = floats([1.0 if each.direction == "increase" else -1.0 for each in offers])[offer]
        target_kw = floats([kw for each in offers for kw in each.target_kw])
        pump_kw = floats([kw for each in offers for kw in each.pump_kw or each.target_kw])
        since_hours = (forecast.edges_s[step] - forecast.edges_s[first[offer]]) / HOUR_S
        return cls(offer, step, forecast.hours[step], since_hours, sign, target_kw, np.maximum(pump_kw, 0.0))

    def kwh(self, power_kw: Value) -> Floats:
        return floats(np.bincount(self.offer, power_kw * self.hours))


def reach_of(offers: Sequence[Offer], problem: Problem, evidence: Evidence) -> Reach:
    steps, planned_kwh = _Steps.of(offers, problem), floats([offer.energy_kwh for offer in offers])
    spare_kwh = evidence.is_metered * _COUNTED_SPARE * (_deepest_kwh(offers) - planned_kwh)
    by_pump = _by_pump(problem.model, steps, evidence.record.pump, spare_kwh)
    at_risk_kwh = floats(list(_at_risk_kwh(problem, steps, evidence)))
    shortfalls = {way: _shortfall(evidence.record.outcomes, way) for way in ("reduce", "increase")}
    lately_kwh = planned_kwh * [shortfalls[offer.direction] for offer in offers]
    spreads_kwh = by_pump.spread_kwh, lately_kwh, *(at_risk_kwh / 3)
    mean_kwh = planned_kwh + by_pump.mean_kwh - at_risk_kwh.sum(axis=0) / 4
    return Reach(mean_kwh, np.sqrt(np.square(spreads_kwh).sum(axis=0)))


def _by_pump(model: PlantModel, steps: _Steps, samples: Sequence[PumpSample], spare_kwh: Floats) -> Reach:
    """What the pump's error adds. It shows from the first minutes, so power to spare makes up for it."""
    bias, spread, by_rise = _pump_errors(model, samples, steps.pump_kw)
    rise_kwh = steps.kwh((steps.sign > 0) * steps.pump_kw * unfollowed(steps.since_hours, steps.hours))
    mean_kwh = steps.kwh(steps.sign * bias * steps.pump_kw) + _FROM_REST * by_rise * rise_kwh
    spread_kwh = np.hypot(steps.kwh(spread * steps.pump_kw), _FROM_REST_SPREAD * by_rise * rise_kwh)
    worst_kwh = np.maximum(_WORST_SPREADS * spread_kwh - mean_kwh, 1e-9)
    uncovered = np.maximum(1 - spare_kwh / worst_kwh, 0.0)
    return Reach(uncovered * mean_kwh, uncovered * spread_kwh)


def _pump_errors(
    model: PlantModel, samples: Sequence[PumpSample], power_kw: Floats
) -> tuple[Floats, Floats, float]:
    """The mean and spread of the pump's relative error at about each power, and its error for a rise."""
    prior = _UNKNOWN_OWN_CONTROLS if model.autonomous_pump else _UNKNOWN_PUMP
    floor = 0.0 if model.modulates else _UNSTEERED_WATER
    by_rise = -_EMITTERS_LAG if model.building and not model.tank else 0.0
    if not samples:
        return np.zeros(len(power_kw)), np.full(len(power_kw), math.hypot(prior, floor)), by_rise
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
    variance = ((weights * (errors - bias[:, None]) ** 2).sum(axis=1) + unseen) / (count + 1) + floor**2
    at = np.log(np.maximum(power_kw, 0.1))
    return floats(np.interp(at, grid, bias)), floats(np.interp(at, grid, np.sqrt(variance))), float(by_rise)


def _at_risk_kwh(problem: Problem, steps: _Steps, evidence: Evidence) -> Iterator[Floats]:
    """What a bad day takes: by draws that fail to come, a short trip, or the sun and the load."""
    model, forecast = problem.model, problem.forecast
    rises, others_kw = steps.sign > 0, steps.target_kw - steps.pump_kw
    if model.tapped is model.tank and model.tank:
        drawn_kw = rises * forecast.taps_kw[steps.step] * steps.pump_kw / model.max_heat_kw
        yield evidence.draw_error * steps.kwh(drawn_kw)
    beyond_kwh, most_kw = steps.kwh(rises * np.maximum(others_kw, 0.0)), 0.0
    if (battery := model.site.battery) and battery.steered:
        most_kw, surplus_kw = battery.max_charge_kw, np.maximum(forecast.surplus_kw[steps.step], 0.0)
        yield _BATTERY_LEVEL * battery.capacity_kwh * floats(steps.kwh(np.abs(others_kw)) > 0)
        if not battery.exports:
            yield _SURPLUS * steps.kwh(~rises * np.maximum(-steps.target_kw, 0.0))
        if not battery.charges_from_grid:
            yield _SURPLUS * steps.kwh(rises * np.clip(others_kw, 0.0, surplus_kw))
        room_kwh = battery.capacity_kwh * (battery.max_percent - battery.min_percent) / 100
        charged_kwh = np.minimum(steps.kwh(most_kw), room_kwh / battery.efficiency)
        beyond_kwh = np.maximum(beyond_kwh - charged_kwh, 0.0)
    heater_kwh = np.minimum(beyond_kwh, steps.kwh(model.immersion_kw))
    if model.cylinder and model.immersion_kw:
        yield evidence.draw_error * _heater_at_risk_kwh(model.cylinder, problem, steps, heater_kwh)
    if model.site.car and model.site.car.steered and "car_percent" in problem.start:
        owed_kw = np.maximum(problem.min_electric_kw - most_kw, 0.0)
        yield _car_at_risk_kwh(model.site.car, problem, steps, beyond_kwh - heater_kwh, owed_kw, evidence)


def _heater_at_risk_kwh(cylinder: TankModel, problem: Problem, steps: _Steps, heater_kwh: Floats) -> Floats:
    """All that does not fit before the draws have come. After a legionella cycle, nothing does."""
    room_kwh = max(cylinder.max_c - problem.start["cylinder_c"], 0.0) * cylinder.capacity_kwh_per_k
    is_hot = steps.kwh(np.maximum.accumulate(problem.forecast.columns["legionella"])[steps.step]) > 0
    fitting_kwh = np.minimum(heater_kwh, ~is_hot * room_kwh)
    return floats(_REFILLED * fitting_kwh + heater_kwh - fitting_kwh)


def _car_at_risk_kwh(
    car: Car, problem: Problem, steps: _Steps, charge_kwh: Floats, owed_kw: Floats, evidence: Evidence
) -> Floats:
    """A car that has yet to return may come late, or with less room. Other promises take `owed_kw`."""
    forecast, trips_kwh = problem.forecast, evidence.record.trip_errors_kwh
    present = forecast.columns["car_present"]
    returned = (present > 0) & (np.minimum.accumulate(present) < 1)
    guess_kwh = _UNKNOWN_TRIP * car.trip_kwh
    known_kwh = [*trips_kwh, *[guess_kwh] * max(_TRUSTED_TRIPS - len(trips_kwh), 0)]
    error_kwh = math.sqrt(np.square(known_kwh).mean())
    room_kwh = max(car.trip_kwh - _SHORT_TRIP * error_kwh, 0.0) / car.efficiency
    room_kwh = max(room_kwh - float((returned * owed_kw) @ forecast.hours), 0.0)
    is_regular = error_kwh < 0.1 * guess_kwh
    home_hours = np.cumsum(returned * forecast.hours) - forecast.hours
    is_early = steps.kwh((returned & (home_hours < _LATE_HOURS))[steps.step]) > 0
    lacking_kwh = np.clip(charge_kwh - room_kwh, 0.0, 2 * _SHORT_TRIP * error_kwh)
    at_risk_kwh = np.where(is_early & (not is_regular), charge_kwh, lacking_kwh)
    return floats(at_risk_kwh * (steps.kwh(returned[steps.step]) > 0))


def _shortfall(outcomes: Sequence[Outcome], direction: str) -> float:
    """The root mean square of what past deliveries lacked."""
    lacking = [
        min(max(1 - each.share, 0.0), _WORST_SHORTFALL) for each in outcomes if each.direction == direction
    ]
    return math.sqrt(sum(share**2 for share in lacking) / (len(lacking) + _PRIOR_OUTCOMES))


def _deepest_kwh(offers: Sequence[Offer]) -> Floats:
    """For each, the largest move in its window and direction."""
    deepest: dict[object, float] = {}
    keys = [(offer.start, offer.end, offer.direction) for offer in offers]
    for key, offer in zip(keys, offers, strict=True):
        deepest[key] = max(deepest.get(key, 0.0), offer.energy_kwh)
    return floats([deepest[key] for key in keys])
