"""A problem's data by step, and what a step costs the planner."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, Value, floats
from controller.plant.bill import meter_per_h
from controller.plant.component import SHORTFALL
from controller.plant.physics import positive
from controller.plant.tank import BELOW_RESERVE
from controller.problem import Problem, weighted_boiler_price, weighted_price
from controller.solvers.dynamic.tank_steps import floor_c, tank_steps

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
    flat_out_kw: Value  # what a pump on its own controls gives
    min_electric_kw: Value
    max_electric_kw: Value
    barred: Value  # added to a running pump's cost: 0 or infinity
    owed: Value  # added to a resting pump's cost
    per_electric_kw: Value  # what a kW through the step costs
    per_boiler_kw: Value
    per_exported_kw: Value
    spare_pv_kw: Value
    peak_room_kw: Value  # the power that keeps a cap on the peak
    per_peak_kw: Value
    supply_c: Value  # these four are a `TankStep`
    k_per_kw: Value
    stored_kw_per_k: Value
    stored_at_0_c_kw: Value

    def stored_kw(self, tank_c: Floats) -> Floats:
        stored_kw: Floats = tank_c * self.stored_kw_per_k + self.stored_at_0_c_kw
        return stored_kw


def is_bounded(problem: Problem) -> Flags:
    return problem.is_promised | np.isfinite(problem.max_electric_kw)


def can_fall_short(problem: Problem) -> Flags:
    """Whether the boiler alone could not serve a step. It cannot feed the taps."""
    return (problem.forecast.demand_kw > problem.model.boiler_max_kw) | (problem.forecast.taps_kw > 0)


@lru_cache(maxsize=1)
def has_soft_limits(problem: Problem) -> bool:
    """Whether a plan can be penalised for a promise, the reserve or a shortfall."""
    has_floor = floor_c(problem).max() > -np.inf
    return bool(has_floor or is_bounded(problem).any() or can_fall_short(problem).any())


def below_floor_per_k_h(problem: Problem) -> float:
    tank = problem.model.tank
    return BELOW_RESERVE * problem.penalty_scale * tank.capacity_kwh_per_k if tank else 0.0


def shares_windows(problem: Problem) -> bool:
    """Whether a cap on the peak is kept by running in only some of a window's steps."""
    peak = problem.peak
    return bool(peak and problem.peak_cap and problem.model.site.step_s < peak.tariff.window_s)


class StepCosts(ABC):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        model, forecast = problem.model, problem.forecast
        hours, must_run = forecast.hours, problem.is_promised | problem.is_held_on
        tank = np.fromiter(chain.from_iterable(tank_steps(problem)), float).reshape(len(problem), -1)
        supply_c, k_per_kw, stored_kw_per_k, stored_at_0_c_kw = tank.T
        self._cap = cap = None if shares_windows(problem) else problem.peak_cap
        self.by_step = Steps(
            hours=hours,
            outdoor_c=forecast.outdoor_c,
            demand_kw=forecast.demand_kw,
            draw_kw=forecast.taps_kw,
            floor_c=floor_c(problem),
            flat_out_kw=problem.heat_range.flat_out_kw(forecast.demand_kw - model.boiler_max_kw),
            min_electric_kw=problem.min_electric_kw,
            max_electric_kw=problem.max_electric_kw,
            barred=np.where(problem.can_run, 0.0, np.inf),
            owed=np.where(must_run, problem.cut_short_penalty, 0.0),
            per_electric_kw=weighted_price(model, forecast.heat_pump_price) * hours,
            per_boiler_kw=weighted_boiler_price(model) * hours,
            per_exported_kw=forecast.paid_for_export * hours,
            spare_pv_kw=positive(forecast.heat_pump_spare_kw),
            peak_room_kw=cap.import_kw + forecast.surplus_kw if cap else hours + np.inf,
            per_peak_kw=cap.per_kw * cap.share if cap else 0.0 * hours,
            supply_c=supply_c,
            k_per_kw=k_per_kw,
            stored_kw_per_k=stored_kw_per_k,
            stored_at_0_c_kw=stored_at_0_c_kw,
        )
        self._data = np.array(self.by_step)
        self._has_floor = bool(np.isfinite(self.by_step.floor_c).any())
        self._can_fall_short = bool(can_fall_short(problem).any())
        self._has_spare_pv = bool(self.by_step.spare_pv_kw.any())
        self._shortfall_per_kwh = SHORTFALL * problem.penalty_scale
        self._below_floor = below_floor_per_k_h(problem)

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

    def electricity_cost(self, step: Steps, electric_kw: Floats, per_electric_kw: Value) -> Floats:
        """Spare PV gives the bill a kink. The other load's cost is the same for every move, and left out."""
        if not self._has_spare_pv:
            return floats(electric_kw * per_electric_kw)
        net_kw = electric_kw - step.spare_pv_kw
        return floats(meter_per_h(self.problem.model.site, net_kw, per_electric_kw, step.per_exported_kw))

    def cost(self, step: Steps, electric_kw: Floats, delivered_kw: Floats, end_c: Floats) -> Floats:
        """What a step's energy costs, with its penalties for shortfall and for a tank below its reserve."""
        cost: Floats = step.demand_kw - delivered_kw
        if self._can_fall_short:
            most_kw = np.minimum(step.demand_kw - step.draw_kw, self.problem.model.boiler_max_kw)
            boiler_kw = np.minimum(cost, most_kw)
            cost -= boiler_kw
            cost *= self._shortfall_per_kwh * step.hours
            cost += boiler_kw * step.per_boiler_kw
        else:
            cost *= step.per_boiler_kw
        cost += self.electricity_cost(step, electric_kw, step.per_electric_kw)
        if self._cap:
            cost += positive(electric_kw - np.maximum(step.peak_room_kw, 0.0)) * step.per_peak_kw
        if self._has_floor:
            cost += np.maximum(step.floor_c - end_c, 0.0) * (self._below_floor * step.hours)
        return cost
