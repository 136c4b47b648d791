"""A program's deviations. One warm solve finds how far the power can move, and another what that costs."""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from controller.core import Floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.component import Limit
from controller.plant.model import PlantModel
from controller.problem import Deviations, Direction, Plan, Problem, offered_windows
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.relaxation import REWARD, Ask, Relaxation, Relaxed
from controller.solvers.milp.safeguards import no_burning, one_way, room_for_surprises, room_for_warmth
from controller.solvers.milp.schedule import Scheduler

_DIRECTIONS: tuple[Direction, ...] = ("reduce", "increase")
_FURTHER_TRIES = 20  # beyond one for each hour and direction
_SHY = 0.05  # of the pump's power: the very edge of its range moves with each forecast
_LEAST_KW = 0.1  # in the window's mean


def scheduled_deviations(
    scheduler: Scheduler, problem: Problem, plan: Plan, heat: Blocks | None = None
) -> Iterator[Deviations]:
    """Every hour in both directions, and then the other lengths and depths of the nearest starts.

    `heat` is the heat side's course, where the `scheduler` has only the appliances.
    """
    windows = [window for window in offered_windows(problem) if not problem.is_promised[window].any()]
    if not windows:
        return
    relaxation = Relaxation(scheduler, problem, plan, heat or {})
    if (unchanged := relaxation.unchanged()) is None:
        return
    mover, change = _Mover(relaxation, problem, plan, unchanged), relaxation.change(unchanged)
    for window, depth, direction in _tries(problem.model, windows):
        if moved := mover.moved(window, direction, depth):
            steps = np.array(window)[:, None]
            power_kw, pump_kw = np.round((moved.power_kw[steps], moved.pump_kw[steps]), 9) + 0.0
            yield Deviations(direction, depth, steps, power_kw, change(moved), pump_kw)


def can_steer(model: PlantModel) -> bool:
    """Whether the controlled power can be held at any level."""
    return model.modulates or least_controlled_kw(model) < 0


def _tries(model: PlantModel, windows: list[range]) -> list[tuple[range, float, Direction]]:
    depths = sorted(set(model.site.offers.depths), reverse=True) if can_steer(model) else [1.0]
    hourly = [window for window in windows if len(window) == len(windows[0])]
    first = list(product(hourly, depths[:1], _DIRECTIONS))
    nearest = product(sorted(windows, key=lambda window: window.start), depths, _DIRECTIONS)
    return first + list(islice((each for each in nearest if each not in first), _FURTHER_TRIES))


class _Sized(NamedTuple):
    ask: Ask
    found: Relaxed
    limits: list[Limit]  # against burning power


class _Mover:
    def __init__(self, relaxation: Relaxation, problem: Problem, plan: Plan, unchanged: Relaxed) -> None:
        self._relaxation, self._problem, self._plan = relaxation, problem, plan
        self._room = list(room_for_warmth(problem, plan.columns, unchanged.values))
        self._deepest: dict[tuple[range, Direction], Ask | None] = {}

    def moved(self, steps: range, direction: Direction, depth: float) -> Relaxed | None:
        """By that share of the most that each step can move. None if that is next to nothing.

        The room for surprises bounds the size alone, since the plan that delivers it may use that room.
        """
        sized, planned_kw = None, self._plan.controlled_kw
        if (steps, direction) not in self._deepest:
            sized = self._furthest(steps, direction)
            self._deepest[steps, direction] = sized.ask if sized else None
        if (ask := self._deepest[steps, direction]) is None:
            return None
        if depth < 1 or sized is None:
            sized = self._sized(ask._replace(goal_kw=planned_kw + depth * (ask.goal_kw - planned_kw)))
        priced = sized and self._relaxation.corrected(sized.ask, sized.limits, sized.found)
        return priced if priced and self._moves(ask, priced.power_kw) else None

    def _furthest(self, steps: range, direction: Direction) -> _Sized | None:
        """A higher peak is dear, so it is bought only for a window that has no offer without it."""
        problem, relaxation = self._problem, self._relaxation
        window = np.zeros(len(problem), bool)
        window[steps] = True
        sign, goal_kw = (1.0, relaxation.most_kw) if direction == "increase" else (-1.0, relaxation.least_kw)
        for dearest in sorted({problem.price_scale, problem.penalty_scale}):
            if sized := self._sized(Ask(window, sign, goal_kw, REWARD * dearest)):
                reached_kw = relaxation.true_power_kw(sized.found)
                reached_kw -= sign * _SHY * can_steer(problem.model) * sized.found.pump_kw
                if self._moves(sized.ask, reached_kw):
                    return sized._replace(ask=sized.ask._replace(goal_kw=reached_kw))
        return None

    def _sized(self, ask: Ask) -> _Sized | None:
        problem, plan, window = self._problem, self._plan, ask.window
        if not self._moves(ask, np.maximum(ask.goal_kw, least_controlled_kw(problem.model))):
            return None
        room = [*self._room, *room_for_surprises(problem, plan, window)]
        limits = list(no_burning(problem, plan, window, ask.sign))
        found = self._relaxation.moved(ask, room + limits)
        if found and (held := list(one_way(problem, found.values, window))):
            limits += held
            found = self._relaxation.moved(ask, room + limits)
        return _Sized(ask, found, limits) if found else None

    def _moves(self, ask: Ask, power_kw: Floats) -> bool:
        return bool(ask.sign * (power_kw - self._plan.controlled_kw)[ask.window].mean() >= _LEAST_KW)
