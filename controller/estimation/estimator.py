"""Follows a home between cycles: the building's state, the legionella cycle and the other load."""

from dataclasses import replace
from datetime import datetime

from controller.core.series import Series
from controller.core.values import DAY_S, HOUR_S, floats, iso
from controller.estimation.observations import Inputs
from controller.estimation.room import RoomTracker
from controller.forecast.horizon import RECENT_DAYS
from controller.home.values import Estimates
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat
from controller.supervision.cylinder_watches import CylinderSensor, HeaterWatch, LegionellaClock


class Estimator:
    def __init__(self, model: PlantModel, memory: Estimates) -> None:
        self._model, self.memory = model, memory
        self._room = RoomTracker(model, model.building) if model.building else None
        self._cylinder = CylinderSensor(model.cylinder) if model.cylinder else None
        rest_s = 60 * model.site.safety.retry_minutes
        self._heater = HeaterWatch(model.cylinder, rest_s) if model.cylinder else None
        legionella = model.site.cylinder.legionella if model.site.cylinder else None
        self._legionella = LegionellaClock(legionella) if legionella else None
        self._load = (0.0, 0.0, 0.0)  # the hour's start, and its seconds and kW seconds so far

    @property
    def heater_rests(self) -> bool:
        return bool(self._heater and self._heater.rests)

    def update(
        self, now: datetime, inputs: Inputs, before: Situation | None, commanded: Heat | None
    ) -> Inputs:
        """The inputs with what is now known, and without a reading that has proved stuck."""
        elapsed_s, memory = (now - before.now).total_seconds() if before else 0.0, self.memory
        estimate, due, cylinder_c = memory.estimate, memory.disinfect_by, inputs.value("cylinder_c")
        if self._room:
            estimate = self._room.update(now, estimate, inputs, before, commanded)
            if self._room.is_stuck and "room_c" in inputs.readings:
                inputs = inputs.stuck_at("room_c")
        if (
            self._cylinder
            and cylinder_c is not None
            and self._cylinder.is_stuck(cylinder_c, commanded, elapsed_s)
        ):
            inputs, cylinder_c = inputs.stuck_at("cylinder_c"), None
        due = self._legionella.due(now, due, cylinder_c, before is not None) if self._legionella else None
        if self._heater and cylinder_c is not None:
            self._heater.update(cylinder_c, commanded, elapsed_s)
        problems = dict(inputs.problems)
        if self._heater and self._heater.silent:
            problems["immersion"] = "the heater does not warm the cylinder; check its relay and cut-out"
        if due and now > due:
            problems["legionella"] = f"the cycle is overdue since {iso(due)}"
        heats_cylinder = bool(self._model.signalled_pump and commanded and commanded.cylinder_kw)
        if (estimate, due, heats_cylinder) != (memory.estimate, memory.disinfect_by, memory.heats_cylinder):
            self.memory = replace(memory, estimate=estimate, disinfect_by=due, heats_cylinder=heats_cylinder)
        if (load_kw := inputs.value("load_kw")) is not None:
            self._follow_load(now.timestamp(), load_kw, elapsed_s)
        return replace(inputs, home=self.memory, problems=problems)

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
