"""From the guard's verdict in kW to the signals that come closest to it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.core.readings import Reading
from controller.core.values import HOUR_S
from controller.plant.command_history import CommandHistory
from controller.plant.model import PlantModel
from controller.plant.own_thermostat import KEEP_ABOVE_K, calls_for_heat, own_thermostat
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat, thermostat
from controller.problem.plan import Plan
from controller.report import PLANNED, Level
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.supervision.guard import Verdict, heat_within_limit
from controller.supervision.watches import is_delivering

_STARTING = timedelta(minutes=10)  # a pump may take this long to show heat on its meter
_NEGLIGIBLE_KW = 0.05


@dataclass(frozen=True)
class Signals:
    """None for a device that takes a power."""

    heat_pump: Signal | None = None
    boiler: Signal | None = None


class Translator:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._thermostat = model, own_thermostat(model)
        self._boiler = _BoilerDuty(model) if model.signalled_boiler else None

    def translate(
        self,
        verdict: Verdict,
        situation: Situation,
        level: Level,
        plan: Plan | None,
        standing: CommandHistory,
        meter: Reading | None,
    ) -> tuple[Verdict, Signals]:
        """The verdict comes back with the heat that the pump is expected to give under its signal."""
        pump_signal = None
        if device := self._model.signalled_pump:
            followed = plan if level in (*PLANNED, "last_plan") else None
            situation = replace(situation, pump=replace(situation.pump, running=self._runs(situation, meter)))
            verdict, pump_signal = self._for_pump(device, verdict, situation, level, followed, standing)
        return verdict, Signals(pump_signal, self.boiler_signal(verdict.heat, situation))

    def boiler_signal(self, heat: Heat, s: Situation) -> Signal | None:
        """Behind a tank, a building with mass takes what its emitters are told."""
        s = s if heat.space_kw is None else replace(s, demand_kw=heat.space_kw)
        return self._boiler.signal(heat.boiler_kw, s) if self._boiler else None

    def _runs(self, s: Situation, meter: Reading | None) -> bool:
        """The pump can stop by itself. A defrost, which takes heat back, is still a run."""
        if meter and s.pump.since and meter.at - s.pump.since > _STARTING:
            return s.pump.running and is_delivering(self._model, abs(meter.value))
        return s.pump.running and not s.pump_silent

    def _for_pump(
        self,
        device: HeatPumpDeviceSettings,
        verdict: Verdict,
        s: Situation,
        level: Level,
        plan: Plan | None,
        standing: CommandHistory,
    ) -> tuple[Verdict, Signal]:
        model, heat, actions = self._model, verdict.heat, verdict.actions
        wanted: Signal = "boost" if level == "boost" else "normal"
        rests = False
        if plan and plan.signals and (step := plan.forecast.step_at(s.now)) is not None:
            wanted, rests = plan.signals[step], not plan.heat_pump_kw[step]
        if wanted == "boost" and not heat.pump_kw:
            wanted = "normal"
        if wanted == "block" and ((rests and heat.pump_kw) or (model.tank and s.tank_c is None)):
            wanted = "normal"  # the guard wants heat, or cannot see whether it should
        if self._exceeds(verdict.max_electric_kw, s):
            must_stop = (
                self._heat_kw("normal", s, Heat(model.max_heat_kw)) > 0 or standing.log.signal == "block"
            )
            wanted = "block" if must_stop or wanted == "block" else "normal"

        signal = standing.permitted(device, s.now, wanted)
        if signal != wanted:
            why = "is outside the device's limits" if standing.reachable else "cannot reach the device"
            actions += (f"the pump's signal is {signal}: {wanted} {why}",)
        pump_kw, boiler_kw = self._heat_kw(signal, s, heat), heat.boiler_kw
        if self._thermostat and s.tank_c is not None:
            near_start = s.tank_c < self._thermostat.on_c + KEEP_ABOVE_K and signal == "normal"
            if rests and not pump_kw and near_start and model.pump_can_run(s.assumed_outdoor_c(model)):
                boiler_kw = max(boiler_kw, s.demand_kw)  # spares the tank, so that the pump rests on
        elif not model.tank:
            boiler_kw = max(boiler_kw, s.demand_kw - pump_kw)
        heat = replace(heat, pump_kw=pump_kw, boiler_kw=min(boiler_kw, model.boiler_max_kw))
        return replace(verdict, heat=heat, actions=actions), signal

    def _exceeds(self, limit_kw: float, s: Situation) -> bool:
        """The pump picks its own power, so a limit that it could exceed calls for a stop."""
        model = self._model
        most_kw = model.max_heat_kw if model.tank else min(model.max_heat_kw, s.demand_kw)
        return limit_kw < math.inf and heat_within_limit(model, most_kw, limit_kw, s) < most_kw

    def _heat_kw(self, signal: Signal, s: Situation, asked: Heat) -> float:
        model, own = self._model, self._thermostat
        if s.pump_faulted or (s.outdoor_c is not None and not model.pump_can_run(s.outdoor_c)):
            return 0.0
        if own is None:
            # A boiler that is told its power leaves the pump only the rest of the load.
            load_kw = s.demand_kw - (0.0 if model.signalled_boiler else asked.boiler_kw)
            return 0.0 if signal == "block" else thermostat(model, None, None, load_kw, True).pump_kw
        if s.tank_c is None:
            return asked.pump_kw
        on_c, off_c = own.points_c(own.shift_k(signal))
        return model.max_heat_kw if calls_for_heat(s.tank_c, s.pump.running, on_c, off_c) else 0.0


class _BoilerDuty:
    """A boiler that is on carries the whole house, so it gives a part of the load as a part of the time.

    Each turn begins with `on`, which keeps the tank on the warm side of the plan.
    """

    def __init__(self, model: PlantModel) -> None:
        self._has_tank = model.tank is not None
        self._turn_s = 60 * max(model.signalled_boiler.min_hold_minutes if model.signalled_boiler else 0, 5)
        self._on_since: datetime | None = None
        self._last: tuple[datetime, float] | None = None  # and the heat given beyond what was asked, in kW
        self._ahead_kwh = 0.0

    def signal(self, asked_kw: float, s: Situation) -> Signal:
        if self._last:
            elapsed_s = min(max((s.now - self._last[0]).total_seconds(), 0.0), self._turn_s)
            self._ahead_kwh = max(self._ahead_kwh + self._last[1] * elapsed_s / HOUR_S, 0.0)
        in_turn = bool(self._on_since and 0 <= (s.now - self._on_since).total_seconds() < self._turn_s)
        needs_all = not self._has_tank or asked_kw >= s.demand_kw - _NEGLIGIBLE_KW
        on = in_turn or (asked_kw > _NEGLIGIBLE_KW and (needs_all or self._ahead_kwh == 0))
        if asked_kw <= _NEGLIGIBLE_KW or needs_all:
            self._ahead_kwh = 0.0
        self._on_since = (self._on_since or s.now) if on else None
        self._last = s.now, on * s.demand_kw - asked_kw
        return "on" if on else "off"
