"""Turns a pump that is partly on into whole runs that give the same heat at about the same time.

A few paths are stepped forward. Each knows how far its heat is ahead of the relaxed plan's, and so how the
tank or the room would differ.
"""

import numpy as np

from controller.core import Floats, floats
from controller.plant.component import CIRCUIT, Limit, Values
from controller.plant.physics import positive
from controller.plant.tank import BELOW_RESERVE
from controller.problem import Problem
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.milp.peak import allowed_import_kw
from controller.solvers.milp.power import usual_house, usual_power_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.run_times import RunTimes

_WHOLE = 1e-6
_PATHS = 32
_LEAD_STEPS = 4  # before the first fraction, in which the paths may already part
_CELL = 0.04  # hours at full heat, by which two paths must differ
_CELLS = 128
_BEHIND = 5.0  # heat that comes late counts this much more than heat that comes early
_CONTRARY = 0.05  # of the dearest hour at full heat: for running where the relaxed plan rests, or the reverse
_ADAPTED = 0.1  # the share of a limit's penalty that remains where the pump can modulate to avoid it


class Rounding:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._times, self._house = problem, RunTimes(problem), usual_house(problem)
        self._store, self._carried, self._per_kw = _store_of(problem)

    def rounded(self, relaxed: Blocks, fixed: Floats, closeness: float, steps: int) -> Floats:
        """The switch in the first `steps`. `fixed` is NaN where it is free.

        `closeness` weighs the heat's timing against starts.
        """
        problem, times, on = self._problem, self._times, relaxed["on"]
        model, hours = problem.model, problem.forecast.hours
        whole, partly = floats(on[:steps].round()), np.flatnonzero(np.minimum(on, 1 - on)[:steps] >= _WHOLE)
        if not len(partly):
            return whole
        first = max(partly[0] - _LEAD_STEPS, 0)
        water_kw = relaxed.get("cylinder_kw", np.zeros(len(on)))
        heat_kw = relaxed["circuit_kw"] + water_kw
        moves_kw, move_cost = self._moves(relaxed, heat_kw, fixed)
        ahead_by_move = (moves_kw - heat_kw[:, None, None]) * hours[:, None, None]
        spare_by_move = moves_kw - water_kw[:, None, None]
        signs, edges, weights = self._edges(relaxed)
        weight = problem.price_scale * closeness / model.max_heat_kw * hours
        runs, cell_kwh = times.count * np.array([[0], [1], [1]]), _CELL * model.max_heat_kw

        mode, cost, history = np.array([times.mode_after(whole[:first])]), np.zeros(1), []
        ahead_kwh, owed_kwh, off = np.zeros(1), np.zeros(1), np.zeros((2, 1))
        for step, step_h in enumerate(hours[first:steps].tolist(), first):
            switch = mode + runs
            ahead_kwh = ahead_kwh + ahead_by_move[step]
            spare_kw = spare_by_move[step] - owed_kwh / step_h  # the cylinder comes first
            owed_kwh = np.maximum(spare_kw * -step_h, 0.0)
            extra_kw = np.maximum(spare_kw, 0.0) - relaxed["circuit_kw"][step]
            off = ((self._carried[step] @ off)[:, None] + self._per_kw[step] * extra_kw).reshape(2, -1)
            late_kwh = np.minimum(ahead_kwh, 0.0)
            mistimed = ahead_kwh**2 + (_BEHIND - 1) * late_kwh**2 + _BEHIND * owed_kwh**2
            cost = (cost + times.cost.take(switch) + move_cost[step] + weight[step] * mistimed).ravel()
            cost += weights[step] @ np.maximum(signs * off[0] - edges[step], 0.0)

            paths, mode = len(mode), times.after[step].take(switch)
            cell = mode + times.count * (np.rint(ahead_kwh / cell_kwh).astype(np.intp) % _CELLS)
            kept = best_of_each_cell(cost, cell, times.count * _CELLS)[:_PATHS]
            history.append((kept, paths))
            mode, cost, off = mode.take(kept), cost.take(kept), off.take(kept, axis=1)
            ahead_kwh, owed_kwh = ahead_kwh.take(kept), owed_kwh.take(kept)
        return np.append(whole[:first], [move > 0 for move, _ in trace_back(history)])

    def _moves(self, relaxed: Blocks, heat_kw: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        """By step, the heat and the cost of a rest, of a burst at the relaxed load, and of a steady run."""
        problem, model, on = self._problem, self._problem.model, relaxed["on"]
        least_kw, used = problem.heat_range.least_kw, np.flatnonzero(on >= _WHOLE)
        if not (model.tank or model.building):  # nothing stores the house's heat, so it cannot come in bursts
            on = np.where(relaxed["circuit_kw"] >= least_kw, 1.0, on)
        level_kw = np.interp(np.arange(len(on)), used, heat_kw[used] / on[used])
        steady_kw = np.maximum(heat_kw, least_kw)
        if problem.peak and model.modulates and model.site.tariff.wiring != "parallel":
            most_kw = self._below_peak_kw(relaxed, heat_kw, np.maximum(level_kw, least_kw))
            level_kw = np.minimum(level_kw, np.maximum(most_kw, steady_kw))
        contrary = _CONTRARY * problem.price_scale * model.max_heat_kw * problem.forecast.hours
        rest_cost = np.select([fixed == 1, fixed == 0, on > 1 - _WHOLE], [np.inf, 0.0, contrary])
        run_cost = np.select([fixed == 0, fixed == 1, on < _WHOLE], [np.inf, 0.0, contrary])
        wasted = _cost_of_turning_down(problem, self._house, level_kw, steady_kw)
        moves_kw = np.column_stack((np.zeros(len(on)), level_kw, steady_kw))
        return moves_kw[..., None], np.column_stack((rest_cost, run_cost, run_cost + wasted))[..., None]

    def _below_peak_kw(self, relaxed: Blocks, heat_kw: Floats, level_kw: Floats) -> Floats:
        """The heat of a burst that keeps to the relaxed plan's peak."""
        problem, model = self._problem, self._problem.model
        per_heat = usual_power_kw(model, level_kw, self._house, problem.forecast.outdoor_c) / level_kw
        import_kw = relaxed.get("import_kw", per_heat * heat_kw) + problem.car_burst * relaxed.get(
            "car_kw", 0.0
        )
        return floats(heat_kw + (allowed_import_kw(problem, relaxed) - import_kw) / per_heat)

    def _edges(self, relaxed: Blocks) -> tuple[Floats, Floats, Floats]:
        """Of each limit on the store: its side, and by step its distance and what a unit beyond costs."""
        problem, model, hours = self._problem, self._problem.model, self._problem.forecast.hours
        limits = [limit for limit in problem.limits if limit.key == self._store and limit.weight is not None]
        firmness = _ADAPTED if model.modulates else 1.0
        if self._store == CIRCUIT:
            level, firmness = relaxed["circuit_kw"] + model.boiler_max_kw, 1.0
        else:
            level = relaxed[self._store]
        if tank := model.tank:
            per_k = BELOW_RESERVE * tank.capacity_kwh_per_k * hours
            limits.append(Limit("tank_c", lower=np.minimum(tank.supply_c, level), weight=5 * per_k))
            limits.append(Limit("tank_c", upper=problem.bounds["tank_c"][1], weight=50 * per_k))
        signs = floats([1.0 if limit.lower is None else -1.0 for limit in limits])
        edges = [limit.upper - level if limit.lower is None else level - limit.lower for limit in limits]
        weights = [np.broadcast_to(limit.weight, len(hours)) for limit in limits]
        return (
            signs[:, None],
            floats(edges).T[..., None],
            firmness * problem.penalty_scale * floats(weights).T,
        )


def _store_of(problem: Problem) -> tuple[str, Floats, Floats]:
    """What takes the house's heat. By step, how it and the mass keep a deviation, and what a kW adds."""
    model, hours = problem.model, problem.forecast.hours
    key, zero = CIRCUIT, np.zeros(len(hours))
    responses = [(zero, zero), (zero, zero), (zero + 1, zero)]
    if tank := model.tank:
        key, kept = "tank_c", tank.after(tank.ambient_c + 1, 0.0, hours) - tank.ambient_c
        responses = [(kept, zero), (zero, zero), (zero + tank.k_per_kw(hours), zero)]
    elif building := model.building:
        key, after = "room_c", building.deviations.after
        responses = [after(room_k, mass_k, kw, 0.0, 0.0, hours) for room_k, mass_k, kw in np.eye(3)]
    by_step = floats(responses).T
    return key, by_step[..., :2].copy(), by_step[..., 2, None, None]


def _cost_of_turning_down(problem: Problem, house: Values, level_kw: Floats, steady_kw: Floats) -> Floats:
    """What `steady_kw` through a step costs more than the same heat in bursts of `level_kw`."""
    model, forecast = problem.model, problem.forecast
    level_kw = np.clip(level_kw, problem.heat_range.least_kw, None)
    steady, burst = (usual_power_kw(model, kw, house, forecast.outdoor_c) for kw in (steady_kw, level_kw))
    extra_kw = positive(steady - burst * steady_kw / level_kw)
    return floats(extra_kw * positive(forecast.marginal_heat_pump_price) * forecast.hours)
