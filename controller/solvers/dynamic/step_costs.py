"""A problem's data by step, and what a step costs the planner."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from controller.core.values import Flags, Floats, Indices
from controller.plant.physics import Value
from controller.problem.problem import Problem, kwh_costs
from controller.solvers.dynamic.tank_steps import tank_steps

StepIndex = int | slice | Indices


@dataclass(frozen=True, eq=False)
class Outcomes:
    on: Flags
    heat_kw: Floats
    delivered_kw: Floats
    electric_kw: Floats
    end_c: Floats
    cost: Floats  # with penalties; infinite where the move is impossible


class Steps(NamedTuple):
    """One step's data as numbers, or several steps' as arrays that broadcast against moves."""

    hours: Value
    outdoor_c: Value
    demand_kw: Value
    draw_kw: Value
    floor_c: Value
    min_electric_kw: Value
    max_electric_kw: Value
    barred: Value  # added to a running pump's cost: 0 or infinity
    owed: Value  # added to a resting pump's cost
    per_electric_kw: Value  # what a kW through the step costs
    per_boiler_kw: Value
    supply_c: Value  # these four are a `TankStep`
    k_per_kw: Value
    stored_kw_per_k: Value
    stored_at_0_c_kw: Value

    def stored_kw(self, tank_c: Floats) -> Floats:
        stored_kw: Floats = tank_c * self.stored_kw_per_k + self.stored_at_0_c_kw
        return stored_kw


def has_soft_limits(problem: Problem) -> bool:
    """Whether a plan can be penalised for a promise, the reserve or a shortfall."""
    return bool(
        problem.is_bounded.any()
        or problem.floor_c.max() > -np.inf
        or problem.forecast.demand_kw.max() > problem.model.boiler_max_kw
    )


class StepCosts(ABC):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        model, forecast = problem.model, problem.forecast
        hours, zero = forecast.hours, np.zeros(len(forecast))
        tank = np.fromiter(chain.from_iterable(tank_steps(problem)), float).reshape(len(problem), -1)
        supply_c, k_per_kw, stored_kw_per_k, stored_at_0_c_kw = tank.T
        per_electric_kwh, per_boiler_kwh = kwh_costs(model, forecast, steered=True)
        self.by_step = Steps(
            hours=hours,
            outdoor_c=forecast.outdoor_c,
            demand_kw=forecast.demand_kw,
            draw_kw=zero if forecast.draw_kw is None else forecast.draw_kw,
            floor_c=problem.floor_c,
            min_electric_kw=problem.min_electric_kw,
            max_electric_kw=problem.max_electric_kw,
            barred=np.where(problem.can_run, 0.0, np.inf),
            owed=problem.must_run * problem.breach_penalty,
            per_electric_kw=per_electric_kwh * hours,
            per_boiler_kw=per_boiler_kwh * hours,
            supply_c=supply_c,
            k_per_kw=k_per_kw,
            stored_kw_per_k=stored_kw_per_k,
            stored_at_0_c_kw=stored_at_0_c_kw,
        )
        self._data = np.array(self.by_step)
        self._has_floor = bool(np.isfinite(problem.floor_c).any())
        self._can_fall_short = bool((forecast.demand_kw > model.boiler_max_kw).any())
        self._shortfall_per_kwh, self._below_floor = problem.shortfall_per_kwh, problem.below_floor_per_k_h

    @abstractmethod
    def __len__(self) -> int:
        """The number of moves."""

    @cached_property
    def _rows(self) -> list[Steps]:
        return list(map(Steps._make, self._data.T.tolist()))

    def steps(self, index: StepIndex) -> Steps:
        if isinstance(index, int):
            return self._rows[index]
        if isinstance(index, slice):
            return Steps._make(self._data[:, index, None, None])
        return Steps._make(self._data.take(index, axis=1))

    def cost(self, step: Steps, electric_kw: Floats, delivered_kw: Floats, end_c: Floats) -> Floats:
        """What a step's energy costs, with its penalties for shortfall and for a tank below its reserve."""
        cost: Floats = step.demand_kw - delivered_kw
        if self._can_fall_short:
            shortfall_kw = np.maximum(cost - self.problem.model.boiler_max_kw, 0.0)
            shortfall_kw *= self._shortfall_per_kwh * step.hours - step.per_boiler_kw
        cost *= step.per_boiler_kw
        cost += electric_kw * step.per_electric_kw
        if self._can_fall_short:
            cost += shortfall_kw
        if self._has_floor:
            cost += np.maximum(step.floor_c - end_c, 0.0) * (self._below_floor * step.hours)
        return cost
