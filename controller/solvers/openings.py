"""The windows in which the heating itself is offered, and what it is asked for there."""

from collections.abc import Collection
from itertools import product
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, floats
from controller.problem import Deviations, Direction, Plan, Problem, offered_windows
from controller.solvers.asks import HeatAsk
from controller.solvers.heat_course import heat_of, heating_kw

LEAST_KW = 0.1
_SURE = 0.9  # of the cylinder's room or of a boost's power, so that the offer outlasts the next reading
_FURTHER_STEPS = 12 * 96  # the openings of other lengths, times the horizon's steps
_DIRECTIONS: tuple[Direction, ...] = ("reduce", "increase")


class Opening(NamedTuple):
    steps: range
    direction: Direction

    @classmethod
    def of(cls, found: Deviations) -> "Opening":
        return cls(range(found.steps.item(0), found.steps.item(-1) + 1), found.direction)

    @property
    def sign(self) -> float:
        return 1.0 if self.direction == "increase" else -1.0

    def begins(self, other: "Opening") -> bool:
        is_shorter = self.steps.start == other.steps.start and self.steps.stop < other.steps.stop
        return is_shorter and self.direction == other.direction

    def window(self, problem: Problem) -> Flags:
        return np.isin(np.arange(len(problem)), self.steps)

    def ask(self, problem: Problem, plan: Plan) -> HeatAsk | None:
        """None where nothing is sure to move."""
        model, window, planned_kw = problem.model, self.window(problem), heating_kw(heat_of(plan))
        pump, mean_kw = model.signalled_pump, float(planned_kw[window].mean())
        if problem.is_promised[window].any():
            return None
        if self.direction == "reduce":
            can_stop = pump and pump.block_stops and pump.max_blocks_per_day
            return HeatAsk.within(window, most_kw=0.0) if can_stop and mean_kw >= LEAST_KW else None
        burns_power = np.any(model.performance.heater_alone(problem.forecast.outdoor_c[window]))
        boosts = bool(pump and pump.starts_on_request and not burns_power)
        if (heater_kw := _spare_heater_kw(problem, plan, window)) >= LEAST_KW:
            return HeatAsk.within(window, least_kw=mean_kw + heater_kw, boosts=boosts)
        return HeatAsk.within(window, boosts=True) if boosts else None


def first_openings(problem: Problem) -> list[Opening]:
    """Those nearest to an hour long."""
    found = _openings(problem)
    return [each for each in found if len(each.steps) == len(found[0].steps)]


def further_openings(problem: Problem, offered: Collection[Opening]) -> list[Opening]:
    """A shorter one for each of the first that was not `offered`, and then others up to a fixed work."""
    first = first_openings(problem)
    others = [each for each in _openings(problem) if each not in first]
    missed = [each for each in first if each not in offered]
    shorter = (next((each for each in others if each.begins(longer)), None) for longer in missed)
    return list(dict.fromkeys([*filter(None, shorter), *others[: _FURTHER_STEPS // len(problem)]]))


def _openings(problem: Problem) -> list[Opening]:
    return [Opening(*each) for each in product(offered_windows(problem), _DIRECTIONS)]


def sure_kw(ask: HeatAsk, power_kw: Floats) -> Floats:
    """What can be promised of a heating that answers `ask` with `power_kw`."""
    return floats(np.maximum(ask.least_kw, _SURE * power_kw * ask.boosts))


def _spare_heater_kw(problem: Problem, plan: Plan, window: Flags) -> float:
    """What it could draw evenly on top of the plan, before the cylinder is full."""
    cylinder, heater_kw = problem.model.cylinder, problem.model.immersion_kw
    if not (cylinder and heater_kw):
        return 0.0
    room_kwh = (cylinder.max_c - plan.columns["cylinder_c"][window].max()) * cylinder.capacity_kwh_per_k
    planned_kw = heating_kw(heat_of(plan))[window]
    reach_kw = heater_kw + plan.electric_kw[window].min() - planned_kw.mean()
    return float(_SURE * min(room_kwh / problem.forecast.hours[window].sum(), reach_kw))
