"""What the plant does in one step under a signal, for many paths at once."""

from typing import NamedTuple

import numpy as np

from controller.core import Floats, Indices, Value, floats
from controller.plant.component import CIRCUIT, Appliance
from controller.plant.cylinder import cylinder_out_kw
from controller.plant.heating_curve import mean_curve_kw
from controller.plant.model import HeatRange
from controller.plant.own_controls import cylinder_thermostat, own_thermostat, room_set_c, room_shift_k
from controller.plant.physics import positive
from controller.plant.thermostat import left_for_cylinder_kw
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings
from controller.solvers.appliances import Supply
from controller.solvers.asks import HeatAsk
from controller.solvers.heat_course import heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, SIGNALS
from controller.solvers.signals.house import house_matrices
from controller.solvers.signals.moves import Moves
from controller.solvers.signals.stores import Store

_SLICE_HOURS = 0.25


class _Conditions(NamedTuple):
    """What is the same for all paths in a step."""

    step: int
    slices: int
    hours: float  # of each slice
    outdoor_c: float
    load_kw: float  # of a house without mass
    heat: HeatRange
    can_run: bool
    running_kw: float  # the pump's heat while it fills a store
    own_set_c: float  # of the pump's room thermostat
    heater_target_c: Value

    @property
    def full_kw(self) -> float:
        return self.running_kw if self.can_run else 0.0


class SignalSteps:
    """A state holds the stores' levels, whether each thermostat calls for heat, and whether the pump runs."""

    def __init__(self, problem: Problem, device: HeatPumpDeviceSettings, supply: Supply) -> None:
        self._model, self._forecast = model, forecast = problem.model, problem.forecast
        self.moves = Moves.of(model)
        self._conditions = _conditions(problem, device, supply)
        self._room_shift_k = floats([room_shift_k(device, signal) for signal in SIGNALS])

        heating = (part for part in problem.parts if not isinstance(part, Appliance))
        first = {key: problem.start[key] for part in heating for key in part.states}
        first["running"] = problem.running
        fills_cylinder = bool(problem.start.get("heats_cylinder"))
        self._cylinder = self._tank = None
        if model.cylinder and (thermostat := cylinder_thermostat(model)):
            self._cylinder = Store(model.cylinder, thermostat)
            self._cylinder_out_kw = cylinder_out_kw(forecast.columns)
            self._heater_kw = np.zeros(len(problem)) + problem.bounds["immersion_kw"][1]
            first["fills_cylinder"] = fills_cylinder
        if model.tank and (thermostat := own_thermostat(model)):
            self._tank = Store(model.tank, thermostat)
            first["fills_tank"] = problem.running and not fills_cylinder
        if model.building:
            slice_hours = floats([given.hours for given in self._conditions])
            self._house = house_matrices(model.building, forecast, slice_hours)
        self.first: Blocks = {key: np.array([value]) for key, value in first.items()}

    def after(self, step: int, state: Blocks, move: Indices, ask: HeatAsk | None) -> Blocks:
        """The state at the step's end, with the mean powers, the highest power and the starts."""
        given, now = self._conditions[step], dict(state)
        if ask:
            given = given._replace(heater_target_c=np.where(ask.most_kw < np.inf, 0.0, given.heater_target_c))
        slices = [self._slice(given, now, move) for _ in range(given.slices)]
        now |= slices[0] if given.slices == 1 else _joined(slices)
        return now | self._topped_up(self._cylinder, step, now, ask) if ask and self._cylinder else now

    def _topped_up(self, store: Store, step: int, now: Blocks, ask: HeatAsk) -> Blocks:
        """The heater draws what the pump lacks of the ask, as far as the cylinder has room."""
        k_per_kw = store.model.k_per_kw(self._forecast.hours.item(step))
        room_kw = (store.model.max_c - now["cylinder_c"]) / k_per_kw
        spare_kw = np.minimum(room_kw, self._heater_kw[step] - now["immersion_kw"])
        more_kw = positive(np.minimum(ask.least_kw - heating_kw(now), spare_kw))
        return {
            "immersion_kw": now["immersion_kw"] + more_kw,
            "cylinder_c": now["cylinder_c"] + k_per_kw * more_kw,
        }

    def _slice(self, given: _Conditions, now: Blocks, move: Indices) -> Blocks:
        """Moves `now` on, and returns the powers. The house gets the time that the cylinder leaves."""
        signal = self.moves.signal[move]
        if self._cylinder is None:
            powers = self._heat_house(given, now, move, signal, 1.0)
        else:
            powers, share, running_kw = self._heat_cylinder(self._cylinder, given, now, signal)
            powers |= self._heat_house(given, now, move, signal, 1 - share)
            powers["electric_kw"] += running_kw * share
            powers["peak_kw"] = np.maximum(powers["peak_kw"], np.where(share, running_kw, 0.0))
        runs = powers["electric_kw"] > 0
        powers["starts"], now["running"] = runs & ~now["running"], runs
        return powers

    def _heat_cylinder(
        self, store: Store, given: _Conditions, now: Blocks, signal: Indices
    ) -> tuple[Blocks, Floats, Floats]:
        """The heat of pump and heater, the share of the time with the valve turned, and the power then."""
        model, first_c = self._model, now["cylinder_c"]
        draw_kw = self._cylinder_out_kw.item(given.step)
        most_kw = left_for_cylinder_kw(model, given.full_kw, given.load_kw)
        pump_kw, end_c, calls = store.filled(
            first_c, now["fills_cylinder"], signal, draw_kw, most_kw, given.hours
        )

        k_per_kw = store.model.k_per_kw(given.hours)
        lacking_kw = positive(given.heater_target_c - end_c) / k_per_kw
        heater_kw = np.minimum(lacking_kw, model.immersion_kw * (1 - pump_kw / model.max_heat_kw))
        now["cylinder_c"], now["fills_cylinder"] = end_c + k_per_kw * heater_kw, calls

        coil_c = model.cylinder_sink_c((first_c + now["cylinder_c"]) / 2)
        running_kw = model.electric_kw(given.running_kw, coil_c, given.outdoor_c)
        return {"cylinder_kw": pump_kw, "immersion_kw": heater_kw}, pump_kw / given.running_kw, running_kw

    def _heat_house(
        self, given: _Conditions, now: Blocks, move: Indices, signal: Indices, share: Value
    ) -> Blocks:
        """With that `share` of the pump's time."""
        model, load_kw = self._model, self._load_kw(given, now, move)
        tank_c: Value = 0.0
        level_kw: Value = given.full_kw  # while it runs
        if self._tank:
            first_c = now["tank_c"]
            asked_kw = positive(load_kw - model.boiler_max_kw * self.moves.by_boiler[move])
            powers = self._through_tank(self._tank, given, now, signal, asked_kw, level_kw * share)
            tank_c, emitted_kw = (first_c + now["tank_c"]) / 2, powers["served_kw"]
        else:
            level_kw = self._level_kw(given, now, signal)
            emitted_kw = level_kw * share if model.building else np.minimum(level_kw, given.full_kw * share)
            powers = {"circuit_kw": emitted_kw}

        level_kw = space_kw = np.maximum(level_kw, given.heat.least_kw)
        if model.boiler_max_kw:
            boiler_kw = np.minimum(positive(load_kw - emitted_kw), model.boiler_max_kw)
            if model.building and not model.tank:
                boiler_kw = np.where(self.moves.by_boiler[move], boiler_kw, 0.0)
            powers["boiler_kw"] = boiler_kw
            emitted_kw, space_kw = emitted_kw + boiler_kw, space_kw + boiler_kw

        sink_c = model.circuit_sink_c(tank_c, space_kw, now)
        running_kw = np.where(powers["circuit_kw"], model.electric_kw(level_kw, sink_c, given.outdoor_c), 0.0)
        if model.building:
            inputs = now["room_c"], now["mass_c"], emitted_kw, np.ones(len(move))
            now["room_c"], now["mass_c"] = self._house[given.step] @ np.array(inputs)
        electric_kw = running_kw * powers["circuit_kw"] / level_kw
        return powers | {CIRCUIT: emitted_kw, "electric_kw": electric_kw, "peak_kw": running_kw}

    def _level_kw(self, given: _Conditions, now: Blocks, signal: Indices) -> Floats:
        """The heat of a pump without a tank, which follows its heating curve, or else the load."""
        model = self._model
        if not given.can_run:
            return np.zeros(len(signal))
        if model.building is None:
            runs = (signal != BLOCK) & (given.load_kw >= given.heat.least_kw)
            return np.where(runs, min(given.load_kw, given.full_kw), 0.0)
        set_c = given.own_set_c + self._room_shift_k[signal]
        wanted_kw = mean_curve_kw(model, set_c, now["room_c"], given.outdoor_c)
        return floats(np.minimum(wanted_kw, given.heat.flat_out_kw(wanted_kw - model.boiler_max_kw)))

    def _load_kw(self, given: _Conditions, now: Blocks, move: Indices) -> Value:
        """What is asked of the boiler, or of the emitters behind a tank: with mass, by heatflex's curve."""
        model, mass = self._model, self._model.site.building.mass
        if not (mass and (model.tank or model.boiler_max_kw)):
            return given.load_kw
        ahead = max(int(mass.thermostat.lead_hours / (given.hours * given.slices)), 1)
        min_c = self._forecast.columns["room_min_c"][given.step : given.step + ahead].max()
        set_c = min_c + mass.thermostat.offset_k + self.moves.emitter_shift_k[move]
        return np.minimum(mean_curve_kw(model, set_c, now["room_c"], given.outdoor_c), model.most_space_kw)

    def _through_tank(
        self, store: Store, given: _Conditions, now: Blocks, signal: Indices, load_kw: Value, most_kw: Value
    ) -> Blocks:
        """It serves the taps, and then the house, as far as it stays at its supply temperature."""
        tank, first_c, draw_kw = store.model, now["tank_c"], self._forecast.taps_kw.item(given.step)
        out_kw = load_kw + draw_kw
        heat_kw, _, calls = store.filled(first_c, now["fills_tank"], signal, out_kw, most_kw, given.hours)
        spare_kw = positive(heat_kw - tank.net_to_reach(first_c, tank.supply_c, given.hours))
        tapped_kw = np.minimum(draw_kw, spare_kw)
        served_kw = np.minimum(load_kw, spare_kw - tapped_kw)
        now["tank_c"] = tank.after(first_c, heat_kw - served_kw - tapped_kw, given.hours)
        now["fills_tank"] = calls
        return {"circuit_kw": heat_kw, "served_kw": served_kw, "tapped_kw": tapped_kw}


def _joined(slices: list[Blocks]) -> Blocks:
    """A step's mean powers, its highest power, and its starts."""
    rows = {key: np.array([powers[key] for powers in slices]) for key in slices[0]}
    means = {key: values.sum(axis=0) / len(slices) for key, values in rows.items()}
    return means | {"peak_kw": rows["peak_kw"].max(axis=0), "starts": rows["starts"].sum(axis=0)}


def _conditions(problem: Problem, device: HeatPumpDeviceSettings, supply: Supply) -> list[_Conditions]:
    model, forecast = problem.model, problem.forecast
    slices = np.ceil(forecast.hours / _SLICE_HOURS - 1e-6).astype(int).clip(1)
    running_kw = problem.heat_range.flat_out_kw(forecast.space_demand_kw - model.boiler_max_kw)
    own_set_c = room_set_c(model.site, device, (forecast.edges_s[:-1] + forecast.edges_s[1:]) / 2)
    columns = (
        range(len(problem)),
        slices.tolist(),
        (forecast.hours / slices).tolist(),
        forecast.outdoor_c.tolist(),
        forecast.space_demand_kw.tolist(),
        map(HeatRange._make, np.column_stack(problem.heat_range).tolist()),
        problem.can_run.tolist(),
        running_kw.tolist(),
        own_set_c.tolist(),
        _heater_target_c(problem, supply).tolist(),
    )
    return list(map(_Conditions._make, zip(*columns, strict=True)))


def _heater_target_c(problem: Problem, supply: Supply) -> Floats:
    """It runs the legionella cycle, takes power that is next to free, and steps in for the pump."""
    model, forecast = problem.model, problem.forecast
    if (store := model.cylinder) is None:
        return np.zeros(len(problem))
    spare_pv_kw = np.minimum(supply.spare_kw, forecast.surplus_kw)
    price = np.where(spare_pv_kw >= model.immersion_kw, supply.export_price, forecast.heat_pump_price)
    is_free = price * store.capacity_kwh_per_k < problem.weighted_terminal["cylinder_c"]
    pump_kw = model.max_heat_kw / 2  # at a poor COP
    has_room = problem.max_electric_kw >= model.immersion_kw + pump_kw
    target_c = np.where(is_free & has_room, store.max_c, store.supply_c)
    target_c = np.where(forecast.columns["legionella"], forecast.columns["cylinder_ceiling_c"], target_c)
    return np.where(problem.bounds["immersion_kw"][1], target_c, 0.0)
