"""Chooses the signals by a beam search: of the paths that reach like states, the cheapest goes on."""

import numpy as np

from controller.core import Floats, Indices, floats, instant
from controller.plant.command_history import DAY
from controller.plant.grid import bill_per_h
from controller.plant.physics import positive
from controller.problem import Problem, valued, weighted_boiler_price, weighted_price
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, NORMAL, SIGNALS, SignalPhases
from controller.solvers.signals.steps import SignalSteps

_PATHS = 600
_CELLS_K = {"room_c": 0.5, "mass_c": 0.1, "cylinder_c": 3.0, "tank_c": 1.5}
_AHEAD_HOURS = 8.0  # paths are ranked with their stored heat at the mean price of these hours
_UNSURE_STOP = 3.0  # dearest hours at full heat, for a promised stop that is left to the pump's thermostats


class SignalSearch:
    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        self._problem = problem
        self._steps, self._phases = SignalSteps(problem, device), SignalPhases(problem, device)
        self._price = weighted_price(problem.model, problem.forecast.price)
        starts = map(instant, problem.forecast.edges_s[:-1].tolist())
        writes = problem.history.log.writes
        self._writes_left = [device.write_budget - sum(start - at < DAY for at in writes) for start in starts]
        self._stops = (problem.max_electric_kw <= 0) | (problem.probe.window if problem.probe else False)

    def best(self, storing_kw: Floats) -> tuple[tuple[Signal, ...], Blocks]:
        """The signals and what they lead to, while the appliances take `storing_kw`."""
        problem, steps, phases = self._problem, self._steps, self._phases
        now, cost = steps.first, np.zeros(1)
        phase, writes = np.zeros((2, 1), np.intp)
        last = problem.history.log.signal
        signal = np.array([SIGNALS.index(last) if last in SIGNALS else NORMAL])
        plain, history, reached = 0, [], []  # the path without any signal is never dropped
        for step in range(len(problem)):
            paths, changes = len(cost), signal[:, None] != steps.signal
            nudge = phases.cost[step, phase[:, None], steps.signal]
            can_write = (steps.signal == NORMAL) | (writes[:, None] + 2 <= self._writes_left[step])
            parent, move = np.nonzero((nudge < np.inf) & (can_write | ~changes))
            spare_kw = float(problem.forecast.surplus_kw[step] - storing_kw[step])
            after = steps.after(step, {key: now[key][parent] for key in steps.first}, move, spare_kw)

            signal, writes = steps.signal[move], writes[parent] + changes[parent, move]
            phase = phases.after[step, phase[parent], signal]
            cost = cost[parent] + nudge[parent, move] + problem.soft_penalty(after, step)
            cost += self._cost(step, after, signal, float(storing_kw[step]))
            kept = _kept(cost - self._dearness(step) * valued(problem.weighted_terminal, after), phase, after)
            kept, plain = np.append(kept, np.argmax(parent == plain)), len(kept)

            now = {key: values[kept] for key, values in after.items()}
            cost, phase, signal, writes = cost[kept], phase[kept], signal[kept], writes[kept]
            history.append((move[kept] * paths + parent[kept], paths))
            reached.append(now)
        last_path = int(np.argmin(cost - valued(problem.weighted_terminal, now)))
        moves, parents = zip(*trace_back(history, last_path), strict=True)
        on_path = list(zip(reached, (*parents[1:], last_path), strict=True))
        heat = {key: floats([values[key][path] for values, path in on_path]) for key in now}
        return tuple(SIGNALS[steps.signal[move]] for move in moves), heat

    def _cost(self, step: int, after: Blocks, signal: Indices, storing_kw: float) -> Floats:
        """The bill, and the limits on power, within which a battery helps and a car gives way."""
        problem, model, forecast = self._problem, self._problem.model, self._problem.forecast
        hours = forecast.hours[step]
        heating_kw = after["electric_kw"] + after["immersion_kw"]
        net_kw = heating_kw + storing_kw - forecast.surplus_kw[step]
        per_h = bill_per_h(model.site, net_kw, self._price[step], forecast.paid_for_export[step])
        per_h += weighted_boiler_price(model) * after["boiler_kw"]
        cost = per_h * hours + problem.start_penalty * after["starts"]
        allowed_kw = max(problem.max_electric_kw[step] - min(storing_kw, 0.0), 0.0)
        cost += problem.breach_per_kw * positive(np.maximum(after["peak_kw"], heating_kw) - allowed_kw)
        if problem.is_held_on[step]:
            cost += np.where(signal == BLOCK, problem.cut_short_penalty, 0.0)
        if self._stops[step]:
            unsure = problem.breach_per_kw if problem.probe else _UNSURE_STOP * problem.price_scale
            cost += np.where(signal == BLOCK, 0.0, unsure * model.max_heat_kw * hours)
        return floats(cost)

    def _dearness(self, step: int) -> float:
        """How much more stored heat is worth after this step than at the horizon's end."""
        forecast = self._problem.forecast
        ahead = forecast.price[step + 1 : step + 1 + round(_AHEAD_HOURS / forecast.hours[-1])]
        cheap = float(np.quantile(forecast.price, 0.125))
        return min(max(float(ahead.mean()) / cheap, 1.0), 4.0) if len(ahead) and cheap > 0 else 1.0


def _kept(rank: Floats, phase: Indices, after: Blocks) -> Indices:
    """The best path of each cell; and of those, as many from each phase."""
    cell = phase * 2 + after["fills_tank"]
    for key, width_k in _CELLS_K.items():
        if key in after:
            cell = cell * 1024 + np.floor(after[key] / width_k).astype(np.intp) % 1024
    best = best_of_each_cell(rank, cell)
    by_phase = best[phase[best].argsort(kind="stable")]
    place = np.arange(len(by_phase)) - phase[by_phase].searchsorted(phase[by_phase])
    return by_phase[np.lexsort((rank[by_phase], place))[:_PATHS]]
