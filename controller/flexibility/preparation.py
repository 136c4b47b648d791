"""Prepares the stores for the offers that have been sold, beyond what the forecast asks for."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from controller.flexibility.commitment import Commitment
from controller.plant.component import Limit
from controller.problem import Problem

_AHEAD = timedelta(hours=8)
_ROOM_K, _ABOVE_FLOOR_K = 5.0, 3.0
_MORE_RESERVE_K = 3.0


def prepared(problem: Problem, commitments: Sequence[Commitment]) -> Problem:
    return _keeping_heat(_keeping_room(problem, commitments), commitments) if commitments else problem


def _keeping_heat(problem: Problem, commitments: Sequence[Commitment]) -> Problem:
    """A tank with no boiler behind it holds a larger reserve through a reduction, as draws may come."""
    model, forecast = problem.model, problem.forecast
    reductions = [each for each in commitments if each.kind == "offer" and each.sign < 0]
    if not (reductions and model.tank and model.tapped is model.tank) or model.boiler_max_kw:
        return problem
    more_k = _MORE_RESERVE_K * np.any([forecast.overlap_hours(c.start, c.end) for c in reductions], axis=0)
    limits = (
        limit._replace(lower=limit.lower + more_k)
        if limit.key == "tank_c" and limit.weight is not None
        else limit
        for limit in problem.limits
    )
    return replace(problem, limits=tuple(limits))


def _keeping_room(problem: Problem, commitments: Sequence[Commitment]) -> Problem:
    """A plan would fill the cylinder and count on the draws to empty it in time. They may not come.

    Only the step under way is held back, so the reserve, legionella and other promises are served as before.
    """
    model, forecast = problem.model, problem.forecast
    first = min(commitments, key=lambda commitment: commitment.start)
    if not (model.cylinder and model.immersion_kw) or model.autonomous_pump:
        return problem
    is_coming = timedelta(0) < first.start - forecast.start <= _AHEAD
    if (
        not (is_coming and first.kind == "offer" and first.sign > 0)
        or forecast.columns["legionella"][:2].any()
    ):
        return problem
    idle_c = model.cylinder.after(problem.start["cylinder_c"], 0.0, forecast.hours[0])
    needed_c = forecast.columns["cylinder_floor_c"][:2].max() + _ABOVE_FLOOR_K
    upper_c = np.full(len(problem), np.inf)
    upper_c[0] = max(model.cylinder.max_c - _ROOM_K, idle_c + 0.01, needed_c)
    return replace(problem, limits=(*problem.limits, Limit("cylinder_c", upper=upper_c)))
