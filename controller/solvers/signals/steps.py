"""What the plant does in one step under a signal, for many paths at once."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from controller.core import Floats, Indices, Value, floats
from controller.plant.component import CIRCUIT, Appliance
from controller.plant.heating_curve import mean_curve_kw
from controller.plant.model import HeatRange, PlantModel, TankModel
from controller.plant.own_controls import (
    OwnThermostat,
    calls_for_heat,
    cylinder_thermostat,
    own_thermostat,
    room_set_c,
    room_shift_k,
)
from controller.plant.physics import positive
from controller.plant.thermostat import left_for_cylinder_kw
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, SIGNALS

_POWERS = (
    "circuit_kw",
    "cylinder_kw",
    "served_kw",
    "tapped_kw",
    "boiler_kw",
    "immersion_kw",
    "electric_kw",
    CIRCUIT,
)
_SLICE_HOURS = 0.25
_NO_HEAT_K, _AHEAD_K = -50.0, 1.5


class Move(NamedTuple):
    """A signal, with what heatflex does meanwhile with the emitters behind a tank and with the boiler."""

    signal: int
    emitter_shift_k: float  # from the fallback's setpoint
    by_boiler: bool


def _moves(model: PlantModel) -> Iterator[Move]:
    for signal in range(len(SIGNALS)):
        yield Move(signal, 0.0, False)
        if model.tank and model.building:
            yield Move(signal, _NO_HEAT_K, False)
            yield Move(signal, _AHEAD_K, False)
        if model.boiler_max_kw and (model.tank or model.building):
            yield Move(signal, 0.0, True)


class SignalSteps:
    """A state holds the stores' levels, whether each thermostat calls for heat, and whether the pump runs."""

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings) -> None:
        self._problem, self._model, self._forecast = problem, problem.model, problem.forecast
        model, edges_s = problem.model, problem.forecast.edges_s
        self.signal, self._shift_k, self._by_boiler = map(np.array, zip(*_moves(model), strict=True))
        self._tank_points_c = _points_c(own_thermostat(model))
        self._cylinder_points_c = _points_c(cylinder_thermostat(model))
        self._room_shift_k = floats([room_shift_k(device, signal) for signal in SIGNALS])
        self._own_set_c = room_set_c(model.site, device, (edges_s[:-1] + edges_s[1:]) / 2)

        heating = (part for part in problem.parts if not isinstance(part, Appliance))
        fills_cylinder = bool(problem.start.get("heats_cylinder"))
        first = {key: problem.start[key] for part in heating for key in part.states}
        first |= {"running": problem.running, "fills_cylinder": fills_cylinder}
        first["fills_tank"] = problem.running and not fills_cylinder
        self.first: Blocks = {key: np.array([value]) for key, value in first.items()}

    def after(self, step: int, state: Blocks, move: Indices, spare_kw: float) -> Blocks:
        """The state at the step's end, with the mean powers and the pump's response as `evaluate` takes it.

        `spare_kw` is the PV that nothing else takes.
        """
        target_c, hours = self._heater_target_c(step, spare_kw), float(self._forecast.hours[step])
        count, now = math.ceil(hours / _SLICE_HOURS - 1e-6), dict(state)
        sums: Blocks = dict.fromkeys((*_POWERS, "starts", "peak_kw"), np.zeros(len(move)))
        for _ in range(count):
            powers = self._slice(step, now, move, target_c, hours / count)
            runs = powers["electric_kw"] > 0
            sums["starts"] = sums["starts"] + (runs & ~now["running"])
            sums["peak_kw"] = np.maximum(sums["peak_kw"], powers.pop("peak_kw"))
            sums |= {key: sums[key] + power_kw / count for key, power_kw in powers.items()}
            now["running"] = runs
        return now | sums | {"duty": sums["electric_kw"] > 0}

    def _heater_target_c(self, step: int, spare_kw: float) -> float:
        """It runs the legionella cycle, takes power that is next to free, and steps in for the pump."""
        problem, model, forecast, store = self._problem, self._model, self._forecast, self._model.cylinder
        if store is None or not problem.bounds["immersion_kw"][1][step]:
            return 0.0
        if forecast.columns["legionella"][step]:
            return float(forecast.columns["cylinder_ceiling_c"][step])
        price = (forecast.paid_for_export if spare_kw >= model.immersion_kw else forecast.price)[step]
        is_free = price * store.capacity_kwh_per_k < problem.weighted_terminal["cylinder_c"]
        pump_kw = model.max_heat_kw / 2  # at a poor COP
        has_room = problem.max_electric_kw[step] >= model.immersion_kw + pump_kw
        return store.max_c if is_free and has_room and not problem.probe else store.supply_c

    def _slice(self, step: int, now: Blocks, move: Indices, target_c: float, hours: float) -> Blocks:
        """Moves `now` on. The cylinder comes first."""
        model, signal, outdoor_c = self._model, self.signal[move], self._forecast.outdoor_c[step]
        load_kw, house = self._forecast.space_demand_kw[step], dict(now)
        heat = HeatRange(*(heat_kw[step] for heat_kw in self._problem.heat_range))
        can_run, running_kw = self._problem.can_run[step], heat.flat_out_kw(load_kw - model.boiler_max_kw)
        full_kw = can_run * running_kw
        most_water_kw = left_for_cylinder_kw(model, full_kw, load_kw)
        powers, coil_c = self._cylinder(step, now, signal, most_water_kw, target_c, hours)
        share = powers.get("cylinder_kw", 0.0) / running_kw  # of the time, with the valve turned
        if model.building:
            load_kw = self._fallback_kw(step, now, self._shift_k[move])

        tank_c: Value = 0.0
        level_kw: Value = full_kw
        if model.tank:
            asked_kw = positive(load_kw - np.where(self._by_boiler[move], model.boiler_max_kw, 0.0))
            first_c = now["tank_c"]
            powers |= self._tank(model.tank, step, now, signal, asked_kw, full_kw * (1 - share), hours)
            tank_c = (first_c + now["tank_c"]) / 2
        elif model.building:
            set_c = self._own_set_c[step] + self._room_shift_k[signal]
            wanted_kw = mean_curve_kw(model, set_c, now["room_c"], outdoor_c)
            level_kw = can_run * np.minimum(wanted_kw, heat.flat_out_kw(wanted_kw - model.boiler_max_kw))
            powers["circuit_kw"] = level_kw * (1 - share)
        else:
            runs = (signal != BLOCK) & (load_kw >= heat.least_kw)
            level_kw = np.where(runs, min(load_kw, full_kw), 0.0)
            powers["circuit_kw"] = np.minimum(level_kw, full_kw * (1 - share))

        given_kw = powers["served_kw" if model.tank else "circuit_kw"]
        helps = self._by_boiler[move] if model.building and not model.tank else True
        powers["boiler_kw"] = np.where(helps, np.clip(load_kw - given_kw, 0.0, model.boiler_max_kw), 0.0)
        powers[CIRCUIT] = given_kw + powers["boiler_kw"]
        if model.building:
            weather = outdoor_c, self._forecast.columns["gain_kw"][step]
            ends_c = model.building.after(now["room_c"], now["mass_c"], powers[CIRCUIT], *weather, hours)
            now["room_c"], now["mass_c"] = ends_c

        level_kw = np.maximum(level_kw, heat.least_kw)
        sink_c = model.circuit_sink_c(tank_c, level_kw + powers["boiler_kw"], house)
        for_house_kw = np.where(powers["circuit_kw"] > 0, model.electric_kw(level_kw, sink_c, outdoor_c), 0.0)
        for_water_kw = np.where(share > 0, model.electric_kw(running_kw, coil_c, outdoor_c), 0.0)
        powers["electric_kw"] = for_house_kw * powers["circuit_kw"] / level_kw + for_water_kw * share
        return powers | {"peak_kw": np.maximum(for_house_kw, for_water_kw)}

    def _fallback_kw(self, step: int, now: Blocks, shift_k: Floats) -> Value:
        """What heatflex's own curve asks of the boiler, or of the emitters behind a tank."""
        model, forecast, mass = self._model, self._forecast, self._model.site.building.mass
        if not (mass and (model.tank or model.boiler_max_kw)):
            return 0.0
        ahead = max(int(mass.thermostat.lead_hours / forecast.hours[-1]), 1)
        set_c = forecast.columns["room_min_c"][step : step + ahead].max() + mass.thermostat.offset_k + shift_k
        heat_kw = mean_curve_kw(model, set_c, now["room_c"], forecast.outdoor_c[step])
        return np.minimum(heat_kw, model.most_space_kw)

    def _cylinder(
        self, step: int, now: Blocks, signal: Indices, most_kw: float, target_c: float, hours: float
    ) -> tuple[Blocks, Value]:
        """The heat of the pump and the heater, and the water that the pump makes."""
        model, store = self._model, self._model.cylinder
        if store is None:
            return {}, 0.0
        first_c, draw_kw = now["cylinder_c"], self._forecast.columns["hot_water_kw"][step]
        points_c, calls = self._cylinder_points_c[:, signal], now["fills_cylinder"]
        water_kw, now["fills_cylinder"] = _filled(store, first_c, calls, points_c, draw_kw, most_kw, hours)
        lacking_kw = store.net_to_reach(first_c, target_c, hours) + draw_kw - water_kw
        heater_kw = np.clip(lacking_kw, 0.0, model.immersion_kw * (1 - water_kw / model.max_heat_kw))
        now["cylinder_c"] = store.after(first_c, water_kw + heater_kw - draw_kw, hours)
        coil_c = model.cylinder_sink_c((first_c + now["cylinder_c"]) / 2)
        return {"cylinder_kw": water_kw, "immersion_kw": heater_kw}, coil_c

    def _tank(
        self,
        tank: TankModel,
        step: int,
        now: Blocks,
        signal: Indices,
        load_kw: Value,
        most_kw: Value,
        hours: float,
    ) -> Blocks:
        first_c, draw_kw = now["tank_c"], self._forecast.taps_kw[step]
        points_c, calls = self._tank_points_c[:, signal], now["fills_tank"]
        out_kw = load_kw + draw_kw
        heat_kw, now["fills_tank"] = _filled(tank, first_c, calls, points_c, out_kw, most_kw, hours)
        spare_kw = positive(heat_kw - tank.net_to_reach(first_c, tank.supply_c, hours))
        tapped_kw = np.minimum(draw_kw, spare_kw)
        served_kw = np.minimum(load_kw, spare_kw - tapped_kw)
        now["tank_c"] = tank.after(first_c, heat_kw - served_kw - tapped_kw, hours)
        return {"circuit_kw": heat_kw, "served_kw": served_kw, "tapped_kw": tapped_kw}


def _points_c(own: OwnThermostat | None) -> Floats:
    """The switch-on points by signal, and the switch-off points."""
    return floats([own.points_under(signal) for signal in SIGNALS] if own else []).T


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
    on_c, off_c = points_c
    idle_c = store.after(first_c, -out_kw, hours)
    late = np.clip((on_c - idle_c) / np.maximum(first_c - idle_c, 1e-9), 0.0, 1.0)
    duty = np.where(calls_for_heat(first_c, calls, on_c, off_c), 1.0, late)
    to_off_kw = positive((off_c - idle_c) / store.k_per_kw(hours))
    return np.minimum(duty * most_kw, to_off_kw), (duty > 0) & (duty * most_kw < to_off_kw)
