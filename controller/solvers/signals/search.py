"""Chooses a home's signals by a beam search: of the paths that reach like states, the cheapest goes on."""

from dataclasses import dataclass

import numpy as np

from controller.core.values import Floats, Indices, floats, instant
from controller.forecast.household import export_price
from controller.home.values import HomeForecast, HomeState
from controller.plant.command_history import DAY
from controller.plant.grid import bill_per_h, grid_kw, grid_limits_kw
from controller.plant.own_controls import OwnControls
from controller.plant.physics import Value
from controller.problem.problem import Problem, steered_cost_per_h
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, NORMAL, SIGNALS, SignalPhases
from controller.solvers.signals.steps import SignalSteps

_PATHS = 600
_CELLS_K = {"room_c": 0.5, "mass_c": 0.1, "cylinder_c": 3.0, "tank_c": 1.5}
_AHEAD_HOURS = 8.0  # paths are ranked with their stored heat at the mean price of these hours
_UNSURE_STOP = 3.0  # dearest hours at full heat, for a promised stop that is left to the pump's thermostats


@dataclass(frozen=True, eq=False)
class HeatPath:
    signals: tuple[Signal, ...]
    values: Blocks  # by step, as `SignalSteps.after` names them
    penalty: float  # of the heat side
    cost: float  # of starts, less the worth of the heat that is gained


class SignalSearch:
    def __init__(
        self,
        problem: Problem,
        home: HomeForecast,
        state: HomeState,
        device: HeatPumpDeviceSettings,
        givens: Blocks,
    ) -> None:
        model, own = problem.model, OwnControls.of(problem.model, device)
        self._problem, self._givens = problem, givens
        self._steps = SignalSteps(problem, home, own, givens)
        self._first = self._steps.first(state)
        self._phases = SignalPhases(problem, device)
        written, edges_s = problem.standing.log.writes, problem.forecast.edges_s[:-1].tolist()
        self._writes_left = [
            device.write_budget - sum(instant(s) - at < DAY for at in written) for s in edges_s
        ]
        self._stops = (problem.max_electric_kw <= 0) | (problem.probe.window if problem.probe else False)
        if own.cylinder and home.cylinder and model.cylinder:  # its own thermostat sets the reserve
            floor_c, kept_c = home.cylinder.floor_c, max(own.cylinder.on_c - 1, model.cylinder.supply_c)
            is_cycle = home.cylinder.legionella & (floor_c > model.cylinder.max_c)
            self._cylinder_floor_c = np.where(is_cycle, floor_c, np.minimum(floor_c, kept_c))

    def best(self, storing_kw: Floats) -> HeatPath:
        """While the battery and the car take `storing_kw`. The plain path is never dropped."""
        problem, steps, phases = self._problem, self._steps, self._phases
        now, cost, history = self._first, np.zeros(1), []
        phase, writes, plain = np.zeros(1, np.intp), np.zeros(1, np.intp), 0
        signal = np.array([SIGNALS.index(s) if (s := problem.standing.log.signal) in SIGNALS else NORMAL])
        for step in range(len(problem)):
            changes = signal[:, None] != steps.signal
            nudge = phases.cost[step, phase[:, None], steps.signal]
            affordable = (
                ~changes | (steps.signal == NORMAL) | (writes[:, None] + 2 <= self._writes_left[step])
            )
            parent, move = np.nonzero((nudge < np.inf) & affordable)
            spare_kw = float(self._givens["surplus_kw"][step] - storing_kw[step])
            after = steps.after(step, {name: now[name][parent] for name in self._first}, move, spare_kw)
            signal, writes = steps.signal[move], writes[parent] + changes[parent, move]
            phase, after["penalty"] = phases.after[step, phase[parent], signal], self._penalty(step, after)
            cost = cost[parent] + nudge[parent, move] + after["penalty"]
            cost += self._cost(step, after, signal, float(storing_kw[step]))
            kept = _kept(cost - self._dearness(step) * self._worth(after), phase, after)
            kept, plain = np.append(kept, np.argmax(parent == plain)), len(kept)
            now = {name: values[kept] for name, values in after.items()}
            cost, phase, signal, writes = cost[kept], phase[kept], signal[kept], writes[kept]
            history.append((parent[kept], signal, now))
        path = int(np.argmin(cost - self._worth(now)))
        gained, signals, rows = float(self._worth(now)[path] - self._worth(self._first)[0]), [], []
        for parents, chosen, reached in reversed(history):
            signals.append(SIGNALS[chosen[path]])
            rows.append([values[path] for values in reached.values()])
            path = int(parents[path])
        values = dict(zip(now, floats(rows[::-1]).T, strict=True))
        starts_cost = problem.model.pump.start_cost * float(values["starts"].sum())
        return HeatPath(tuple(signals[::-1]), values, float(values["penalty"].sum()), starts_cost - gained)

    def _penalty(self, step: int, after: Blocks) -> Floats:
        """As in the program for a pump that takes a power."""
        g, model, hours = self._givens, self._problem.model, self._problem.forecast.hours[step]
        penalty = (after["space_lacking_kw"] + after["taps_lacking_kw"]) * hours * g["shortfall_per_kwh"]
        if model.building:
            penalty += g["cold_per_k_h"] * hours * np.maximum(g["room_floor_c"][step] - after["room_c"], 0.0)
            penalty += (
                g["warm_per_k_h"] * hours * np.maximum(after["room_c"] - g["room_ceiling_c"][step], 0.0)
            )
        if model.tank:
            penalty += g["tank_below_per_k"][step] * np.maximum(
                g["tank_floor_c"][step] - after["tank_c"], 0.0
            )
        if model.cylinder:
            below_k = np.maximum(self._cylinder_floor_c[step] - after["cylinder_c"], 0.0)
            penalty += g["cylinder_below_per_k"][step] * below_k
        return floats(penalty)

    def _cost(self, step: int, after: Blocks, signal: Indices, storing_kw: float) -> Floats:
        """The bill, and the limits on power, within which the battery helps and the car gives way."""
        problem, g, model = self._problem, self._givens, self._problem.model
        forecast, heating_kw = problem.forecast, after["electric_kw"] + after["immersion_kw"]
        from_grid_kw = grid_kw(model.site, heating_kw + storing_kw, g["surplus_kw"][step])
        per_h = steered_cost_per_h(
            model, forecast.price[step], np.maximum(from_grid_kw, 0.0), after["boiler_kw"]
        )
        per_h += bill_per_h(from_grid_kw, 0.0, export_price(forecast)[step])
        most_kw = min(problem.max_electric_kw[step], grid_limits_kw(model.site)[0] + g["surplus_kw"][step])
        beyond_kw = np.maximum(after["peak_kw"], heating_kw) - max(most_kw - min(storing_kw, 0.0), 0.0)
        cost = per_h * forecast.hours[step] + g["breach_per_kw"] * np.maximum(beyond_kw, 0.0)
        if self._stops[step]:
            unsure = g["breach_per_kw"] if problem.probe else _UNSURE_STOP * problem.price_scale
            cost += (signal != BLOCK) * unsure * model.max_heat_kw * forecast.hours[step]
        return floats(cost + problem.start_penalty * after["starts"])

    def _worth(self, state: Blocks) -> Value:
        g, model, worth = self._givens, self._problem.model, np.zeros(len(state["running"]))
        if model.building:
            worth += g["building_worth"] * model.building.stored_kwh(state["room_c"], state["mass_c"])
        for name, store in (("tank", model.tank), ("cylinder", model.cylinder)):
            if store:
                worth += g[f"{name}_worth"] * store.capacity_kwh_per_k * state[f"{name}_c"]
        return worth

    def _dearness(self, step: int) -> float:
        """How much more stored heat is worth after this step than at the horizon's end."""
        forecast = self._problem.forecast
        ahead = forecast.price[step + 1 : step + 1 + round(_AHEAD_HOURS / forecast.hours[-1])]
        cheap = float(np.quantile(forecast.price, 0.125))
        return min(max(float(ahead.mean()) / cheap, 1.0), 4.0) if len(ahead) and cheap > 0 else 1.0


def _kept(rank: Floats, phase: Indices, after: Blocks) -> Indices:
    """The best path of each cell; and of those, as many from each phase."""
    cell = phase * 2 + after["fills_tank"]
    for name, width_k in _CELLS_K.items():
        if name in after:
            cell = cell * 1024 + np.floor(after[name] / width_k).astype(np.intp) % 1024
    order = rank.argsort(kind="stable")
    order = order[np.sort(np.unique(cell[order], return_index=True)[1])]
    order = order[phase[order].argsort(kind="stable")]
    place = np.arange(len(order)) - phase[order].searchsorted(phase[order])
    return order[np.lexsort((rank[order], place))[:_PATHS]]
