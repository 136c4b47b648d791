"""The twin's controller: the same control cycle, on the real inputs with the twin's levels."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from controller.accounting.account import TwinState
from controller.accounting.stretch import STRETCH_S, Stretch
from controller.core import HOUR_S, Inputs, Reading, Wishes
from controller.cycle import ControlCycle
from controller.estimation.estimator import LegionellaClock
from controller.estimation.margin import Conditions
from controller.memory import Memory
from controller.plant.catalogue import watched
from controller.plant.command_history import SetpointState
from controller.plant.heating_curve import room_limits_c
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat
from controller.plant.thermostat import BELOW_MAX_K, ON_ABOVE_SUPPLY_K, switching_points_c
from controller.plant.watched.device import values_of
from controller.ports import PowerSetpoint, Setpoint
from controller.report import State
from controller.solvers.planner import PlanSource
from controller.supervision.gate import gated
from controller.supervision.setpoint_gate import SetpointGate
from controller.twin.physics import Levels, Powers
from controller.twin.real_heat import mean_gain_kw
from controller.twin.real_home import Observed
from controller.twin.twin_plant import Tick
from controller.twin.twin_room import TwinRoom

_SHARED = ("grid_limit_kw", "heat_pump_fault", "car_connected", "car_percent")


class _NoDevice:
    """The cycle's state tells what it would do."""

    def command(self, now: datetime, setpoint: Setpoint | PowerSetpoint) -> None: ...

    def hand_back(self, now: datetime) -> None: ...


def in_control(model: PlantModel) -> PlantModel:
    stated = None if model.stated is model else model.stated.site
    return PlantModel(model.site.model_copy(update={"mode": "active"}), stated)


def twin_readings(stretch: Stretch, real: Observed, levels: Levels) -> dict[str, float]:
    """The meters show the stretch's means, as if the controller followed them from moment to moment."""
    model, meters = stretch.model, stretch.meters
    readings = {key: value for key, value in values_of(stretch.first).items() if key in _SHARED}
    readings |= {
        part.power_key: meters[part.power_key] for part in watched(model) if part.power_key in meters
    }
    if model.site.pv:
        readings["pv_kw"] = real.powers.pv_kw
    if "load_kw" in meters:
        readings["load_kw"] = meters["load_kw"]
    return {**readings, **levels, "outdoor_c": stretch.booked["outdoor_c"]}


class TwinControl:
    """Without a `planner`, the devices are on their own controls."""

    def __init__(self, model: PlantModel, planner: PlanSource | None, state: TwinState) -> None:
        self._model, self._plans = model, planner is not None
        devices = gated(model, lambda _: _NoDevice())
        self._gate = devices.heating["heat_pump"]
        memory = Memory(pump=PumpState(state.running), peaks=state.peaks)
        self._cycle = ControlCycle(model, devices, planner, timedelta(seconds=STRETCH_S), None, memory)
        self.peak_meter, self.disinfect_by = self._cycle.peak_meter, state.disinfect_by
        self._legionella = LegionellaClock(model.legionella) if model.legionella else None
        building, mass = model.building, model.site.building.mass
        self._room = (
            TwinRoom(building, mass.comfort, model.site.step_s) if planner and building and mass else None
        )
        self._heat, self._raised_k, self.running = Heat(), 0.0, state.running

    def decide(self, now: datetime, stretch: Stretch, readings: Mapping[str, float]) -> State:
        """`readings` hold the mass's temperature too."""
        self._take_owner_s_settings(stretch)
        real, seen = stretch.first, {key: value for key, value in readings.items() if key != "mass_c"}
        if self._legionella:
            self.disinfect_by = self._legionella.due(now, self.disinfect_by, seen["cylinder_c"], True)
        fills = bool(self._model.autonomous_pump and self._heat.cylinder_kw)
        estimates = replace(real.estimates, disinfect_by=self.disinfect_by, heats_cylinder=fills)
        if self._model.tank and not self._plans:
            seen["tank_c"] -= self._thermostat_raised_k(stretch)
        known, wishes = real.known, real.known.wishes
        if self._plans:  # the real home, which is not commanded, had no boost
            known = replace(known, wishes=Wishes(away_until=wishes.away_until))
        else:
            known = replace(known, requests=())
        if self._room:
            min_c = room_limits_c(self._model.site, known.wishes.in_force(now), now)[0]
            estimates = self._room.noted_in(estimates, now, readings, min_c)
        heard = {key: Reading(value, now, now) for key, value in seen.items()}
        inputs = Inputs(known, heard, {}, draws_kw=real.draws_kw, estimates=estimates)
        state = self._cycle.act(now, inputs).state
        self._heat, self.running = state.heat or Heat(), state.pump.running
        return state

    def hear(self, stretch: Stretch, tick: Tick, powers: Powers) -> None:
        """What has come of the last decision."""
        if self._room and (building := self._model.building):
            gain_kw = mean_gain_kw(building, stretch)
            self._room.hear(Conditions(tick.hours * HOUR_S, powers.space_kw, tick.outdoor_c, gain_kw))

    def _take_owner_s_settings(self, stretch: Stretch) -> None:
        if isinstance(gate := self._gate, SetpointGate):
            for name, real in stretch.history.setpoints.items():
                if name not in gate.states or gate.states[name].own != real.own:
                    gate.states[name] = SetpointState(real.own, real.own)

    def _thermostat_raised_k(self, stretch: Stretch) -> float:
        """For taps that are as warm as the plan's, the pump starts at the plan's highest reserve."""
        tank, reserve_kwh = self._model.tank, stretch.plan.forecast.reserve_kwh if stretch.plan else None
        if tank and reserve_kwh is not None:
            room_k = tank.max_c - BELOW_MAX_K - switching_points_c(tank)[1]
            reserve_k = float(reserve_kwh.max()) / tank.capacity_kwh_per_k
            self._raised_k = min(max(reserve_k - ON_ABOVE_SUPPLY_K, 0.0), room_k)
        return self._raised_k
