"""For devices that pick their own power: the signal that keeps them within the guard's bounds."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import cast

from controller.core import HOUR_S, floats
from controller.plant.command_history import CommandHistory
from controller.plant.heating_curve import curve_kw
from controller.plant.model import PlantModel
from controller.plant.own_controls import cylinder_thermostat, own_thermostat, room_set_c, room_shift_k
from controller.plant.rules import Bound, Rank, Reason
from controller.plant.situation import Heat, Situation
from controller.settings.devices import DeviceSettings, HeatPumpDeviceSettings, Signal
from controller.supervision.adapter import PumpCommand
from controller.supervision.budget import Allowance
from controller.supervision.fallback import Choice
from controller.supervision.pump_response import PumpResponse, Targets, cylinder_calls

_PUNCTUAL_S = 60.0
_RESCUE_K, _RESCUED_K = 0.25, 0.75  # a room this far below its band is boosted until it is this far inside
_NEGLIGIBLE_KW = 0.05


class SignalAdapter:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._device = model, cast(HeatPumpDeviceSettings, model.signalled_pump)
        self._response = PumpResponse(model)
        self._rescues = False

    def command(
        self,
        choice: Choice,
        s: Situation,
        asked: Heat,
        bounds: Sequence[Bound],
        allowances: Sequence[Allowance],
    ) -> PumpCommand:
        signal, reasons = self._signal(choice.signal, s, bounds, allowances)
        targets, log = self._targets(signal, s), s.history.log
        heat = self._response.heat(targets, s, log.since if signal == log.signal else s.now)
        spared_c = targets.tank_c[0] if targets.tank_c and signal == "normal" else None
        return PumpCommand(self._response.with_boiler(heat, s, asked, spared_c), reasons, signal)

    def _targets(self, signal: Signal, s: Situation, as_stated: bool = False) -> Targets:
        model = self._model if as_stated else self._model.answering(s.answer)
        device = cast(HeatPumpDeviceSettings, model.signalled_pump)

        def rooms_kw(is_calling: bool) -> float:
            if signal == "block" and device.block_stops:
                return 0.0
            set_c = room_set_c(model.site, device, floats([s.now.timestamp()])).item()
            set_c += room_shift_k(device, signal)
            return curve_kw(model, set_c, s.readings.get("room_c"), s.assumed_outdoor_c(model), is_calling)

        thermostats = own_thermostat(model), cylinder_thermostat(model)
        tank_c, cylinder_c = (each.points_under(signal) if each else None for each in thermostats)
        return Targets(tank_c, cylinder_c, rooms_kw, is_blocked=signal == "block")

    def _signal(
        self, wanted: Signal, s: Situation, bounds: Sequence[Bound], allowances: Sequence[Allowance]
    ) -> tuple[Signal, list[Reason]]:
        """The signal in force from now on, and why it is not the wanted one."""
        history = s.history
        reasons: list[Reason] = []
        signal = wanted
        if signal == "block" and (refusal := self._against_block(s, bounds)):
            signal = "normal"
            reasons.append(refusal)
        elif signal == "block" and _was_lifted(s, history):
            signal = "normal"
        call = self._for_boost(s)
        if (call or signal == "boost") and (refusal := self._against_boost(s, bounds, bool(call))):
            signal = "normal"
            reasons.append(refusal)
        elif call and signal != "boost":
            signal = "boost"
            reasons.append(call)
        for allowance in allowances:
            if (fitting := self._within(allowance, signal, s, history)) != signal:
                signal = fitting
                reasons.append(allowance.holds("pump"))
        permitted = history.permitted(self._device, s.now, signal)
        if permitted != signal:
            why = "is outside the device's limits" if history.reachable else "cannot reach the device"
            reasons.append(Reason(f"the pump's signal is {permitted}", f"{signal} {why}"))
        return permitted, [each for each in reasons if each != call or permitted == "boost"]

    def _against_block(self, s: Situation, bounds: Sequence[Bound]) -> Reason | None:
        cylinder = self._model.cylinder
        if any(name not in s.readings for name in self._model.store_readings):
            cause = "a store of heat cannot be seen"
        elif s.below_band_k > 0:
            cause = "the room is below its band"
        elif cylinder and s.at_home and s.readings["cylinder_c"] < cylinder.supply_c:
            cause = "the cylinder is below its minimum"
        else:
            return next((bound.reason for bound in bounds if bound.low > 0 and bound.rank > Rank.CAP), None)
        return Reason("the pump is not blocked", cause)

    def _for_boost(self, s: Situation) -> Reason | None:
        self._rescues = s.below_band_k > (-_RESCUED_K if self._rescues else _RESCUE_K)
        if "boost" not in self._device.capabilities.signals:
            return None
        if self._rescues and s.planned and not self._model.tank:
            return Reason("the pump is boosted", "the room is too cold")
        if s.disinfects and self._boost_fills_cylinder(s):
            return Reason("the pump is boosted", "legionella cycle", link=" for its ")
        return None

    def _boost_fills_cylinder(self, s: Situation) -> bool:
        boosted, usual = (self._targets(signal, s, as_stated=True) for signal in ("boost", "normal"))
        return boosted.cylinder_c != usual.cylinder_c and cylinder_calls(boosted, s)

    def _against_boost(self, s: Situation, bounds: Sequence[Bound], is_needed: bool) -> Reason | None:
        """One that comfort needs waits for no rest, nor for a stop that leaves the cylinder its heat."""
        stops = [bound for bound in bounds if bound.key == "pump_kw" and bound.rank >= Rank.REST]
        if is_needed:
            stops = [bound for bound in stops if bound.rank == Rank.STOP and not bound.high]
        if stops:
            return max(stops, key=lambda bound: bound.rank).reason
        if s.pump_faulted:
            return Reason("the pump is not boosted", "it reports a fault")
        mass = self._model.site.building.mass
        if mass and not self._model.tank and s.readings.get("room_c", math.inf) > mass.comfort.max_c:
            return Reason("the pump is not boosted", "the room is at its maximum, or cannot be seen")
        return None

    def _within(self, allowance: Allowance, signal: Signal, s: Situation, history: CommandHistory) -> Signal:
        """The highest signal up to `signal` under which the pump keeps the limit."""
        model, limit_kw = self._model, max(allowance.left_kw() + allowance.passing_kw, 0.0)
        if not (limit_kw or model.tank or allowance.rank == Rank.IMPORT_LIMIT):
            return "block"  # no reading shows that its thermostats will not call
        could_exceed = s.pump_electric_kw(model, Heat(model.max_with_backup_kw)) > limit_kw
        if signal == "block" or (could_exceed and model.tank and history.log.signal == "block"):
            return "block"  # blocks are few, so one is not ended just before the tank calls for heat
        candidates: tuple[Signal, ...] = signal, "normal"
        for lower in candidates:
            both = (self._targets(lower, s, as_stated) for as_stated in (False, True))
            if all(
                s.pump_electric_kw(model, self._response.called_for(each, s)) <= limit_kw for each in both
            ):
                return lower
        return "block"


def _was_lifted(s: Situation, history: CommandHistory) -> bool:
    """A block that has ended within this step is not begun again in it."""
    ended = history.log.block_ended
    if history.log.signal == "block" or ended is None:
        return False
    return ended.timestamp() > s.planned["start_s"] + _PUNCTUAL_S


class BoilerDuty:
    """A boiler that is on carries the whole house, so it gives a part of the load as a part of the time.

    Each turn begins with `on`, which keeps the tank on the warm side of the plan.
    """

    def __init__(self, model: PlantModel, device: DeviceSettings) -> None:
        self._has_tank = model.tank is not None
        self._turn_s = 60 * max(device.min_hold_minutes, 5)
        self._on_since: datetime | None = None
        self._last: tuple[datetime, float] | None = None  # and the heat given beyond what was asked, in kW
        self._ahead_kwh = 0.0

    def signal(self, now: datetime, asked_kw: float, load_kw: float) -> Signal:
        if self._last:
            elapsed_s = min(max((now - self._last[0]).total_seconds(), 0.0), self._turn_s)
            self._ahead_kwh = max(self._ahead_kwh + self._last[1] * elapsed_s / HOUR_S, 0.0)
        in_turn = bool(self._on_since and 0 <= (now - self._on_since).total_seconds() < self._turn_s)
        needs_all = not self._has_tank or asked_kw >= load_kw - _NEGLIGIBLE_KW
        on = in_turn or (asked_kw > _NEGLIGIBLE_KW and (needs_all or self._ahead_kwh == 0))
        if asked_kw <= _NEGLIGIBLE_KW or needs_all:
            self._ahead_kwh = 0.0
        self._on_since = (self._on_since or now) if on else None
        self._last = now, (load_kw if on else 0.0) - asked_kw
        return "on" if on else "off"
