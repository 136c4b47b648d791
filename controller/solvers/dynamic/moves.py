"""What the pump and the tank can do in one step, and what each choice costs.

A step's cost is close to linear in the pump's heat and the tank's delivery, so the choices lie on the edge
of their box: the pump at several levels with the tank serving the whole load, then the pump at full power
with the tank serving less. Beyond those, a back-up heater gives what is lacking, or all that it has.
A choice that would pass a temperature limit is bent to end on that limit.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from controller.core import Floats, floats
from controller.plant.physics import MIN_LIFT_K
from controller.plant.tank import OVERHEAT_TOLERANCE_K
from controller.problem import Problem
from controller.solvers.dynamic.step_costs import Outcomes, StepCosts, StepIndex, is_bounded
from controller.solvers.dynamic.tank_steps import start_c

_MOST_LEVELS = 24
_CURVED_GAPS = 6  # between the levels of a pump whose best load lies inside its range
_BOUND_MARGIN = 1e-3  # covers the midpoint rule's error, so that the exact power keeps its bounds too


class _Choice(NamedTuple):
    level_kw: float
    share: float  # of the load that the tank serves
    tops_up: bool  # whether the heat may rise to keep the tank warm enough
    uses_heater: bool = False


class Moves(StepCosts):
    """Rows are moves, those with the pump off first. Columns are tank temperatures."""

    def __init__(self, problem: Problem, resolution_k: float | None) -> None:
        """Without a `resolution_k`, the problem's bounds fix the pump and only the tank has a choice."""
        super().__init__(problem)
        model, forecast, tank = problem.model, problem.forecast, problem.model.tank
        resting, running = _choices(problem, resolution_k)
        self.resting, self._pinned = len(resting), resolution_k is None
        self._table = self._tabulate(floats([_Choice(0.0, share, False) for share in resting] + running))
        self._repeated: list[tuple[Floats, ...]] = []  # by step, with a column for each temperature
        self._is_bounded = is_bounded(problem)
        self._has_bounds = bool(self._is_bounded.any())
        self._too_hot_c = None
        if tank and start_c(problem) > tank.max_c:
            self._too_hot_c = tank.max_c + OVERHEAT_TOLERANCE_K
        swing_k = float(self.by_step.k_per_kw.max()) * model.max_with_backup_kw
        self._rounds = 1 if not model.modulates else 3 if swing_k < 3 else 4 if swing_k < 12 else 8
        coldest_c = min(start_c(problem), tank.supply_c) if tank else math.inf
        if tank:
            coldest_c = min(coldest_c, tank.after(coldest_c, 0.0, float(forecast.hours.sum())))
        self._meets_least_lift = bool(coldest_c - forecast.outdoor_c.max() < MIN_LIFT_K)

    def __len__(self) -> int:
        return int(self._table.shape[1])

    def _tabulate(self, choices: Floats) -> Floats:
        """All that does not depend on the tank's temperature, by quantity, move and step."""
        model, tank, step = self.problem.model, self.problem.model.tank, self.by_step
        level_kw, share, tops_up, uses_heater = choices.T[:, :, None]
        heat = self.problem.heat_range
        on = step.min_electric_kw > 0 if self._pinned else level_kw > 0
        high_kw = heat.full_kw
        if model.performance.has_backup:
            high_kw = np.where(uses_heater, heat.most_kw, heat.full_kw)
            level_kw = np.where(level_kw > model.max_heat_kw, level_kw, np.minimum(level_kw, heat.full_kw))
        full_kw = (tank.max_c - tank.supply_c) / step.k_per_kw if tank else 0.0
        reserve_kw = np.maximum(step.floor_c - tank.supply_c, 0.0) / step.k_per_kw if tank else 0.0
        wanted_kw = np.maximum(share * step.demand_kw, step.draw_kw)
        quantities = (
            on,
            level_kw,
            on * heat.least_kw,
            on * high_kw,
            wanted_kw,
            np.where(tops_up, wanted_kw + reserve_kw, -np.inf),  # the heat needed with nothing stored
            wanted_kw + full_kw,  # the heat that then has room
            np.where(on, full_kw + 1e-9, np.inf),  # the most that may be left stored
            np.where(on, step.barred, step.owed),
        )
        table = np.empty((len(quantities), *wanted_kw.shape))
        for row, values in zip(table, quantities, strict=True):
            row[:] = values
        return table

    def _quantities(self, index: StepIndex, tank_c: Floats) -> Iterable[Floats]:
        if isinstance(index, slice):
            return self._table[:, :, index, None].swapaxes(1, 2)
        if not isinstance(index, int):
            return self._table.take(index, axis=2)
        if tank_c.ndim == 1:
            return self._table[:, :, index, None]
        if not self._repeated or self._repeated[0][0].shape != tank_c.shape:
            repeated = self._table.swapaxes(1, 2)[..., None].repeat(tank_c.shape[1], axis=3)
            self._repeated = list(zip(*repeated, strict=True))
        return self._repeated[index]

    def evaluate(self, index: StepIndex, tank_c: Floats) -> Outcomes:
        """Every move from each temperature.

        `index` is one step, a step for each temperature, or a slice of steps that adds a leading axis.
        For one step, `tank_c` may be repeated for each move: small arrays are faster if none is broadcast.
        """
        model, step = self.problem.model, self.steps(index)
        quantities = self._quantities(index, tank_c)
        running, level_kw, low_kw, high_kw, wanted_kw, need_kw, room_kw, most_kw, added = quantities
        on, stored_kw = running.astype(bool), step.stored_kw(tank_c)
        heat_kw, room_kw = need_kw - stored_kw, room_kw - stored_kw
        np.maximum(heat_kw, level_kw, out=heat_kw)
        np.minimum(heat_kw, room_kw, out=heat_kw)
        np.maximum(heat_kw, low_kw, out=heat_kw)
        free_kw = np.minimum(heat_kw, high_kw, out=heat_kw)
        bounded = self._has_bounds and bool(self._is_bounded[index].any())
        for rounds_left in range(self._rounds - 1 if bounded and on.any() else 0, -1, -1):
            left_kw = stored_kw + heat_kw
            delivered_kw = np.maximum(np.minimum(wanted_kw, left_kw), 0.0)
            left_kw -= delivered_kw
            end_c = left_kw * step.k_per_kw
            end_c += step.supply_c
            sink_c = model.sink_c((tank_c + end_c) * 0.5)
            if rounds_left:  # the power depends on the tank's path, which depends on the heat
                allowed_kw = step.max_electric_kw * (1 - _BOUND_MARGIN)
                if not self._pinned:
                    free_electric_kw = model.electric_kw(free_kw, sink_c, step.outdoor_c)
                    least_kw = step.min_electric_kw * (1 + _BOUND_MARGIN)
                    allowed_kw = np.minimum(np.maximum(free_electric_kw, least_kw), allowed_kw)
                heat_kw = np.minimum(model.heat_within(allowed_kw, sink_c, step.outdoor_c), room_kw)
                heat_kw = np.minimum(np.maximum(heat_kw, low_kw), high_kw)
        if bounded and self._meets_least_lift:  # there the midpoint rule can understate the power
            net_kw = heat_kw - delivered_kw
            electric_kw = model.mean_electric_kw(heat_kw, tank_c, net_kw, step.outdoor_c, step.hours)
        else:
            electric_kw = model.electric_kw(heat_kw, sink_c, step.outdoor_c)
        electric_kw *= running

        cost = self.cost(step, electric_kw, delivered_kw, end_c)
        cost += added
        impossible = left_kw > most_kw
        if self._too_hot_c is not None:
            impossible |= on & (tank_c > self._too_hot_c)
        if bounded:
            impossible |= electric_kw > step.max_electric_kw * (1 - _BOUND_MARGIN / 2)
            cost += np.maximum(step.min_electric_kw - electric_kw, 0.0) * self.problem.breach_per_kw
        np.putmask(cost, impossible, np.inf)
        return Outcomes(on, heat_kw, delivered_kw, electric_kw, end_c, cost)


def _choices(problem: Problem, resolution_k: float | None) -> tuple[list[float], list[_Choice]]:
    """The shares of the load that the tank may serve while the pump rests, and the running moves."""
    model, forecast = problem.model, problem.forecast
    low, high = model.min_heat_kw, model.max_heat_kw
    gaps = _CURVED_GAPS if model.performance.is_curved and model.modulates else 0
    shares = [1.0] if model.tank else [0.0]
    if model.tank:
        step_kw = (resolution_k or math.inf) / model.tank.k_per_kw(float(forecast.hours.max()))
        parts = min(max(math.ceil(float(forecast.demand_kw.max()) / step_kw / 3), 1), 4)
        shares = [part / parts for part in range(parts + 1)] if model.boiler_max_kw else shares
        gaps = max(gaps, min(math.ceil((high - low) / step_kw), _MOST_LEVELS))
    heats = model.performance.has_backup
    if resolution_k is None:
        level_kw = model.max_with_backup_kw if model.modulates else high
        if model.tank is None:
            return [], [_Choice(level_kw, 1.0, True, heats)]
        return [], [_Choice(level_kw, share, False, heats) for share in shares]
    levels_kw = [low + (high - low) * gap / gaps for gap in range(gaps)]
    if model.tank is None:
        running = [_Choice(high, 1.0, True), *(_Choice(kw, 1.0, False) for kw in levels_kw or [low])]
    else:
        running = [_Choice(level_kw, 1.0, True) for level_kw in (*levels_kw, high)]
        running += [_Choice(high, share, True) for share in shares[:-1]]
        if model.modulates:
            running += [_Choice(low, share, False) for share in {shares[0], 1.0}]
    if heats:
        running += [_Choice(level_kw, 1.0, True, True) for level_kw in (high, model.max_with_backup_kw)]
    return shares, running
