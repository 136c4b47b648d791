"""What an offer asks of a pump on its own controls and of the heater, where the appliances fall short."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.plant.physics import positive
from controller.problem import SNAP, Plan, Problem
from controller.solvers.heat_course import heat_of, heating_kw
from controller.solvers.milp.solver import BAND_KW


class HeatAsk(NamedTuple):
    """By step. The powers are the means of pump and heater together."""

    least_kw: Floats
    most_kw: Floats
    boosts: Flags

    @classmethod
    def within(
        cls, window: Flags, least_kw: float = 0.0, most_kw: float = np.inf, boosts: bool = False
    ) -> "HeatAsk":
        return cls(floats(window * least_kw), np.where(window, most_kw, np.inf), window & boosts)

    @property
    def rests(self) -> Flags:
        return self.most_kw <= 0

    @property
    def window(self) -> Flags:
        return (self.least_kw > 0) | (self.most_kw < np.inf) | self.boosts

    def take(self, index: int | tuple[int, Indices]) -> "HeatAsk":
        return HeatAsk._make(each[index] for each in self)

    def evened(self) -> "HeatAsk":
        """For appliances that lack energy rather than power: a rest throughout, or an even draw."""
        draws = self.least_kw > 0
        least_kw = floats(draws * self.least_kw.sum() / max(draws.sum(), 1))
        return HeatAsk(least_kw, np.where(self.most_kw < np.inf, 0.0, np.inf), self.boosts)


def promised_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
    """Without a battery only the side that was sold binds, and a promise of nothing is a stop."""
    if least_kw := least_controlled_kw(model):
        return np.maximum(target_kw - BAND_KW, least_kw + SNAP), target_kw + BAND_KW
    return positive(target_kw - BAND_KW), np.where(target_kw, target_kw + BAND_KW, 0.0)


def unpromised(problem: Problem) -> Problem:
    """As the heat side sees it at first. It leaves the promises to the appliances, all but a plain cap."""
    if not problem.is_promised.any():
        return problem
    least_kw = least_controlled_kw(problem.model)
    most_kw = np.where(problem.is_promised & (least_kw < 0), np.inf, problem.max_electric_kw)
    return replace(problem, min_electric_kw=np.full(len(problem), least_kw), max_electric_kw=most_kw)


def left_to_heating(problem: Problem, plan: Plan) -> HeatAsk | None:
    """What would keep the promises that `plan` misses, in which its appliances have done their utmost."""
    is_promised, power_kw = problem.is_promised, plan.controlled_kw
    is_short = is_promised & (power_kw < problem.min_electric_kw - SNAP)
    is_over = is_promised & (power_kw > problem.max_electric_kw + SNAP)
    if not (is_short | is_over).any():
        return None
    spell = np.cumsum(np.diff(is_promised, prepend=False))
    needs_less = np.isin(spell, spell[is_over]) & ~is_short
    needs_more = np.isin(spell, spell[is_short]) & ~needs_less
    appliances_kw = power_kw - heating_kw(heat_of(plan))
    lowest_kw = np.where(is_over, appliances_kw, least_controlled_kw(problem.model))
    most_kw = positive(problem.max_electric_kw - lowest_kw - 2 * BAND_KW)
    return HeatAsk(
        least_kw=np.where(needs_more, positive(problem.min_electric_kw - appliances_kw), 0.0),
        most_kw=np.where(needs_less, most_kw, np.inf),
        boosts=np.zeros(len(problem), bool),
    )
