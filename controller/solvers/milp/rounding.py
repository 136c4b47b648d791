"""Turns a pump that is partly on into whole runs that give the same heat at about the same time.

A few paths are stepped forward. Each knows how far its heat is ahead of the relaxed plan's, and so how the
tank or the room would differ.
"""

import numpy as np

from controller.core import Flags, Floats, floats
from controller.plant.component import CIRCUIT
from controller.plant.physics import positive
from controller.plant.tank import BELOW_RESERVE
from controller.problem import Problem
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.pump import usual_house, usual_power_kw
from controller.solvers.run_times import RunTimes

_WHOLE = 1e-6
_PATHS = 48
_CELL = 0.04  # hours at full heat, by which two paths must differ
_BEHIND = 5.0  # heat that comes late counts this much more than heat that comes early
_CONTRARY = 0.05  # of the dearest hour at full heat: for running where the relaxed plan rests, or the reverse
_ADAPTED = 0.1  # the share of a limit's penalty that remains where the pump can modulate to avoid it


def rounded(problem: Problem, can_run: Flags, relaxed: Blocks, decided: int, closeness: float) -> Floats:
    """The first `decided` steps stay as they are. `closeness` weighs the heat's timing against starts."""
    model, hours, times, on = problem.model, problem.forecast.hours, RunTimes(problem), relaxed["on"]
    water_kw = relaxed.get("cylinder_kw", np.zeros(len(on)))
    heat_kw, used = relaxed["circuit_kw"] + water_kw, np.flatnonzero(on > _WHOLE)
    if not len(used):
        return np.zeros(len(on))
    least_kw = problem.heat_range.least_kw
    if not (model.tank or model.building):  # nothing stores the house's heat, so it cannot come in bursts
        on = np.where(relaxed["circuit_kw"] >= least_kw, 1.0, on)
    level_kw = np.interp(np.arange(len(on)), used, heat_kw[used] / on[used])
    steady_kw = np.maximum(heat_kw, least_kw)
    wasted = _cost_of_turning_down(problem, level_kw, steady_kw)
    weight = problem.price_scale * closeness / model.max_heat_kw
    rest_cost, run_cost = _contrary_costs(problem, on, can_run, decided)

    mode, cost, history = np.array([times.first]), np.zeros(1), []
    state = np.zeros((4, 1))  # kWh ahead, kWh owed to the cylinder, and two temperatures' deviations
    for step, step_h in enumerate(hours.tolist()):
        moves_kw = [0.0, *sorted({level_kw[step], steady_kw[step]})]
        paths, given_kw = len(mode), np.repeat(moves_kw, len(mode))
        switch = np.tile(mode, len(moves_kw)) + np.where(given_kw > 0, times.count, 0)
        cost = np.tile(cost, len(moves_kw)) + times.cost[switch]
        cost += np.where(given_kw > 0, run_cost[step], rest_cost[step])
        cost += np.where(given_kw == steady_kw[step], wasted[step], 0.0)

        ahead_kwh, owed_kwh, *off_k = np.tile(state, len(moves_kw))
        to_water_kw = np.minimum(given_kw, owed_kwh / step_h + water_kw[step])
        ahead_kwh += (given_kw - heat_kw[step]) * step_h
        owed_kwh += (water_kw[step] - to_water_kw) * step_h
        extra_kw = given_kw - to_water_kw - relaxed["circuit_kw"][step]
        *off_k, penalty = _deviated(problem, relaxed, step, off_k, extra_kw)
        mistimed = ahead_kwh**2 * np.where(ahead_kwh < 0, _BEHIND, 1.0) + _BEHIND * owed_kwh**2
        cost += penalty + weight * step_h * mistimed

        mode = times.after[step, switch]
        cell = mode + times.count * np.round(ahead_kwh / (_CELL * model.max_heat_kw)).astype(np.intp)
        kept = best_of_each_cell(cost, cell)[:_PATHS]
        history.append((kept, paths))
        mode, cost, state = mode[kept], cost[kept], floats((ahead_kwh, owed_kwh, *off_k))[:, kept]
    return floats([move > 0 for move, _ in trace_back(history)])


def _cost_of_turning_down(problem: Problem, level_kw: Floats, steady_kw: Floats) -> Floats:
    """What `steady_kw` through a step costs more than the same heat in bursts of `level_kw`."""
    model, forecast, house = problem.model, problem.forecast, usual_house(problem)
    level_kw = np.clip(level_kw, problem.heat_range.least_kw, None)
    steady, burst = (usual_power_kw(model, kw, house, forecast.outdoor_c) for kw in (steady_kw, level_kw))
    extra_kw = positive(steady - burst * steady_kw / level_kw)
    return floats(extra_kw * positive(forecast.marginal_price) * forecast.hours)


def _contrary_costs(problem: Problem, on: Floats, can_run: Flags, decided: int) -> tuple[Floats, Floats]:
    """Of resting in each step, and of running."""
    contrary = _CONTRARY * problem.price_scale * problem.model.max_heat_kw * problem.forecast.hours
    rest_cost = np.where(on > 1 - _WHOLE, contrary, 0.0)
    run_cost = np.where(on < _WHOLE, contrary, 0.0)
    rest_cost[:decided] = np.where(on[:decided] > 0.5, np.inf, 0.0)
    run_cost[:decided] = np.where(on[:decided] > 0.5, 0.0, np.inf)
    return rest_cost, np.where(can_run, run_cost, np.inf)


def _deviated(
    problem: Problem, relaxed: Blocks, step: int, off_k: list[Floats], extra_kw: Floats
) -> tuple[Floats, Floats, Floats]:
    """The deviations after a step with `extra_kw` more for the house, and what that costs in limits."""
    model, hours = problem.model, float(problem.forecast.hours[step])
    firmness = _ADAPTED if model.modulates else 1.0
    if tank := model.tank:
        first_k = tank.after(tank.ambient_c + off_k[0], extra_kw, hours) - tank.ambient_c
        tank_c = relaxed["tank_c"][step] + first_k
        beyond_k = 5 * positive(min(tank.supply_c, relaxed["tank_c"][step]) - tank_c)
        beyond_k += 50 * positive(tank_c - problem.bounds["tank_c"][1][step])
        per_k = BELOW_RESERVE * problem.price_scale * tank.capacity_kwh_per_k * hours
        penalty = problem.soft_penalty({"tank_c": tank_c}, step) + per_k * beyond_k
        return first_k, off_k[1], firmness * penalty
    if building := model.building:
        first_k, second_k = building.deviations.after(off_k[0], off_k[1], extra_kw, 0.0, 0.0, hours)
        penalty = problem.soft_penalty({"room_c": relaxed["room_c"][step] + first_k}, step)
        return first_k, second_k, firmness * penalty
    most_kw = relaxed["circuit_kw"][step] + extra_kw + model.boiler_max_kw
    return off_k[0], off_k[1], problem.soft_penalty({CIRCUIT: most_kw}, step)
