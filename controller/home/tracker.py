"""Follows a home between cycles: the building's state, the legionella cycle and the other load."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.home.building import BuildingModel
from controller.home.cylinder import FORCED_BEFORE
from controller.home.estimator import corrected, first_estimate, predicted
from controller.home.values import HomeMemory
from controller.inputs.observations import Inputs
from controller.inputs.outlook import RECENT_DAYS
from controller.model import PlantModel
from controller.safety.situation import Situation
from controller.safety.thermostat import Heat
from controller.series import Series
from controller.values import DAY_S, HOUR_S, floats

_FILTER_S = 290.0  # the filter takes a reading about every five minutes
_STALE_ESTIMATE = timedelta(hours=6)
_FIRST_CYCLE = timedelta(hours=24) + FORCED_BEFORE
_STUCK_ROOM_K, _STUCK_CYLINDER_K = 1.5, 10.0  # a reading that stays put while it should have moved this far


@dataclass
class _Sums:
    """Integrals over `seconds`."""

    seconds: float = 0.0
    heat: float = 0.0
    outdoor: float = 0.0
    gain: float = 0.0


class HomeTracker:
    def __init__(self, model: PlantModel, memory: HomeMemory) -> None:
        self._model, self.memory, self._sums = model, memory, _Sums()
        self._hot_since: datetime | None = None
        self._load = (0.0, 0.0, 0.0)  # the hour's start, and its seconds and kW seconds so far
        self._room = (float("nan"), 0.0, 0.0, 0.0)  # the reading; the room, mass and bias as foreseen since
        self._cylinder = (float("nan"), 0.0)  # the reading, and the kelvin put in since

    def update(
        self, now: datetime, inputs: Inputs, before: Situation | None, commanded: Heat | None
    ) -> Inputs:
        """The inputs with what is now known, and without a reading that has proved stuck."""
        elapsed_s = (now - before.now).total_seconds() if before else 0.0
        if building := self._model.building:
            inputs = self._follow_room(building, now, inputs, before, commanded, elapsed_s)
        if self._model.cylinder:
            inputs = self._follow_cylinder(now, inputs, commanded, elapsed_s)
        if (load_kw := inputs.value("load_kw")) is not None:
            self._follow_load(now.timestamp(), load_kw, elapsed_s)
        return replace(inputs, home=self.memory)

    def _follow_room(
        self,
        building: BuildingModel,
        now: datetime,
        inputs: Inputs,
        before: Situation | None,
        commanded: Heat | None,
        elapsed_s: float,
    ) -> Inputs:
        room_c, sums, last = inputs.value("room_c"), self._sums, self.memory.estimate
        if last and not timedelta(0) <= now - last.at <= _STALE_ESTIMATE:
            last = None
        if before and last:
            outdoor_c = before.assumed_outdoor_c(self._model)
            gain_kw = building.gain_kw(inputs.known.irradiance.at(now.timestamp() - elapsed_s / 2) or 0.0)
            heat_kw = self._space_kw(inputs, commanded)
            if heat_kw is None:  # whoever is in charge is taken to hold the room as it is
                heat_kw = max(building.steady_kw(last.room_c, outdoor_c, gain_kw + last.bias_kw), 0.0)
            sums.seconds += elapsed_s
            sums.heat, sums.outdoor = sums.heat + heat_kw * elapsed_s, sums.outdoor + outdoor_c * elapsed_s
            sums.gain += gain_kw * elapsed_s
            seen_c, *state_c, bias_kw = self._room
            foreseen_c = building.after(
                state_c[0], state_c[1], heat_kw, outdoor_c, gain_kw + bias_kw, elapsed_s / HOUR_S
            )
            self._room = seen_c, *foreseen_c, bias_kw
        if room_c is not None and room_c == self._room[0] and abs(self._room[1] - room_c) > _STUCK_ROOM_K:
            inputs, room_c = inputs.stuck_at("room_c"), None
        if last is None and room_c is not None:
            outdoor = inputs.readings.get("outdoor_c")
            steady_kw = building.steady_kw(
                room_c, outdoor.value if outdoor else room_c, building.internal_gain_kw
            )
            last, self._sums = first_estimate(building, now, room_c, max(steady_kw, 0.0)), _Sums()
        elif last and sums.seconds >= _FILTER_S:
            last = predicted(
                building, last, now, *(total / sums.seconds for total in (sums.heat, sums.outdoor, sums.gain))
            )
            last, self._sums = last if room_c is None else corrected(last, room_c), _Sums()
        if last and room_c is not None and room_c != self._room[0]:
            self._room = room_c, room_c, last.mass_c, last.bias_kw
        if last is not self.memory.estimate:
            self.memory = replace(self.memory, estimate=last)
        return inputs

    def _space_kw(self, inputs: Inputs, commanded: Heat | None) -> float | None:
        """The heat that the emitters got, by the pump's meter where that tells."""
        metered_kw = None if self._model.tank else inputs.value("heat_pump_kw")
        if commanded is None:
            return None if self._model.boiler_max_kw else metered_kw
        if metered_kw is None:
            return commanded.space_kw
        return commanded.boiler_kw + metered_kw * (
            commanded.circuit_kw / commanded.pump_kw if commanded.pump_kw else 1.0
        )

    def _follow_cylinder(
        self, now: datetime, inputs: Inputs, commanded: Heat | None, elapsed_s: float
    ) -> Inputs:
        model, cylinder_c = self._model, inputs.value("cylinder_c")
        if model.signalled_pump:
            self.memory = replace(self.memory, heats_cylinder=bool(commanded and commanded.cylinder_kw))
        if cylinder_c is not None and cylinder_c != self._cylinder[0]:
            self._cylinder = cylinder_c, 0.0
        elif cylinder_c is not None and commanded and model.cylinder:
            added_kwh = (commanded.cylinder_kw + commanded.immersion_kw) * elapsed_s / HOUR_S
            self._cylinder = cylinder_c, self._cylinder[1] + added_kwh / model.cylinder.capacity_kwh_per_k
        if cylinder_c is not None and self._cylinder[1] > _STUCK_CYLINDER_K:
            inputs, cylinder_c = inputs.stuck_at("cylinder_c"), None
        if not (legionella := model.site.cylinder and model.site.cylinder.legionella):
            return inputs
        due, interval = self.memory.disinfect_by, timedelta(days=legionella.interval_days)
        is_hot = cylinder_c is not None and cylinder_c >= legionella.temperature_c
        self._hot_since = ((self._hot_since if elapsed_s else None) or now) if is_hot else None
        if self._hot_since and now - self._hot_since >= timedelta(minutes=legionella.hold_minutes):
            due, self._hot_since = now + interval, None
        elif due is None or due > now + interval:  # a first start, a shorter interval, or a clock set back
            due = now + _FIRST_CYCLE
        if due != self.memory.disinfect_by:
            self.memory = replace(self.memory, disinfect_by=due)
        return inputs

    def _follow_load(self, now_s: float, load_kw: float, elapsed_s: float) -> None:
        hour_s, seconds, total = self._load
        if (this_hour_s := (now_s - elapsed_s / 2) // HOUR_S * HOUR_S) != hour_s:
            if seconds >= HOUR_S / 2:
                hour = Series(
                    floats([hour_s]), floats([hour_s + HOUR_S]), floats([round(total / seconds, 3)])
                )
                kept = self.memory.load_kw.updated(hour).between(hour_s - RECENT_DAYS * DAY_S, hour_s + DAY_S)
                self.memory = replace(self.memory, load_kw=kept)
            seconds = total = 0.0
        self._load = this_hour_s, seconds + elapsed_s, total + load_kw * elapsed_s
