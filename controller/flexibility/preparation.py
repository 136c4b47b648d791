"""Keeps room in the cylinder for an increase that has been sold."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from controller.flexibility.commitment import Commitment
from controller.plant.component import Limit
from controller.problem import Problem

_AHEAD = timedelta(hours=8)
_ROOM_K, _ABOVE_FLOOR_K = 5.0, 3.0


def keeping_room(problem: Problem, commitments: Iterable[Commitment]) -> Problem:
    """A plan would fill the cylinder and count on the draws to empty it in time. They may not come.

    Only the step under way is held back, so the reserve, legionella and other promises are served as before.
    """
    model, forecast = problem.model, problem.forecast
    first = min(commitments, key=lambda commitment: commitment.start, default=None)
    if not (first and model.cylinder and model.immersion_kw) or model.autonomous_pump:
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
