"""Follows the building between cycles: feeds its filter with what the rooms' sensors can be trusted for."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from typing import cast

import numpy as np

from controller.core import Estimate, Estimates, Inputs, floats
from controller.estimation.emitted import metered_kw
from controller.estimation.kalman import corrected, first_estimate, predicted
from controller.estimation.margin import Conditions, MarginTracker
from controller.estimation.room_answer import RoomAnswer
from controller.estimation.room_sensors import Combined, RoomSensors
from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation
from controller.plant.zone import COLD_ROOM_K
from controller.settings.daily_hours import local_hours
from controller.settings.heat_stores import Mass

_FILTER_S = 290.0  # the filter takes a reading about every five minutes
_STALE_ESTIMATE = timedelta(hours=6)
_MISLED_K = 0.05  # an estimate this far from the expected room has taken in the start of a disturbance


class RoomTracker:
    def __init__(self, model: PlantModel, stored: Estimates, answer: RoomAnswer | None = None) -> None:
        self._model, self._building, self._answer = model, cast(BuildingModel, model.building), answer
        comfort = cast(Mass, model.site.building.mass).comfort
        self._sensors = RoomSensors(model.site, self._building, comfort)
        self._margin = MarginTracker(self._building, comfort, model.site.step_s, stored.room_error)
        self._restart_from(stored.estimate)

    def update(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        """The inputs with the building's estimates, and with the one `room_c` that control is to go by."""
        if self._last and not timedelta(0) <= now - self._last.at <= _STALE_ESTIMATE:
            self._restart_from(None)
        min_c = elapsed.situation.room_min_c if elapsed.situation else -math.inf
        if elapsed.situation and self._last:
            self._run_on(self._last, inputs, elapsed, elapsed.situation)
        else:
            self._sensors.forget()
            self._margin.interrupt()
        rooms = self._sensors.hear(inputs, elapsed.hours, min_c - COLD_ROOM_K, self._last)
        if rooms.is_disturbed:
            self._margin.retract()
        if self._answer and (rooms.is_disturbed or not (rooms.is_measured and elapsed.situation)):
            self._answer.interrupt()
        if rooms.shift_k and self._last:
            self._shift(self._last, rooms.shift_k)
        if rooms.room_c is not None and (self._last is None or rooms.began_wrong):
            self._begin(now, rooms.room_c, inputs)
        elif self._last and self._seconds >= _FILTER_S:
            self._filter(self._last, now, rooms, min_c)
        if self._last and rooms.room_c is not None:
            self._sensors.note_changes(replace(self._last, room_c=rooms.room_c))
        estimates = Estimates(self._last, room_error=self._margin.error, margin_k=self._margin.margin_k)
        return replace(self._sensors.shown_in(inputs, now, rooms), estimates=estimates)

    def _restart_from(self, estimate: Estimate | None) -> None:
        self._last = estimate
        self._seconds, self._sums = 0.0, np.zeros(4)  # of heat given and asked, outdoor temperature and gain
        self._foreseen_c = (estimate.room_c, estimate.mass_c) if estimate else (0.0, 0.0)

    def _begin(self, now: datetime, room_c: float, inputs: Inputs) -> None:
        building = self._building
        outdoor_c = inputs.readings["outdoor_c"].value if "outdoor_c" in inputs.readings else room_c
        steady_kw = building.steady_kw(room_c, outdoor_c, building.internal_gain_kw)
        self._restart_from(first_estimate(building, now, room_c, max(steady_kw, 0.0)))
        self._margin.interrupt()
        if self._answer:
            self._answer.restart()

    def _shift(self, last: Estimate, shift_k: float) -> None:
        self._last = replace(last, room_c=last.room_c + shift_k, mass_c=last.mass_c + shift_k)
        self._foreseen_c = self._foreseen_c[0] + shift_k, self._foreseen_c[1] + shift_k
        self._margin.interrupt()

    def _filter(self, last: Estimate, now: datetime, rooms: Combined, min_c: float) -> None:
        heat_kw, asked_kw, outdoor_c, gain_kw = (self._sums / self._seconds).tolist()
        estimate = prior = predicted(self._building, last, now, heat_kw, outdoor_c, gain_kw)
        if rooms.room_c is not None and (
            rooms.is_measured or abs(rooms.room_c - estimate.room_c) > _MISLED_K
        ):
            estimate = corrected(estimate, rooms.room_c)
        is_seen = rooms.is_measured and not rooms.is_disturbed
        if is_seen:
            self._margin.update(
                last, estimate, Conditions(self._seconds, asked_kw, outdoor_c, gain_kw), min_c
            )
        else:
            self._margin.interrupt()
        if self._answer:
            self._answer.hear(
                prior,
                Conditions(self._seconds, heat_kw, outdoor_c, gain_kw),
                rooms.room_c if is_seen else None,
            )
            if self._answer.unknowns.run_on(self._seconds):
                estimate = self._answer.concluded(estimate)
        self._restart_from(estimate)

    def _run_on(self, last: Estimate, inputs: Inputs, elapsed: Elapsed, before: Situation) -> None:
        building, seconds = self._building, elapsed.seconds
        outdoor_c = before.assumed_outdoor_c(self._model)
        middle_s = before.now.timestamp() + seconds / 2
        hour = local_hours(floats([middle_s]), self._model.site.zone)[0]
        gain_kw = float(building.gain_kw(inputs.known.irradiance.at(middle_s) or 0.0, hour))
        asked_kw = elapsed.commanded.space_kw if elapsed.commanded else None
        heat_kw = metered_kw(self._model, inputs, elapsed.commanded, last)
        expected_kw = self._answer.run_on(elapsed, last, heat_kw) if self._answer else None
        heat_kw = next((each for each in (heat_kw, asked_kw, expected_kw) if each is not None), None)
        if heat_kw is None:  # whoever is in charge is taken to hold the room as it is
            heat_kw = max(building.steady_kw(last.room_c, outdoor_c, gain_kw + last.bias_kw), 0.0)
        asked_kw = heat_kw if asked_kw is None else asked_kw
        self._seconds += seconds
        self._sums += seconds * floats([heat_kw, asked_kw, outdoor_c, gain_kw])
        was_c, given = self._foreseen_c, (heat_kw, outdoor_c, gain_kw + last.bias_kw, elapsed.hours)
        self._foreseen_c = building.after(*was_c, *given)
        self._sensors.run_on(Conditions(seconds, heat_kw, outdoor_c, gain_kw), self._foreseen_c[0] - was_c[0])
