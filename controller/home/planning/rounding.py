"""Turns a pump that is partly on into whole runs that give the same heat at about the same time."""

import numpy as np

from controller.planning.problem import Problem
from controller.planning.run_times import RunTimes
from controller.values import Flags, Floats, floats

_WHOLE = 1e-6
_PATHS = 24
_BEHIND = 5.0  # heat that comes late counts this much more than heat that comes early
_CONTRARY = 0.05  # of the dearest hour at full heat: for running where the relaxed plan rests, or the reverse


def rounded(
    problem: Problem, on: Floats, heat_kw: Floats, can_run: Flags, decided: int, closeness: float
) -> Floats:
    """The first `decided` steps stay as they are. `closeness` weighs the heat's timing against starts."""
    model, hours, times = problem.model, problem.forecast.hours, RunTimes(problem)
    used = np.flatnonzero(on > _WHOLE)
    if not len(used):
        return np.zeros(len(on))
    level_kw = np.interp(np.arange(len(on)), used, heat_kw[used] / on[used])
    weight = problem.price_scale * closeness / model.max_heat_kw
    contrary = _CONTRARY * problem.price_scale * model.max_heat_kw * hours
    mode, ahead_kwh, cost, history = np.array([times.first]), np.zeros(1), np.zeros(1), []
    for step, (share, h) in enumerate(zip(on.tolist(), hours.tolist(), strict=True)):
        rest, run = contrary[step] * (share > 1 - _WHOLE), contrary[step] * (share < _WHOLE)
        if step < decided:
            rest, run = (np.inf, 0.0) if share > 0.5 else (0.0, np.inf)
        run = run if can_run[step] else np.inf
        cost = np.concatenate((cost + times.rest_cost[mode] + rest, cost + times.run_cost[mode] + run))
        mode = np.concatenate((times.after_rest[step, mode], times.after_run[step, mode]))
        ahead_kwh = np.concatenate((ahead_kwh, ahead_kwh + level_kw[step] * h)) - heat_kw[step] * h
        cost += weight * h * ahead_kwh**2 * np.where(ahead_kwh < 0, _BEHIND, 1.0)
        order = cost.argsort(kind="stable")
        cell = mode + times.count * np.round(ahead_kwh / (0.05 * model.max_heat_kw)).astype(np.intp)
        kept = order[np.sort(np.unique(cell[order], return_index=True)[1])[:_PATHS]]
        history.append((kept, len(cost) // 2))
        mode, ahead_kwh, cost = mode[kept], ahead_kwh[kept], cost[kept]
    runs, path = [], 0
    for kept, width in reversed(history):
        ran, path = divmod(int(kept[path]), width)
        runs.append(ran)
    return floats(runs[::-1])
