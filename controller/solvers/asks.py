"""What an offer asks of a pump on its own controls and of the heater, where the appliances fall short."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.physics import positive
from controller.problem import SNAP, Plan, Problem


class HeatAsk(NamedTuple):
    """By step."""

    least_kw: Floats  # of pump and heater together
    rests: Flags
    boosts: Flags

    @property
    def window(self) -> Flags:
        return (self.least_kw > 0) | self.rests | self.boosts

    def take(self, index: int | tuple[int, Indices]) -> "HeatAsk":
        return HeatAsk._make(each[index] for each in self)


def planned_heating_kw(plan: Plan) -> Floats:
    return floats(plan.electric_kw + plan.columns.get("immersion_kw", 0.0))


def unpromised(problem: Problem) -> Problem:
    """As the heat side sees it at first. It leaves the promises to the appliances, all but a plain cap."""
    if not problem.is_promised.any():
        return problem
    least_kw = least_controlled_kw(problem.model)
    most_kw = np.where(problem.is_promised & (least_kw < 0), np.inf, problem.max_electric_kw)
    return replace(problem, min_electric_kw=np.full(len(problem), least_kw), max_electric_kw=most_kw)


def left_to_heating(problem: Problem, plan: Plan) -> HeatAsk | None:
    """What `plan` lacks of each promise. A pump cannot be turned down, so it rests for the whole of one."""
    is_promised, power_kw = problem.is_promised, plan.controlled_kw
    is_short = is_promised & (power_kw < problem.min_electric_kw - SNAP)
    is_over = is_promised & (power_kw > problem.max_electric_kw + SNAP)
    if not (is_short | is_over).any():
        return None
    spell = np.cumsum(np.diff(is_promised, prepend=False))
    rests = np.isin(spell, spell[is_over]) & ~is_short
    least_kw = positive(planned_heating_kw(plan) + problem.min_electric_kw - power_kw)
    draws = np.isin(spell, spell[is_short]) & ~rests
    return HeatAsk(np.where(draws, least_kw, 0.0), rests, np.zeros(len(problem), bool))
