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
from controller.physics import MIN_LIFT_K, Value
from controller.planning.problem import Problem, energy_cost_per_h, lacking_share
from controller.values import Flags, Floats, Indices, floats

StepIndex = int | slice | Indices

_MOST_LEVELS = 24
_BOUND_MARGIN = 1e-3  # covers the midpoint rule's error, so that the exact power keeps its bounds too


@dataclass(frozen=True, eq=False)
class Outcomes:
    on: Flags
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
    draw_kw: Value
    floor_c: Value
    min_electric_kw: Value
    max_electric_kw: Value
    barred: Value  # added to a running pump's cost: 0 or infinity
    owed: Value  # added to a resting pump's cost


class StepCosts:
    """A problem's data by step, and what a step costs."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        model, forecast = problem.model, problem.forecast
        self._data = np.stack(
            (
                forecast.hours,
                forecast.outdoor_c,
                forecast.price,
                forecast.demand_kw,
                np.zeros(len(forecast)) if forecast.draw_kw is None else forecast.draw_kw,
                problem.floor_c,
                problem.min_electric_kw,
                problem.max_electric_kw,
                np.where(problem.can_run, 0.0, np.inf),
                problem.must_run * problem.breach_penalty,
            )
        )
        self._has_floor = bool(np.isfinite(problem.floor_c).any())
        self._can_fall_short = bool((forecast.demand_kw > model.boiler_max_kw).any())

    def steps(self, index: StepIndex) -> Steps:
        if isinstance(index, int):
            return Steps(*self._data[:, index].tolist())
        return Steps(
            *(self._data[:, index, None, None] if isinstance(index, slice) else self._data[:, index])
        )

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


class Moves(StepCosts):
    """Rows are moves, those with the pump off first. Columns are tank temperatures."""

    def __init__(self, problem: Problem, resolution_k: float | None) -> None:
        """Without a `resolution_k`, the problem's bounds fix the pump and only the tank has a choice."""
        super().__init__(problem)
        model, forecast = problem.model, problem.forecast
        resting, running = _choices(problem, resolution_k)
        self.resting = len(resting)
        table = floats([(0.0, share, False) for share in resting] + running)
        self._heat_kw, self._share = table[:, :1], table[:, 1:2]
        self._never_tops_up = np.where(table[:, 2:] > 0, 0.0, -np.inf)
        self._on, self._pinned = self._heat_kw > 0, resolution_k is None
        self._has_bounds = bool(problem.is_bounded.any())
        swing_k = model.tank.k_per_kw(float(forecast.hours.max())) * model.max_heat_kw if model.tank else 0.0
        self._rounds = 1 if not model.modulates else 3 if swing_k < 3 else 4 if swing_k < 12 else 8
        coldest_c = min(problem.tank_c, model.tank.supply_c) if model.tank else math.inf
        if model.tank:
            coldest_c = min(coldest_c, model.tank.after(coldest_c, 0.0, float(forecast.hours.sum())))
        self._meets_least_lift = bool(coldest_c - forecast.outdoor_c.max() < MIN_LIFT_K)

    def __len__(self) -> int:
        return len(self._heat_kw)

    def evaluate(self, index: StepIndex, tank_c: Floats) -> Outcomes:
        """Every move from each temperature.

        `index` is one step, a step for each temperature, or a slice of steps that adds a leading axis.
        """
        model, tank, step = self.problem.model, self.problem.model.tank, self.steps(index)
        on = step.min_electric_kw > 0 if self._pinned else self._on
        low_kw, high_kw = on * model.min_heat_kw, on * model.max_heat_kw
        # The end temperature is linear in the net heat. Without a tank, no net heat is possible.
        idle_c, k_per_kw = tank_c, 0.0
        least_net_kw = to_supply_kw = to_max_kw = np.zeros(0 if tank else len(tank_c))
        if tank:
            idle_c, k_per_kw = tank.after(tank_c, 0.0, step.hours), tank.k_per_kw(step.hours)
            to_supply_kw, to_max_kw = (tank.supply_c - idle_c) / k_per_kw, (tank.max_c - idle_c) / k_per_kw
            least_net_kw = (
                np.maximum(to_supply_kw, (step.floor_c - idle_c) / k_per_kw)
                if self._has_floor
                else to_supply_kw
            )
        wanted_kw = np.maximum(self._share * step.demand_kw, step.draw_kw)
        heat_kw = np.maximum(self._heat_kw, wanted_kw + least_net_kw + self._never_tops_up)
        heat_kw = np.minimum(heat_kw, room_kw := wanted_kw + to_max_kw)
        free_kw = heat_kw = np.minimum(np.maximum(heat_kw, low_kw), high_kw)
        bounded = self._has_bounds and bool(self.problem.is_bounded[index].any())
        for rounds_left in reversed(range(self._rounds if bounded and np.any(on) else 1)):
            delivered_kw = np.maximum(np.minimum(wanted_kw, heat_kw - to_supply_kw), 0.0)
            net_kw = heat_kw - delivered_kw
            end_c = idle_c + net_kw * k_per_kw
            sink_c = model.sink_c((tank_c + end_c) / 2)
            if rounds_left:  # the power depends on the tank's path, which depends on the heat
                free_electric_kw = model.electric_kw(free_kw, sink_c, step.outdoor_c)
                allowed_kw = np.maximum(free_electric_kw, step.min_electric_kw * (1 + _BOUND_MARGIN))
                allowed_kw = np.minimum(allowed_kw, step.max_electric_kw * (1 - _BOUND_MARGIN))
                heat_kw = np.minimum(model.heat_within(allowed_kw, sink_c, step.outdoor_c), room_kw)
                heat_kw = np.minimum(np.maximum(heat_kw, low_kw), high_kw)
        electric_kw = on * model.electric_kw(heat_kw, sink_c, step.outdoor_c)
        if bounded and self._meets_least_lift:  # there the midpoint rule can understate the power
            electric_kw = on * model.mean_electric_kw(heat_kw, tank_c, net_kw, step.outdoor_c, step.hours)

        cost = self.cost(step, electric_kw, delivered_kw, end_c) + np.where(on, step.barred, step.owed)
        impossible = net_kw > to_max_kw + 1e-9
        if tank and self.problem.tank_c > tank.max_c:
            impossible |= tank_c > tank.max_c + OVERHEAT_TOLERANCE_K
        if bounded:
            impossible |= electric_kw > step.max_electric_kw * (1 - _BOUND_MARGIN / 2)
            cost += on * lacking_share(electric_kw, step.min_electric_kw) * self.problem.breach_penalty
        np.putmask(cost, impossible & on, np.inf)
        return Outcomes(on, heat_kw, delivered_kw, electric_kw, end_c, cost)


def _choices(
    problem: Problem, resolution_k: float | None
) -> tuple[list[float], list[tuple[float, float, bool]]]:
    """The shares of the load that the tank may serve while the pump rests; and the running moves, each as
    the pump's heat, that share, and whether the heat may rise to keep the tank warm enough.
    """
    model, forecast = problem.model, problem.forecast
    low, high = model.min_heat_kw, model.max_heat_kw
    if model.tank is None:
        return ([0.0], [(high, 1.0, True), (low, 1.0, False)]) if resolution_k else ([], [(high, 1.0, True)])
    step_kw = (resolution_k or math.inf) / model.tank.k_per_kw(float(forecast.hours.max()))
    parts = min(max(math.ceil(float(forecast.demand_kw.max()) / step_kw / 3), 1), 4)
    shares = np.linspace(0, 1, parts + 1).tolist() if model.boiler_max_kw else [1.0]
    if resolution_k is None:
        return [], [(high, share, False) for share in shares]
    levels = min(math.ceil((high - low) / step_kw), _MOST_LEVELS) + 1
    running = [(heat, 1.0, True) for heat in np.linspace(low, high, levels).tolist()]
    running += [(high, share, True) for share in shares[:-1]]
    if model.modulates:
        running += [(low, share, False) for share in {shares[0], 1.0}]
    return shares, running
