"""What a home does in one step while its pump is on its own controls under a signal, for many paths at once.

A move is a signal, with what heatflex does meanwhile with the boiler and the emitters behind a tank.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from controller.core.values import Floats, Indices, floats
from controller.forecast.household import export_price
from controller.home.values import HomeForecast, HomeState
from controller.plant.heating_curve import left_for_cylinder_kw, mean_curve_kw
from controller.plant.model import TankModel
from controller.plant.own_controls import OwnControls
from controller.plant.own_thermostat import OwnThermostat, calls_for_heat
from controller.plant.physics import Value
from controller.problem.problem import Problem
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, SIGNALS

POWERS = (
    *("circuit_kw", "water_kw", "served_kw", "boiler_kw", "immersion_kw", "electric_kw"),
    *("space_lacking_kw", "taps_lacking_kw"),
)

_SLICE_HOURS = 0.25
_EMITTER_SHIFTS_K = (0.0, -50.0, 1.5)  # behind a tank: as the fallback would heat, not at all, and ahead


class SignalSteps:
    """A state holds the stores' levels, whether each thermostat calls for heat, and whether the pump runs."""

    def __init__(self, problem: Problem, home: HomeForecast, own: OwnControls, givens: Blocks) -> None:
        self._problem, self._home, self._givens, self._model = problem, home, givens, problem.model
        model, edges_s = problem.model, problem.forecast.edges_s
        ways = [
            (shift_k, False) for shift_k in _EMITTER_SHIFTS_K[: 3 if model.tank and model.building else 1]
        ]
        ways += [(0.0, True)] * bool(model.boiler_max_kw and (model.tank or model.building))
        moves = [(signal, *way) for signal, way in product(range(len(SIGNALS)), ways)]
        self.signal, self._shift_k, self._by_boiler = (
            np.array(column) for column in zip(*moves, strict=True)
        )
        self._tank_points_c, self._cylinder_points_c = _points_c(own.tank), _points_c(own.cylinder)
        self._room_shift_k = floats([own.room_shift_k(signal) for signal in SIGNALS])
        self._own_set_c = own.room_set_c((edges_s[:-1] + edges_s[1:]) / 2)

    def first(self, state: HomeState) -> Blocks:
        problem = self._problem
        levels = {name: getattr(state, name) for name in ("room_c", "mass_c", "cylinder_c")}
        levels["tank_c"] = problem.tank_c if self._model.tank else None
        flags = {
            "running": problem.running,
            "fills_tank": problem.running and not state.heats_cylinder,
            "fills_cylinder": state.heats_cylinder,
        }
        return {name: np.array([value]) for name, value in (levels | flags).items() if value is not None}

    def after(self, step: int, state: Blocks, move: Indices, spare_kw: float) -> Blocks:
        """The state at the step's end, with its mean `POWERS`, its `starts`, and the pump's `peak_kw`.

        `spare_kw` is the PV that nothing else takes.
        """
        target_c = self._heater_target_c(step, spare_kw)
        hours = float(self._problem.forecast.hours[step])
        count, now = math.ceil(hours / _SLICE_HOURS - 1e-6), dict(state)
        sums: Blocks = dict.fromkeys((*POWERS, "starts", "peak_kw"), np.zeros(len(move)))
        for _ in range(count):
            powers = self._slice(step, now, move, target_c, hours / count)
            runs = powers["electric_kw"] > 0
            sums["starts"], now["running"] = sums["starts"] + (runs & ~now["running"]), runs
            sums["peak_kw"] = np.maximum(sums["peak_kw"], powers.pop("peak_kw"))
            sums |= {name: sums[name] + power_kw / count for name, power_kw in powers.items()}
        return now | sums

    def _heater_target_c(self, step: int, spare_kw: float) -> float:
        """It runs the legionella cycle, takes power that is next to free, and steps in for the pump."""
        forecast, outlook, store = self._problem.forecast, self._home.cylinder, self._model.cylinder
        if not (outlook and store and self._givens["heater_fits"][step]):
            return 0.0
        if outlook.legionella[step]:
            return float(outlook.ceiling_c[step])
        price = (export_price(forecast) if spare_kw >= self._model.immersion_kw else forecast.price)[step]
        is_free = price < self._givens["cylinder_worth"] and self._problem.max_electric_kw[step] == np.inf
        return store.max_c if is_free and not self._problem.probe else store.supply_c

    def _slice(self, step: int, now: Blocks, move: Indices, target_c: float, hours: float) -> Blocks:
        """Moves `now` on. The cylinder comes first."""
        model, signal, outdoor_c = self._model, self.signal[move], self._problem.forecast.outdoor_c[step]
        full_kw = model.max_heat_kw * bool(self._problem.can_run[step])
        load_kw = self._givens["space_demand_kw"][step]
        water_kw = left_for_cylinder_kw(model, load_kw) * bool(full_kw)
        powers, coil_c = self._cylinder(step, now, signal, water_kw, target_c, hours)
        share = powers.get("water_kw", 0.0) / model.max_heat_kw
        if model.building:
            load_kw = self._fallback_kw(step, now, self._shift_k[move])
        if model.tank:
            tank_c, level_kw = now["tank_c"], full_kw
            asked_kw = np.maximum(load_kw - self._by_boiler[move] * model.boiler_max_kw, 0.0)
            powers |= self._tank(model.tank, step, now, signal, asked_kw, full_kw * (1 - share), hours)
            given_kw, tank_c = powers["served_kw"], (tank_c + now["tank_c"]) / 2
        elif model.building:
            set_c, tank_c = self._own_set_c[step] + self._room_shift_k[signal], 0.0
            level_kw = np.minimum(mean_curve_kw(model, set_c, now["room_c"], outdoor_c), full_kw)
            given_kw = powers["circuit_kw"] = level_kw * (1 - share)
        else:
            level_kw, tank_c = min(load_kw, full_kw) * (load_kw >= model.min_heat_kw) * (signal != BLOCK), 0.0
            given_kw = powers["circuit_kw"] = np.minimum(level_kw, full_kw * (1 - share))
        helps = self._by_boiler[move] if model.building and not model.tank else True
        powers["boiler_kw"] = helps * np.clip(load_kw - given_kw, 0.0, model.boiler_max_kw)
        space_kw = given_kw + powers["boiler_kw"]
        if model.building:
            gain_kw = self._givens["gain_kw"][step]
            ends_c = model.building.after(now["room_c"], now["mass_c"], space_kw, outdoor_c, gain_kw, hours)
            now["room_c"], now["mass_c"] = ends_c
        else:
            powers["space_lacking_kw"] = np.maximum(load_kw - space_kw, 0.0)
        level_kw = np.maximum(level_kw, model.min_heat_kw)
        sink_c = model.circuit_sink_c(tank_c, level_kw + powers["boiler_kw"])
        for_house_kw = model.electric_kw(level_kw, sink_c, outdoor_c)
        for_water_kw = model.electric_kw(model.max_heat_kw, coil_c, outdoor_c) if model.cylinder else 0.0
        powers["electric_kw"] = for_house_kw * powers["circuit_kw"] / level_kw + for_water_kw * share
        powers["peak_kw"] = np.maximum(for_house_kw * (powers["circuit_kw"] > 0), for_water_kw * (share > 0))
        return powers

    def _fallback_kw(self, step: int, now: Blocks, shift_k: Floats) -> Value:
        """What heatflex's own curve asks of the boiler, or of the emitters behind a tank."""
        model, forecast = self._model, self._problem.forecast
        if not (
            self._home.room and (mass := model.site.building.mass) and (model.tank or model.boiler_max_kw)
        ):
            return 0.0
        ahead = max(int(mass.thermostat.lead_hours / forecast.hours[-1]), 1)
        set_c = self._home.room.min_c[step : step + ahead].max() + mass.thermostat.offset_k + shift_k
        return np.minimum(
            mean_curve_kw(model, set_c, now["room_c"], forecast.outdoor_c[step]), model.most_space_kw
        )

    def _cylinder(
        self, step: int, now: Blocks, signal: Indices, most_kw: float, target_c: float, hours: float
    ) -> tuple[Blocks, Value]:
        model, outlook = self._model, self._home.cylinder
        if not (outlook and (store := model.cylinder)):
            return {}, 0.0
        first_c, draw_kw = now["cylinder_c"], outlook.draw_kw[step]
        points_c = self._cylinder_points_c[:, signal]
        water_kw, now["fills_cylinder"] = _filled(
            store, first_c, now["fills_cylinder"], points_c, draw_kw, most_kw, hours
        )
        lacking_kw = store.net_to_reach(first_c, target_c, hours) + draw_kw - water_kw
        heater_kw = np.clip(lacking_kw, 0.0, model.immersion_kw * (1 - water_kw / model.max_heat_kw))
        now["cylinder_c"] = store.after(first_c, water_kw + heater_kw - draw_kw, hours)
        coil_c = model.cylinder_sink_c((first_c + now["cylinder_c"]) / 2)
        return {"water_kw": water_kw, "immersion_kw": heater_kw}, coil_c

    def _tank(
        self,
        tank: TankModel,
        step: int,
        now: Blocks,
        signal: Indices,
        asked_kw: Value,
        most_kw: Value,
        hours: float,
    ) -> Blocks:
        first_c, draw_kw = (
            now["tank_c"],
            np.broadcast_to(self._givens["tank_draw_kw"], len(self._problem))[step],
        )
        points_c = self._tank_points_c[:, signal]
        heat_kw, now["fills_tank"] = _filled(
            tank, first_c, now["fills_tank"], points_c, asked_kw + draw_kw, most_kw, hours
        )
        spare_kw = np.maximum(heat_kw - tank.net_to_reach(first_c, tank.supply_c, hours), 0.0)
        tapped_kw = np.minimum(draw_kw, spare_kw)
        served_kw = np.minimum(asked_kw, spare_kw - tapped_kw)
        now["tank_c"] = tank.after(first_c, heat_kw - served_kw - tapped_kw, hours)
        return {"circuit_kw": heat_kw, "served_kw": served_kw, "taps_lacking_kw": draw_kw - tapped_kw}


def _points_c(own: OwnThermostat | None) -> Floats:
    """The switch-on points by signal, and the switch-off points."""
    return floats([own.points_c(own.shift_k(signal)) for signal in SIGNALS] if own else []).T


def _filled(
    store: TankModel,
    first_c: Floats,
    calls: Value,
    points_c: Floats,
    out_kw: Value,
    most_kw: Value,
    hours: float,
) -> tuple[Floats, Value]:
    """The mean heat that a store's thermostat lets in, and whether it still calls at the end."""
    (on_c, off_c), idle_c = points_c, store.after(first_c, -out_kw, hours)
    late = np.clip((on_c - idle_c) / np.maximum(first_c - idle_c, 1e-9), 0.0, 1.0)
    duty = np.where(calls_for_heat(first_c, calls, on_c, off_c), 1.0, late)
    to_off_kw = np.maximum((off_c - idle_c) / store.k_per_kw(hours), 0.0)
    return np.minimum(duty * most_kw, to_off_kw), (duty > 0) & (duty * most_kw < to_off_kw)
