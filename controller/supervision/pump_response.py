"""The signal for a home's pump, the heat that it then gives, and the guard's rules for all around it."""

import math
from dataclasses import replace
from datetime import timedelta

from controller.core.readings import Reading
from controller.core.values import floats
from controller.home.rules import COLD_ROOM_K, after_pump, before_pump, is_cylinder_cold
from controller.plant.command_history import CommandHistory
from controller.plant.heating_curve import curve_kw, left_for_cylinder_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import OwnControls
from controller.plant.own_thermostat import calls_for_heat
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat, thermostat
from controller.problem.plan import Plan
from controller.report import Level
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.supervision.guard import (
    Verdict,
    hard_stop,
    is_tank_full,
    pump_electric_kw,
    pump_needed_kw,
    with_backup_kw,
)
from controller.supervision.valve import Valve
from controller.supervision.watches import is_delivering

_SETTLING = timedelta(minutes=10)  # a pump may take this long to show a new signal on its meter
_PUNCTUAL_S = 60.0
_RESCUE_K, _RESCUED_K = 0.25, 0.75  # a room this far below its band is boosted until it is this far inside
_OVERDUE_K = 1.0  # below its switch-on point, a tank should have started the pump on any sensor


class HomeTranslator:
    def __init__(self, model: PlantModel, device: HeatPumpDeviceSettings) -> None:
        self._model, self._device, self._own = model, device, OwnControls.of(model, device)
        self._valve = Valve(model, model.cylinder) if model.cylinder else None
        self._last, self._calls = Heat(), False  # the latter is the tank's or the room's thermostat
        self._rescues = False

    def translate(
        self,
        wanted: Heat,
        s: Situation,
        level: Level,
        plan: Plan | None,
        standing: CommandHistory,
        meter: Reading | None,
    ) -> tuple[Verdict, Signal]:
        """`plan` is the one that is followed. The pump's run times and hard stops are its own affair."""
        model, actions = self._model, list[str]()
        asked, seen = before_pump(model, wanted, replace(s, cylinder_c=None), actions)
        s = replace(seen, cylinder_c=s.cylinder_c)
        limit_kw = min(math.inf if self._is_cold(s) else s.cap_kw, s.grid_limit_kw)
        allowed_kw = limit_kw if self._is_cold(s) else min(limit_kw, s.fuse_kw)
        wish = self._within(allowed_kw, self._wish(s, level, plan, standing, actions), s, actions)
        signal = standing.permitted(self._device, s.now, wish)
        if signal != wish:
            why = "is outside the device's limits" if standing.reachable else "cannot reach the device"
            actions.append(f"the pump's signal is {signal}: {wish} {why}")
        since = standing.log.since
        is_settled = meter and signal == standing.log.signal and (not since or meter.at - since >= _SETTLING)
        heat = self._expected(signal, s, meter.value if meter and is_settled else None)
        boiler_kw = asked.boiler_kw if model.tank or model.building else s.demand_kw - heat.circuit_kw
        heat = replace(
            heat, boiler_kw=with_backup_kw(model, s, max(boiler_kw, 0.0), heat.circuit_kw, 0.0, actions)
        )
        self._last = heat = after_pump(model, wanted, heat, s, pump_electric_kw(model, heat, s), actions)
        return Verdict(heat, limit_kw, tuple(actions)), signal

    def _wish(
        self, s: Situation, level: Level, plan: Plan | None, standing: CommandHistory, actions: list[str]
    ) -> Signal:
        model, own, log = self._model, self._own, standing.log
        wish: Signal = "boost" if level == "boost" else "normal"
        if plan and plan.signals and (step := plan.forecast.step_at(s.now)) is not None:
            wish, ended = plan.signals[step], log.block_ended
            was_lifted = ended and ended.timestamp() > plan.forecast.edges_s[step] + _PUNCTUAL_S
            if wish == "block" and (why := self._why_not_block(s)):
                wish = "normal"
                actions.append(f"the pump is not blocked: {why}")
            elif wish == "block" and log.signal != "block" and was_lifted:
                wish = "normal"
        can_boost = "boost" in self._device.capabilities.signals
        self._rescues = _below_band_k(s) > (-_RESCUED_K if self._rescues else _RESCUE_K)
        if plan and can_boost and wish != "boost" and not model.tank and self._rescues:
            wish = "boost"
            actions.append("the pump is boosted: the room is too cold")
        can_fill = own.cylinder and own.cylinder.boost_k and self._cylinder_calls("boost", s)
        if s.disinfects and can_fill and wish != "boost":
            wish = "boost"
            actions.append("the pump is boosted: legionella cycle")
        mass = model.site.building.mass
        if (
            wish == "boost"
            and mass
            and not model.tank
            and (s.room_c is None or s.room_c > mass.comfort.max_c)
        ):
            wish = "normal"
            actions.append("the pump is not boosted: the room is at its maximum, or cannot be seen")
        stop = hard_stop(model, s) or ("the tank is at its maximum" if is_tank_full(model, s) else None)
        if wish == "boost" and stop:
            wish = "normal"
            actions.append(f"the pump is stopped: {stop}")
        return wish

    def _why_not_block(self, s: Situation) -> str | None:
        cylinder = self._model.cylinder
        if any(getattr(s, name) is None for name in self._model.store_readings):
            return "a store of heat cannot be seen"
        if _below_band_k(s) > 0:
            return "the room is below its band"
        if cylinder and s.cylinder_c is not None and s.at_home and s.cylinder_c < cylinder.supply_c:
            return "the cylinder is below its minimum"
        return "the house needs it" if self._is_cold(s) else None

    def _is_cold(self, s: Situation) -> bool:
        """So cold that only the grid's limit may stop the pump."""
        model = self._model
        return _below_band_k(s) > COLD_ROOM_K or is_cylinder_cold(model, s) or pump_needed_kw(model, s) > 0

    def _within(self, limit_kw: float, wish: Signal, s: Situation, actions: list[str]) -> Signal:
        """The pump picks its own power, so a limit takes a lower signal."""
        if limit_kw == math.inf or wish == "block":
            return wish
        fitting: Signal = "block"
        for signal in ("normal", wish):
            heat = self._shared(self._circuit_kw(signal, s), self._cylinder_calls(signal, s))
            if pump_electric_kw(self._model, heat, s) <= limit_kw and limit_kw > 0:
                fitting = signal
        if fitting != wish:
            actions.append(f"the pump is held to a power limit by {fitting}")
        return fitting

    def _expected(self, signal: Signal, s: Situation, metered_kw: float | None) -> Heat:
        """By its own controls; but a meter knows better, unless the pump is plainly failing to heat."""
        model, own, fills = self._model, self._own.cylinder, False
        if own and self._valve:
            points_c = own.points_c(own.shift_k(signal))
            fills = self._valve.is_turned(s.now, s.cylinder_c, *points_c, self._last.immersion_kw > 0)
        if s.pump_faulted or (s.outdoor_c is not None and not model.pump_can_run(s.outdoor_c)):
            return Heat()
        runs = None if metered_kw is None else is_delivering(model, abs(metered_kw))
        if runs is not None and not (fills or self._last.cylinder_kw):
            self._calls = runs
        circuit_kw = self._circuit_kw(signal, s)
        self._calls, heat = circuit_kw > 0, self._shared(circuit_kw, fills)
        if metered_kw is None or fills or self._last.cylinder_kw or not (model.tank or model.building):
            return heat
        if tank := self._own.tank:
            is_overdue = s.tank_c is None or s.tank_c < tank.on_c - _OVERDUE_K
            return heat if runs or is_overdue else Heat()
        if runs:
            return Heat(min(abs(metered_kw), model.max_heat_kw))
        return heat if _below_band_k(s) > 0 else Heat()

    def _circuit_kw(self, signal: Signal, s: Situation) -> float:
        """What the tank or the house gets while the valve is turned to it."""
        model, own = self._model, self._own
        if own.tank:
            on_c, off_c = own.tank.points_c(own.tank.shift_k(signal))
            if s.tank_c is None:
                return min(s.demand_kw, model.max_heat_kw) * (signal != "block")
            return model.max_heat_kw if calls_for_heat(s.tank_c, self._calls, on_c, off_c) else 0.0
        if signal == "block" and (self._device.block_stops or not model.building):
            return 0.0
        if not model.building:
            return thermostat(model, None, None, s.demand_kw, True).pump_kw
        set_c = float(own.room_set_c(floats([s.now.timestamp()]))[0]) + own.room_shift_k(signal)
        return min(
            curve_kw(model, set_c, s.room_c, s.assumed_outdoor_c(model), self._calls), model.max_heat_kw
        )

    def _cylinder_calls(self, signal: Signal, s: Situation) -> bool:
        if (own := self._own.cylinder) is None or s.cylinder_c is None:
            return False
        return bool(
            calls_for_heat(s.cylinder_c, self._last.cylinder_kw > 0, *own.points_c(own.shift_k(signal)))
        )

    def _shared(self, circuit_kw: float, fills: bool) -> Heat:
        if not fills:
            return Heat(circuit_kw)
        return Heat(self._model.max_heat_kw, cylinder_kw=float(left_for_cylinder_kw(self._model, circuit_kw)))


def _below_band_k(s: Situation) -> float:
    return -math.inf if s.room_c is None else s.room_min_c - s.room_c
