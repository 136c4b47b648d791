"""What the pump and the tank can do in one step, and what each choice costs.

A step's cost is close to linear in the pump's heat and the tank's delivery, so the choices lie on the edge
of their box: the pump at several levels with the tank serving the whole load, then the pump at full power
with the tank serving less. A choice that would pass a temperature limit is bent to end on that limit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from controller.model import OVERHEAT_TOLERANCE_K
from controller.physics import Value
from controller.planning.problem import Problem, energy_cost_per_h
from controller.values import Flags, Floats, Indices, floats

StepIndex = int | slice | Indices

_MOST_LEVELS = 24
_BOUND_MARGIN = 1e-3  # covers the midpoint rule's error, so that the exact power keeps its bounds too


@dataclass(frozen=True, eq=False)
class Outcomes:
    heat_kw: Floats
    delivered_kw: Floats
    electric_kw: Floats
    end_c: Floats
    cost: Floats  # with penalties; infinite where the move is impossible


@dataclass(frozen=True, eq=False)
class Steps:
    """A problem's data for one step as numbers, or for several as arrays that broadcast against moves."""

    hours: Value
    outdoor_c: Value
    price: Value
    demand_kw: Value
    floor_c: Value
    min_electric_kw: Value
    max_electric_kw: Value
    barred: Value  # added to a running pump's cost: 0 or infinity
    owed: Value  # added to a resting pump's cost


class Moves:
    """Rows are moves, those with the pump off first. Columns are tank temperatures."""

    def __init__(self, problem: Problem, resolution_k: float | None) -> None:
        """Without a `resolution_k`, the problem's bounds fix the pump and only the tank has a choice."""
        self.problem = problem
        model, forecast = problem.model, problem.forecast
        low, high = model.min_heat_kw, model.max_heat_kw
        if model.tank is None:
            resting, running = [0.0], [(high, 1.0, True), (low, 1.0, False)]
        elif resolution_k is None:
            resting, running = [0.0, 1.0], [(high, 1.0, False), (high, 0.0, False)]
        else:
            step_kw = resolution_k / model.tank.k_per_kw(float(forecast.hours.max()))
            levels = min(math.ceil((high - low) / step_kw), _MOST_LEVELS) + 1
            parts = min(max(math.ceil(float(forecast.demand_kw.max()) / step_kw / 3), 1), 4)
            resting = np.linspace(0, 1, parts + 1).tolist()
            running = [(heat, 1.0, True) for heat in np.linspace(low, high, levels)]
            running += [(high, share, True) for share in resting[:-1]]
            running += [(low, 1.0, False), (low, 0.0, False)] if low < high else []
        self.resting = len(resting)
        table = floats([(0.0, share, False) for share in resting] + running)
        self._heat_kw, self._share = table[:, :1], table[:, 1:2]
        self._tops_up: Flags = table[:, 2:] > 0  # raise the heat sooner than let the tank fall short
        self.on: Flags = self._heat_kw > 0
        self._low_kw, self._high_kw = self.on * low, self.on * high
        self._data = np.stack(
            (
                forecast.hours,
                forecast.outdoor_c,
                forecast.price,
                forecast.demand_kw,
                problem.floor_c,
                problem.min_electric_kw,
                problem.max_electric_kw,
                np.where(problem.can_run, 0.0, np.inf),
                problem.must_run * problem.breach_penalty,
            )
        )
        self._has_floor = bool(np.isfinite(problem.floor_c).any())
        self._can_fall_short = bool((forecast.demand_kw > model.boiler_max_kw).any())

    def __len__(self) -> int:
        return len(self._heat_kw)

    def steps(self, index: StepIndex) -> Steps:
        if isinstance(index, int):
            return Steps(*self._data[:, index].tolist())
        return Steps(
            *(self._data[:, index, None, None] if isinstance(index, slice) else self._data[:, index])
        )

    def evaluate(self, index: StepIndex, tank_c: Floats) -> Outcomes:
        """Every move from each temperature.

        `index` is one step, a step for each temperature, or a slice of steps that adds a leading axis.
        """
        model, step = self.problem.model, self.steps(index)
        to_supply_kw, to_max_kw = model.net_range_kw(tank_c, step.hours)
        wanted_kw = self._share * step.demand_kw
        least_net_kw = to_supply_kw
        if self._has_floor and model.tank:
            least_net_kw = np.maximum(to_supply_kw, model.tank.net_to_reach(tank_c, step.floor_c, step.hours))
        heat_kw = np.where(self._tops_up, np.maximum(self._heat_kw, wanted_kw + least_net_kw), self._heat_kw)
        heat_kw = np.minimum(heat_kw, wanted_kw + to_max_kw)
        free_kw = heat_kw = np.minimum(np.maximum(heat_kw, self._low_kw), self._high_kw)
        bounded = bool(self.problem.is_bounded[index].any())
        for rounds_left in reversed(range(4 if bounded else 1)):
            delivered_kw = np.maximum(np.minimum(wanted_kw, heat_kw - to_supply_kw), 0.0)
            end_c = model.tank_after(tank_c, heat_kw - delivered_kw, step.hours)
            sink_c = model.sink_c((tank_c + end_c) / 2)
            if rounds_left:  # the power depends on the tank's path, which depends on the heat
                least_kw = model.heat_within(
                    step.min_electric_kw * (1 + _BOUND_MARGIN), sink_c, step.outdoor_c
                )
                most_kw = model.heat_within(
                    step.max_electric_kw * (1 - _BOUND_MARGIN), sink_c, step.outdoor_c
                )
                heat_kw = np.minimum(np.maximum(free_kw, least_kw), most_kw)
                heat_kw = np.minimum(np.maximum(heat_kw, self._low_kw), self._high_kw)
        electric_kw = self.on * model.electric_kw(heat_kw, sink_c, step.outdoor_c)

        cost = self.cost(step, electric_kw, delivered_kw, end_c) + np.where(self.on, step.barred, step.owed)
        impossible = heat_kw - delivered_kw > to_max_kw + 1e-9
        if model.tank and self.problem.tank_c > model.tank.max_c:
            impossible |= tank_c > model.tank.max_c + OVERHEAT_TOLERANCE_K
        if bounded:
            impossible |= electric_kw > step.max_electric_kw * (1 - _BOUND_MARGIN / 2)
            lacking = 1 - electric_kw / np.maximum(step.min_electric_kw, 1e-9)
            cost += (self.on & (lacking > 0)) * (0.1 + 0.8 * lacking) * self.problem.breach_penalty
        cost[impossible & self.on] = np.inf
        return Outcomes(heat_kw, delivered_kw, electric_kw, end_c, cost)

    def cost(self, step: Steps, electric_kw: Value, delivered_kw: Value, end_c: Value) -> Floats:
        """A step's energy cost, and its penalties for shortfall and for a tank below its reserve."""
        problem, rest_kw = self.problem, step.demand_kw - delivered_kw
        boiler_kw = np.minimum(rest_kw, problem.model.boiler_max_kw) if self._can_fall_short else rest_kw
        per_h = energy_cost_per_h(problem.model, step.price, electric_kw, boiler_kw)
        if self._can_fall_short:
            per_h = per_h + problem.shortfall_per_kwh * (rest_kw - boiler_kw)
        if self._has_floor:
            per_h = per_h + problem.below_floor_per_k_h * np.maximum(step.floor_c - end_c, 0.0)
        return floats(per_h * step.hours)
