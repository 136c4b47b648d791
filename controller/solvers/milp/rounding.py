"""Turns a pump that is partly on into whole runs that give the same heat at about the same time.

A few paths are stepped forward. Each knows how far its heat is ahead of the relaxed plan's, and so how the
tank or the room would differ.
"""

import numpy as np

from controller.core.values import Floats, floats
from controller.problem.problem import Problem
from controller.solvers.milp.program import Blocks
from controller.solvers.run_times import RunTimes

_WHOLE = 1e-6
_PATHS = 48
_BEHIND = 5.0  # heat that comes late counts this much more than heat that comes early
_CONTRARY = 0.05  # of the dearest hour at full heat: for running where the relaxed plan rests, or the reverse
_ADAPTED = 0.1  # the share of a limit's penalty that remains where the pump can modulate to avoid it


def rounded(problem: Problem, givens: Blocks, relaxed: Blocks, decided: int, closeness: float) -> Floats:
    """The first `decided` steps stay as they are. `closeness` weighs the heat's timing against starts."""
    model, hours, times, on = problem.model, problem.forecast.hours, RunTimes(problem), relaxed["on"]
    water_kw = relaxed.get("water_kw", np.zeros(len(on)))
    heat_kw, used = relaxed["circuit_kw"] + water_kw, np.flatnonzero(on > _WHOLE)
    if not len(used):
        return np.zeros(len(on))
    if not (model.tank or model.building):  # nothing stores the house's heat, so it cannot come in bursts
        on = np.where(relaxed["circuit_kw"] >= model.min_heat_kw, 1.0, on)
    level_kw = np.interp(np.arange(len(on)), used, heat_kw[used] / on[used])
    weight = problem.price_scale * closeness / model.max_heat_kw
    contrary = _CONTRARY * problem.price_scale * model.max_heat_kw * hours
    mode, cost, history = np.array([times.first]), np.zeros(1), []
    state = np.zeros((4, 1))  # kWh ahead, kWh owed to the cylinder, and two temperatures' deviations
    for step, (share, h) in enumerate(zip(on.tolist(), hours.tolist(), strict=True)):
        rest, run = contrary[step] * (share > 1 - _WHOLE), contrary[step] * (share < _WHOLE)
        if step < decided:
            rest, run = (np.inf, 0.0) if share > 0.5 else (0.0, np.inf)
        run = run if givens["can_run"][step] else np.inf
        levels_kw = sorted({level_kw[step], max(heat_kw[step], model.min_heat_kw)})
        moves, width = len(levels_kw), len(mode)
        cost = np.concatenate(
            (cost + times.rest_cost[mode] + rest, *[cost + times.run_cost[mode] + run] * moves)
        )
        given_kw = np.repeat((0.0, *levels_kw), width)
        mode = np.concatenate((times.after_rest[step, mode], *[times.after_run[step, mode]] * moves))
        ahead_kwh, owed_kwh, *off_k = np.tile(state, 1 + moves)
        to_water_kw = np.minimum(given_kw, owed_kwh / h + water_kw[step])
        ahead_kwh, owed_kwh = (
            ahead_kwh + (given_kw - heat_kw[step]) * h,
            owed_kwh + (water_kw[step] - to_water_kw) * h,
        )
        extra_kw = given_kw - to_water_kw - relaxed["circuit_kw"][step]
        *off_k, penalty = _deviated(problem, givens, relaxed, step, off_k, extra_kw)
        cost += penalty + weight * h * (
            ahead_kwh**2 * np.where(ahead_kwh < 0, _BEHIND, 1.0) + _BEHIND * owed_kwh**2
        )
        order = cost.argsort(kind="stable")
        cell = mode + times.count * np.round(ahead_kwh / (0.04 * model.max_heat_kw)).astype(np.intp)
        kept = order[np.sort(np.unique(cell[order], return_index=True)[1])[:_PATHS]]
        history.append((kept, width))
        mode, cost, state = mode[kept], cost[kept], floats((ahead_kwh, owed_kwh, *off_k))[:, kept]
    runs, path = [], 0
    for kept, width in reversed(history):
        move, path = divmod(int(kept[path]), width)
        runs.append(move > 0)
    return floats(runs[::-1])


def _deviated(
    problem: Problem, givens: Blocks, relaxed: Blocks, step: int, off_k: list[Floats], extra_kw: Floats
) -> tuple[Floats, Floats, Floats]:
    """The deviations after a step with `extra_kw` more for the house, and what that costs in limits."""
    model, hours = problem.model, float(problem.forecast.hours[step])
    firmness = _ADAPTED if model.modulates else 1.0
    if tank := model.tank:
        first_k = tank.after(tank.ambient_c + off_k[0], extra_kw, hours) - tank.ambient_c
        tank_c = relaxed["tank_c"][step] + first_k
        below_k = np.maximum(problem.floor_c[step] - tank_c, 0.0)
        below_k += 5 * np.maximum(min(tank.supply_c, relaxed["tank_c"][step]) - tank_c, 0.0)
        beyond_k = below_k + 50 * np.maximum(tank_c - givens["tank_ceiling_c"][step], 0.0)
        return first_k, off_k[1], firmness * problem.below_floor_per_k_h * hours * beyond_k
    if building := model.building:
        first_k, second_k = building.after(off_k[0], off_k[1], extra_kw, 0.0, 0.0, hours)
        room_c = relaxed["room_c"][step] + first_k
        per_h = givens["cold_per_k_h"] * np.maximum(givens["room_floor_c"][step] - room_c, 0.0)
        per_h += givens["warm_per_k_h"] * np.maximum(room_c - givens["room_ceiling_c"][step], 0.0)
        return first_k, second_k, firmness * hours * per_h
    lacking_kw = -extra_kw + relaxed.get("boiler_kw", np.zeros(len(problem)))[step] - model.boiler_max_kw
    return off_k[0], off_k[1], problem.shortfall_per_kwh * hours * np.maximum(lacking_kw, 0.0)
