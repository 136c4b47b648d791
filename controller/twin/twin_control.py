"""The twin's controller: the same control cycle, on the real inputs with the twin's levels."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from controller.accounting.account import TwinState
from controller.accounting.stretch import STRETCH_S, Stretch
from controller.core import HOUR_S, Estimates, Inputs, Reading, Wishes
from controller.cycle import ControlCycle
from controller.estimation.estimator import LegionellaClock
from controller.estimation.margin import Conditions
from controller.memory import Memory
from controller.plant.catalogue import watched
from controller.plant.command_history import SetpointState
from controller.plant.heating_curve import curve_offset_k
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat
from controller.plant.thermostat import BELOW_MAX_K, ON_ABOVE_SUPPLY_K, switching_points_c
from controller.plant.watched.device import values_of
from controller.ports import PowerSetpoint, Setpoint
from controller.problem import Plan
from controller.solvers.planner import PlanSource
from controller.supervision.gate import gated
from controller.supervision.setpoint_gate import SetpointGate
from controller.twin.physics import Levels, MeanPowers
from controller.twin.real_heat import mean_gain_kw
from controller.twin.real_home import Observed
from controller.twin.twin_plant import Orders, TwinStep
from controller.twin.twin_room import TwinRoom

_SHARED = ("grid_limit_kw", "heat_pump_fault", "car_connected", "car_percent")


class _Latch:
    """A device that only holds an electric setpoint. For heat, the cycle's state tells what is expected."""

    setpoint: PowerSetpoint | None = None

    def command(self, now: datetime, setpoint: Setpoint | PowerSetpoint) -> None:
        self.setpoint = setpoint if isinstance(setpoint, PowerSetpoint) else None

    def hand_back(self, now: datetime) -> None:
        self.setpoint = None


def in_control(model: PlantModel) -> PlantModel:
    stated = None if model.stated is model else model.stated.site
    return PlantModel(model.site.model_copy(update={"mode": "active"}), stated)


class TwinControl:
    """Without a `planner`, the devices are on their own controls."""

    def __init__(self, model: PlantModel, planner: PlanSource | None, state: TwinState) -> None:
        self._model, self._plans = model, planner is not None
        self._latches = defaultdict[str, _Latch](_Latch)
        devices = gated(model, self._latches.__getitem__)
        self._gate = devices.heating["heat_pump"]
        memory = Memory(pump=PumpState(state.running), peaks=state.peaks)
        self._cycle = ControlCycle(model, devices, planner, timedelta(seconds=STRETCH_S), None, memory)
        self.peak_meter, self.disinfect_by = self._cycle.peak_meter, state.disinfect_by
        self._legionella = LegionellaClock(model.legionella) if model.legionella else None
        self._room = TwinRoom(model.building) if planner and model.building else None
        self.plan: Plan | None = None
        self.running = state.running
        self._heat, self._electric_kw, self._raised_k = Heat(), 0.0, dict[str, float]()

    def readings(self, stretch: Stretch, real: Observed, levels: Levels) -> dict[str, float]:
        """The home's meters show the stretch's means, as if they were followed from moment to moment."""
        model, meters = self._model, stretch.meters
        metered = {"load_kw", *(part.power_key for part in watched(model))}
        readings = {key: value for key, value in values_of(stretch.first).items() if key in _SHARED}
        readings |= {key: power_kw for key, power_kw in meters.items() if key in metered}
        if model.site.pv:
            readings["pv_kw"] = real.powers.pv_kw
        if meters.keys() & {"electric_kw", "grid_kw"}:
            readings["electric_kw"] = self._electric_kw
        return {**readings, **levels, "outdoor_c": stretch.booked["outdoor_c"]}

    def decide(self, now: datetime, stretch: Stretch, readings: Mapping[str, float]) -> Orders | None:
        """`readings` hold the mass's temperature too. None if it hands the devices back."""
        self._take_owner_s_settings(stretch)
        known, sensed = stretch.first.known, dict(readings)
        if self._plans:  # the real home, which is not commanded, had no boost
            known = replace(known, wishes=Wishes(away_until=known.wishes.away_until))
        else:
            known = replace(known, requests=())
            sensed |= {key: readings[key] - each for key, each in self._thermostats_raised_k(stretch).items()}
        heard = {key: Reading(value, now, now) for key, value in sensed.items() if key != "mass_c"}
        estimates = self._estimates(now, stretch.first.estimates, readings)
        inputs = Inputs(known, heard, {}, draws_kw=stretch.first.draws_kw, estimates=estimates)
        state = (report := self._cycle.act(now, inputs)).state
        self._heat, self.running, self.plan = (
            state.heat or Heat(),
            state.pump.running,
            report.plan or self.plan,
        )
        told = {name: latch.setpoint for name, latch in self._latches.items() if latch.setpoint}
        return Orders(state.heat, told) if state.heat else None

    def hear(self, stretch: Stretch, step: TwinStep, powers: MeanPowers) -> None:
        """What has come of the last decision."""
        self._electric_kw = max(powers.electric_kw, 0.0) if powers.heat.pump_kw else 0.0
        if self._room and (building := self._model.building):
            gain_kw = mean_gain_kw(building, stretch)
            self._room.since = Conditions(step.hours * HOUR_S, powers.space_kw, step.outdoor_c, gain_kw)

    def _take_owner_s_settings(self, stretch: Stretch) -> None:
        if isinstance(gate := self._gate, SetpointGate):
            for name, real in stretch.history.setpoints.items():
                if name not in gate.states or gate.states[name].own != real.own:
                    gate.states[name] = SetpointState(real.own, real.own)

    def _estimates(self, now: datetime, real: Estimates, levels: Levels) -> Estimates:
        if self._legionella:
            self.disinfect_by = self._legionella.due(now, self.disinfect_by, levels["cylinder_c"], True)
        return replace(
            real,
            estimate=self._room.estimate(now, levels) if self._room else None,
            disinfect_by=self.disinfect_by,
            heats_cylinder=bool(self._model.autonomous_pump and self._heat.cylinder_kw),
        )

    def _thermostats_raised_k(self, stretch: Stretch) -> dict[str, float]:
        """As an owner would set them for heatflex's comfort.

        The pump starts at the plan's highest reserve for the taps, and the heating curve fits the real house.
        A pump that takes no power has shown its own curve.
        """
        model, tank, estimate = self._model, self._model.tank, stretch.first.estimates.estimate
        if tank and stretch.plan and (reserve_kwh := stretch.plan.forecast.reserve_kwh) is not None:
            headroom_k = tank.max_c - BELOW_MAX_K - switching_points_c(tank)[1]
            reserve_k = float(reserve_kwh.max()) / tank.capacity_kwh_per_k
            self._raised_k["tank_c"] = min(max(reserve_k - ON_ABOVE_SUPPLY_K, 0.0), headroom_k)
        if estimate and not model.autonomous_pump:
            self._raised_k["room_c"] = -curve_offset_k(model, estimate, stretch.booked["outdoor_c"])
        return self._raised_k
