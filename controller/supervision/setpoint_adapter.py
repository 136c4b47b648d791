"""For a pump that takes temperatures: the setpoints that keep it within the guard's bounds."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import cast

from controller.plant.model import PlantModel
from controller.plant.rules import Bound, Rank, Reason
from controller.plant.situation import Heat, Situation
from controller.plant.zone import COLD_ROOM_K
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.supervision.adapter import PumpCommand
from controller.supervision.budget import Allowance
from controller.supervision.fallback import Choice
from controller.supervision.pump_response import PumpResponse
from controller.supervision.setpoint_choices import HOT_WATER, SetpointChoices, Temperatures

_UNPLANNED_HOLD = timedelta(hours=1)  # a setpoint that follows the room's temperature falls no more often
_RESCUED_K = 0.25  # a room that was too cold gets its heat until it is this far inside its band
_COLD_ROOM = Reason("the pump's setpoint is raised", "the room is too cold")
_COLD_TANK = Reason("the pump's setpoint is raised", "the tank is too cold")
_COLD_WATER = Reason("the hot water's setpoint is raised", "the cylinder is below its minimum")
_LEGIONELLA = Reason("the hot water's setpoint is raised", "legionella cycle", link=" for its ")


class SetpointAdapter:
    def __init__(self, model: PlantModel) -> None:
        self._model, self._device = model, cast(HeatPumpDeviceSettings, model.setpoint_pump)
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
        choices = SetpointChoices(self._model.answering(s.answer), s)
        values = {name: self._wanted(name, choice, s, choices) for name in choices.own}
        reasons = list[Reason]()
        for name, most, reason in self._ceilings(s, choices, bounds):
            if values[name] > most:
                values[name] = most
                reasons.append(reason)
        for name, least, reason in self._floors(s, choices):
            if values[name] < least:
                values[name] = least
                reasons.append(reason)
        for allowance in allowances:
            if (fitting := self._within(allowance, values, s, choices)) != values:
                values = fitting
                reasons.append(allowance.holds("pump"))
            if not self._keeps(allowance, values, s, choices):
                reasons.append(Reason(f"the pump may exceed {allowance.name}", "no setpoint stops it"))
        permitted = s.history.permitted_setpoints(self._device, s.now, values)
        if reasons and permitted != values:
            reasons.append(Reason("a setpoint stays as it is", self._hindrance(s, values, permitted)))

        states = s.history.setpoints
        written = (state.since if permitted[name] == state.value else s.now for name, state in states.items())
        heat = self._response.heat(choices.targets(permitted), s, max(filter(None, written), default=None))
        return PumpCommand(self._response.with_boiler(heat, s, asked), reasons, temperatures=permitted)

    def _wanted(self, name: SetpointName, choice: Choice, s: Situation, choices: SetpointChoices) -> float:
        """Unless it is planned it is the owner's own, or follows the owner's wish for more heat or less."""
        state = s.history.setpoints[name]
        if state.is_left_alone(s.now):
            return state.own
        if (planned := s.planned.get(f"set_{name}")) is not None:
            return choices.urged(name, planned, choice.urge)
        if choice.level == "boost":
            value = max(choices.boosted(name), state.own)
        elif s.set_back_c is not None:
            value = min(choices.set_back(name, s.set_back_c), state.own)
        else:
            return state.own
        is_recent = state.since and s.now - state.since < _UNPLANNED_HOLD and state.value != state.own
        return max(value, state.value) if is_recent and choices.follows_room(name) else value

    def _ceilings(
        self, s: Situation, choices: SetpointChoices, bounds: Sequence[Bound]
    ) -> Iterator[tuple[SetpointName, float, Reason]]:
        """Where a pump that takes kW would be stopped, the heating is not raised above the owner's."""
        stops = (bound for bound in bounds if bound.high <= 0 and bound.rank != Rank.REST)
        reason = next((stop.reason for stop in stops if stop.reason), None)
        if choices.heating and (reason or s.pump_faulted):
            cause = reason.cause if reason else "it reports a fault"
            yield (
                choices.heating,
                choices.own[choices.heating],
                Reason("the pump's setpoint is not raised", cause),
            )

    def _floors(self, s: Situation, choices: SetpointChoices) -> Iterator[tuple[SetpointName, float, Reason]]:
        """Without a plan, and with the owner at home, the pump's own controls are left to it."""
        model, own, readings = self._model, choices.own, s.readings
        self._rescues = s.below_band_k > (-_RESCUED_K if self._rescues else COLD_ROOM_K)
        if any(name not in readings for name in model.store_readings):
            unseen = Reason("the pump keeps the owner's settings", "a store of heat cannot be seen")
            yield from ((name, value, unseen) for name, value in own.items())
        if (name := choices.heating) and (s.planned or not s.at_home):
            if readings.get("tank_c", math.inf) < choices.least_tank_c:
                yield name, choices.starting(name), _COLD_TANK
            elif self._rescues and not model.tank:
                yield name, self._rescuing(name, s, choices), _COLD_ROOM
        if model.cylinder and HOT_WATER in own:
            if s.disinfects:
                yield HOT_WATER, choices.boosted(HOT_WATER), _LEGIONELLA
            elif s.at_home and readings.get("cylinder_c", math.inf) < model.cylinder.supply_c:
                yield HOT_WATER, choices.starting(HOT_WATER) if s.planned else own[HOT_WATER], _COLD_WATER

    def _rescuing(self, name: SetpointName, s: Situation, choices: SetpointChoices) -> float:
        """It counts on no learned value, and does not fall while the room is below its band."""
        state = s.history.setpoints[name]
        at_least = [state.own if state.warmer_own is None else state.warmer_own] if s.at_home else []
        at_least += [state.value] if s.below_band_k > 0 else []
        return max(choices.giving(s.rescue_kw), choices.by_site_file.giving(s.rescue_kw), *at_least)

    def _within(
        self, allowance: Allowance, values: Temperatures, s: Situation, choices: SetpointChoices
    ) -> Temperatures:
        """The hot water gives way first, if that stops its fill. Then the heating falls as far as it must."""
        if self._keeps(allowance, values, s, choices):
            return values
        if HOT_WATER in values and self._response.called_for(choices.targets(values), s).cylinder_kw:
            values = values | {HOT_WATER: min(choices.values(HOT_WATER)[0], values[HOT_WATER])}
        if (name := choices.heating) is None or self._keeps(allowance, values, s, choices):
            return values
        lower = [values | {name: value} for value in reversed(choices.values(name)) if value < values[name]]
        return next(
            (each for each in lower if self._keeps(allowance, each, s, choices)), (lower or [values])[-1]
        )

    def _keeps(
        self, allowance: Allowance, values: Temperatures, s: Situation, choices: SetpointChoices
    ) -> bool:
        """By what has been learned, and by the site file."""
        both = choices, choices.by_site_file
        heats = (self._response.called_for(each.targets(values), s) for each in both)
        most_kw = max(s.pump_electric_kw(self._model, self._while_running(heat)) for heat in heats)
        return most_kw <= max(allowance.left_kw() + allowance.passing_kw, 0.0)

    def _while_running(self, heat: Heat) -> Heat:
        """Below its least heat the pump cycles, and a limit holds at every moment."""
        least_kw = self._model.pump.lowest_heat_kw
        return heat.scaled_to(least_kw) if 0 < heat.pump_kw < least_kw else heat

    def _hindrance(self, s: Situation, values: Temperatures, permitted: Temperatures) -> str:
        if not s.history.reachable:
            return "the device cannot be reached"
        held = (state for name, state in s.history.setpoints.items() if values[name] != permitted[name])
        if any(state.is_left_alone(s.now) for state in held):
            return "it was changed at the pump's panel"
        return "a write is outside the device's limits"
