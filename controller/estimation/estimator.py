"""Follows what no sensor shows: the building, the pump's answer, the draws, legionella and the other load."""

from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import DAY_S, HOUR_S, Estimates, Inputs, Series, instant, iso
from controller.estimation.answer import AnswerLearner
from controller.estimation.draws import DrawLearner
from controller.estimation.grid_meter import GridMeter
from controller.estimation.hidden_pv import HiddenPv
from controller.estimation.reckoning import Reckoning
from controller.estimation.room import RoomTracker
from controller.forecast.recent_days import RECENT_DAYS
from controller.plant.legionella import FIRST_DUE
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat
from controller.settings.heat_stores import Legionella

_GRACE = timedelta(days=1)  # for a cycle that is only watched, and ends a little later in one week


class Estimator:
    def __init__(self, model: PlantModel, estimates: Estimates, draws_kw: Series) -> None:
        self._model, self.estimates = model, estimates
        self.draws = DrawLearner(model, draws_kw)
        learns = model.autonomous_pump and model.site.learning.answer
        self._answer = AnswerLearner(model, estimates) if learns else None
        rooms = self._answer.rooms if self._answer else None
        self._room = RoomTracker(model, estimates, rooms) if model.building else None
        legionella = model.site.cylinder.legionella if model.site.cylinder else None
        self._legionella = LegionellaClock(legionella, bool(model.legionella)) if legionella else None
        self._grid, self._reckoning = GridMeter(model), Reckoning(model)
        self._pv = HiddenPv(model)
        self._load = (0.0, 0.0, 0.0)  # the hour's start, and its seconds and kW seconds so far

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        """The inputs with what is now known, and with the rooms' readings made into one."""
        due, inputs = None, self._grid.update(now, inputs, elapsed)
        if self._answer:
            self._answer.hear(inputs, elapsed)
        if self._room:
            inputs = self._room.update(now, inputs, elapsed)
        if self._legionella:
            is_unbroken = elapsed.situation is not None
            cylinder_c = inputs.value("cylinder_c")
            due = self._legionella.due(now, self.estimates.disinfect_by, cylinder_c, is_unbroken)
            if now > due:
                inputs = inputs.with_problem("legionella", f"the cycle is overdue since {iso(due)}")
        inputs = self._pv.noted_in(inputs, now, elapsed)
        heat = elapsed.commanded or Heat()
        heats_cylinder = bool(self._model.autonomous_pump and heat.cylinder_kw)
        load_kw = self._hourly_load_kw(now.timestamp(), inputs.value("load_kw"), elapsed.seconds)
        self.estimates = replace(
            inputs.estimates, disinfect_by=due, load_kw=load_kw, heats_cylinder=heats_cylinder
        )
        if self._answer:
            self.estimates = self._answer.noted_in(self.estimates)
        self.draws.update(now, inputs, elapsed)
        inputs = self._reckoning.update(now, inputs, elapsed)  # last, as it is no evidence
        return replace(inputs, estimates=self.estimates, draws_kw=self.draws.draws_kw)

    def _hourly_load_kw(self, now_s: float, load_kw: float | None, elapsed_s: float) -> Series:
        known_kw, (hour_s, seconds, total) = self.estimates.load_kw, self._load
        if load_kw is None:
            return known_kw
        if (this_hour_s := (now_s - elapsed_s / 2) // HOUR_S * HOUR_S) != hour_s:
            if seconds >= HOUR_S / 2:
                hour = Series.regular(instant(hour_s), HOUR_S, [round(total / seconds, 3)])
                known_kw = known_kw.updated(hour).between(hour_s - RECENT_DAYS * DAY_S, hour_s + DAY_S)
            seconds = total = 0.0
        self._load = this_hour_s, seconds + elapsed_s, total + load_kw * elapsed_s
        return known_kw


class LegionellaClock:
    """A hold counts only by a reading that has changed since the last one, or since the start."""

    def __init__(self, legionella: Legionella, is_steered: bool = True) -> None:
        self._legionella = legionella
        self._interval = timedelta(days=legionella.interval_days) + (timedelta(0) if is_steered else _GRACE)
        self._first_due = FIRST_DUE if is_steered else self._interval
        self._hot_since: datetime | None = None
        self._first_c: float | None = None
        self._has_changed = False

    def due(
        self, now: datetime, due: datetime | None, cylinder_c: float | None, is_unbroken: bool
    ) -> datetime:
        """When the next cycle must have ended. `is_unbroken` says that no cycle of control was missed."""
        legionella, interval = self._legionella, self._interval
        if cylinder_c is not None:
            self._first_c = cylinder_c if self._first_c is None else self._first_c
            self._has_changed |= cylinder_c != self._first_c
        is_hot = cylinder_c is not None and cylinder_c >= legionella.temperature_c and self._has_changed
        self._hot_since = ((self._hot_since if is_unbroken else None) or now) if is_hot else None
        if self._hot_since and now - self._hot_since >= timedelta(minutes=legionella.hold_minutes):
            self._hot_since, self._first_c, self._has_changed = None, cylinder_c, False
            return now + interval
        if due is None or due > now + interval:  # a first start, a shorter interval, or a clock set back
            return now + self._first_due
        return due
