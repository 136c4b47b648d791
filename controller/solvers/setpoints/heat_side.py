"""A plan's heat under setpoints: first the cylinder's, which has priority, then the tank's or the rooms'."""

from copy import copy
from datetime import timedelta
from typing import Self, cast

import numpy as np

from controller.core import Floats, floats, instant
from controller.plant.component import TOLERANCE
from controller.plant.cylinder import cylinder_out_kw
from controller.plant.model import TankModel
from controller.plant.physics import positive
from controller.plant.setpoint_response import SetpointResponse
from controller.plant.thermostat import left_for_cylinder_kw
from controller.problem import Problem
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.solvers.heat_course import heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.setpoints.circuits import Circuit, Rooms, Store
from controller.solvers.setpoints.search import Freedom, dosed
from controller.solvers.signal_phases import SLACK_S

_WRITE = 0.025  # in the dearest hour at full heat, over the writes that are left: what a write must earn
_SPARE_WRITES = 3  # for the guard, and for the ways back
_FOR_HOT_WATER = 0.4  # the most of the budget
_HOT_WATER, _HOUSE = "hot_water", "house"
_SURE_REST_K = {"curve_shift_k": 3.0, "flow_c": 3.0, "room_c": 1.0}


class HeatSide:
    """`course` is what `evaluate` takes, and `setpoints` the values that lead to it."""

    def __init__(self, problem: Problem, response: SetpointResponse, guide: Blocks) -> None:
        self._problem, self._response, self._guide = problem, response, guide
        self._device = cast(HeatPumpDeviceSettings, problem.model.setpoint_pump)
        model, forecast, zeros = problem.model, problem.forecast, np.zeros(len(problem))
        self._weather = {"hours": forecast.hours, "outdoor_c": forecast.outdoor_c}
        self._writes_left = floats([self._left_at(edge_s) for edge_s in forecast.edges_s[:-1].tolist()])
        self._share = zeros + problem.can_run  # of each step, that the pump has left
        self.setpoints: dict[SetpointName, Floats] = {}
        self._powers: dict[str, Blocks] = {}  # by circuit
        self._heat: Blocks = {"boiler_kw": guide.get("boiler_kw", zeros)}
        self._at_first = self._writes_left, self._share
        if model.cylinder:
            self._fill_cylinder(model.cylinder, {})
        if model.tank:
            self._fill_tank(model.tank)
        elif model.building:
            self._heat_rooms()
        else:
            self._follow_load()

    @property
    def course(self) -> Blocks:
        circuits, zeros = self._powers.values(), np.zeros(len(self._problem))
        sums = {key: sum((each[key] for each in circuits), zeros) for key in ("electric_kw", "starts")}
        peak_kw = np.max([zeros, *(each["peak_kw"] for each in circuits)], axis=0)
        return self._heat | sums | {"peak_kw": peak_kw, "duty": sums["electric_kw"] > 0}

    def owing(self, least_kw: Floats) -> Self:
        """With the hot water planned anew, so that the heating draws at least this. The house's stays."""
        if not ((cylinder := self._problem.model.cylinder) and least_kw.any()):
            return self
        twin = copy(self)
        twin.setpoints, twin._heat, twin._powers = dict(self.setpoints), dict(self._heat), dict(self._powers)
        twin._writes_left, twin._share = self._at_first
        twin._fill_cylinder(cylinder, {"owed_kw": positive(least_kw - self._powers[_HOUSE]["electric_kw"])})
        return twin

    def _left_at(self, time_s: float) -> int:
        return self._problem.history.log.writes_left(self._device, instant(time_s)) - _SPARE_WRITES

    def _fill_cylinder(self, cylinder: TankModel, owed: Blocks) -> None:
        """The heater runs the legionella cycle, steps in for the pump, and follows the plan in kW."""
        problem, model, forecast, guide = (
            self._problem,
            self._problem.model,
            self._problem.forecast,
            self._guide,
        )
        columns = forecast.columns
        heater_c = np.where(guide["immersion_kw"] > TOLERANCE, guide["cylinder_c"], cylinder.supply_c)
        full_kw = np.zeros(len(problem)) + model.hot_water_range(forecast.outdoor_c).full_kw
        series = self._weather | {
            "out_kw": cylinder_out_kw(columns),
            "full_kw": full_kw,
            "most_kw": self._share * left_for_cylinder_kw(model, full_kw, forecast.space_demand_kw),
            "coil_k": np.full(len(problem), model.cylinder_sink_c(0.0)),
            "heater_c": np.where(columns["legionella"], columns["cylinder_ceiling_c"], heater_c),
            "heater_kw": np.zeros(len(problem)) + problem.bounds["immersion_kw"][1],
        }
        first = {
            "cylinder_c": problem.start["cylinder_c"],
            "calls": bool(problem.start.get("heats_cylinder")),
        }
        points_c = self._response.cylinder_points_c
        self._powers.pop(_HOT_WATER, None)
        found = self._steered(
            "hot_water_c", Store(model, first, series | owed, "cylinder_c", cylinder, points_c)
        )
        self._heat |= {"cylinder_c": found["cylinder_c"], "cylinder_kw": found["heat_kw"]}
        self._heat["immersion_kw"] = found["heater_kw"]
        self._share = positive(self._share - found["heat_kw"] / full_kw)

    def _fill_tank(self, tank: TankModel) -> None:
        """What the tank cannot give from `supply_c` up is left to the boiler, and else goes short."""
        problem, model, guide = self._problem, self._problem.model, self._guide
        wanted_kw, zeros = guide["served_kw"] + guide["tapped_kw"], np.zeros(len(problem))
        full_kw = problem.heat_range.flat_out_kw(wanted_kw)
        series = self._weather | {"out_kw": wanted_kw, "full_kw": full_kw, "most_kw": self._share * full_kw}
        series |= {"coil_k": zeros, "heater_c": zeros + tank.supply_c, "heater_kw": wanted_kw}
        first = {
            "tank_c": problem.start["tank_c"],
            "calls": problem.running and not problem.start.get("heats_cylinder"),
        }
        found = self._steered(
            self._response.heating, Store(model, first, series, "tank_c", tank, self._response.tank_points_c)
        )
        unserved_kw = np.minimum(found["heater_kw"], guide["served_kw"])
        self._heat |= {"tank_c": found["tank_c"], "circuit_kw": found["heat_kw"]}
        self._heat["served_kw"] = guide["served_kw"] - unserved_kw
        self._heat["tapped_kw"] = guide["tapped_kw"] - (found["heater_kw"] - unserved_kw)
        self._heat["boiler_kw"] = np.minimum(self._heat["boiler_kw"] + unserved_kw, model.boiler_max_kw)

    def _heat_rooms(self) -> None:
        problem, model, heat = self._problem, self._problem.model, self._problem.heat_range
        series = self._weather | {
            "gain_kw": problem.forecast.columns["gain_kw"],
            "boiler_kw": self._heat["boiler_kw"],
            "least_kw": np.minimum(model.pump.lowest_heat_kw, heat.full_kw),
            "most_kw": self._share * heat.most_kw,
        }
        first = {key: problem.start[key] for key in ("room_c", "mass_c")}
        found = self._steered(self._response.heating, Rooms(model, first, series, self._response))
        self._heat["circuit_kw"] = found["heat_kw"]
        if (name := self._response.heating) and name in self.setpoints:
            self.setpoints[name] = self._surely_resting(name, found["heat_kw"])

    def _surely_resting(self, name: SetpointName, heat_kw: Floats) -> Floats:
        """A value that is to stop the pump goes lower, as the pump may answer less than is thought."""
        chosen, state = self.setpoints[name], self._problem.history.setpoints[name]
        spell = np.cumsum(np.diff(chosen, prepend=state.value) != 0)
        rests = (np.bincount(spell, heat_kw)[spell] == 0) & (spell > 0) & (chosen != state.own)
        values = floats(self._response.values(name))
        lower = values[np.maximum(values.searchsorted(chosen - _SURE_REST_K[name], side="right") - 1, 0)]
        return np.where(rests, np.minimum(lower, chosen), chosen)

    def _follow_load(self) -> None:
        """Nothing stores the house's heat, so there is nothing to steer."""
        problem, model, forecast = self._problem, self._problem.model, self._problem.forecast
        load_kw, heat = forecast.space_demand_kw, problem.heat_range
        full_kw = heat.flat_out_kw(load_kw - model.boiler_max_kw)
        heat_kw = np.where(load_kw >= heat.least_kw, np.minimum(load_kw, self._share * full_kw), 0.0)
        level_kw = np.maximum(heat_kw, heat.least_kw)
        power_kw = (heat_kw > 0) * model.electric_kw(level_kw, model.pump.direct_supply_c, forecast.outdoor_c)
        mean_kw, starts = power_kw * heat_kw / level_kw, np.zeros(len(problem))
        self._powers[_HOUSE] = {"electric_kw": mean_kw, "peak_kw": power_kw, "starts": starts}
        self._heat |= {
            "circuit_kw": heat_kw,
            "boiler_kw": np.minimum(load_kw - heat_kw, model.boiler_max_kw),
        }

    def _steered(self, name: SetpointName | None, circuit: Circuit) -> Blocks:
        """The circuit's course under its best values, or by itself if the pump has no such setpoint."""
        values: list[float] | list[None] = [None] * len(self._problem)
        if name and name in self._problem.history.setpoints:
            freedom, taken_kw = self._freedom(name), heating_kw(self.course)
            self.setpoints[name] = chosen = dosed(self._problem, circuit, freedom, self._guide, taken_kw)
            self._writes_left = self._writes_left - np.cumsum(np.diff(chosen, prepend=freedom.in_force) != 0)
            values = chosen.tolist()
        state, rows = circuit.first, []
        for value, *now in zip(values, *(each.tolist() for each in circuit.series.values()), strict=True):
            rows.append(state := circuit.after(dict(zip(circuit.series, now, strict=True)), state, value))
        found = {key: floats([row[key] for row in rows]) for key in state}
        self._powers[_HOT_WATER if name == "hot_water_c" else _HOUSE] = found
        return found

    def _freedom(self, name: SetpointName) -> Freedom:
        problem, device, history = self._problem, self._device, self._problem.history
        state, hold = history.setpoints[name], timedelta(minutes=device.min_hold_minutes)
        waits = (state.since + hold if state.since else None, state.left_until)
        free_from_s = max((time.timestamp() for time in waits if time), default=-np.inf)
        left = self._writes_left * (_FOR_HOT_WATER if name == "hot_water_c" else 1.0)
        scarcity = device.write_budget / max(self._left_at(problem.forecast.edges_s[0]), 1) ** 2
        return Freedom(
            values=floats(self._response.values(name)),
            in_force=state.value,
            own=state.own,
            free_from_s=free_from_s - SLACK_S if history.reachable else np.inf,
            hold_s=hold.total_seconds(),
            writes_left=left,
            write_cost=_WRITE * problem.price_scale * problem.model.max_heat_kw * scarcity,
        )
