"""Follows the building between cycles: feeds its filter, and tells a stuck room sensor."""

import math
from datetime import datetime, timedelta
from typing import cast

import numpy as np

from controller.core import HOUR_S, Estimate, Estimates, Inputs, floats
from controller.estimation.emitted import emitted_kw
from controller.estimation.kalman import corrected, first_estimate, predicted
from controller.estimation.margin import Conditions, MarginTracker
from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation
from controller.settings.heat_stores import Mass

_FILTER_S = 290.0  # the filter takes a reading about every five minutes
_STALE_ESTIMATE = timedelta(hours=6)
_STUCK_K = 1.5  # a reading that stays put while the room should have moved this far


class RoomTracker:
    def __init__(self, model: PlantModel, stored: Estimates) -> None:
        self._model, self._building = model, cast(BuildingModel, model.building)
        comfort = cast(Mass, model.site.building.mass).comfort
        self._margin = MarginTracker(self._building, comfort, model.site.step_s, stored.room_error)
        self._seconds, self._sums = 0.0, np.zeros(4)  # of heat given and asked, outdoor temperature and gain
        self._seen_c, self._foreseen_c, self._bias_kw = math.nan, (0.0, 0.0), 0.0  # since that reading
        self.is_stuck = False

    def update(self, now: datetime, last: Estimate | None, inputs: Inputs, elapsed: Elapsed) -> Estimates:
        building, room_c = self._building, inputs.value("room_c")
        if last and not timedelta(0) <= now - last.at <= _STALE_ESTIMATE:
            last = None
        if elapsed.situation and last:
            self._run_on(last, inputs, elapsed, elapsed.situation)
        else:
            self._margin.interrupt()
        if room_c is not None:
            should_have_moved = abs(self._foreseen_c[0] - room_c) > _STUCK_K
            self.is_stuck = room_c == self._seen_c and (self.is_stuck or should_have_moved)
        room_c = None if self.is_stuck else room_c
        if last is None and room_c is not None:
            outdoor_c = inputs.readings["outdoor_c"].value if "outdoor_c" in inputs.readings else room_c
            steady_kw = building.steady_kw(room_c, outdoor_c, building.internal_gain_kw)
            last = first_estimate(building, now, room_c, max(steady_kw, 0.0))
            self._seconds, self._sums = 0.0, np.zeros(4)
        elif last and self._seconds >= _FILTER_S:
            heat_kw, asked_kw, *weather = (self._sums / self._seconds).tolist()
            before, last = last, predicted(building, last, now, heat_kw, *weather)
            last = last if room_c is None else corrected(last, room_c)
            if room_c is None or elapsed.situation is None:
                self._margin.interrupt()
            else:
                since = Conditions(self._seconds / HOUR_S, asked_kw, *weather)
                self._margin.update(before, last, since, elapsed.situation.room_min_c)
            self._seconds, self._sums = 0.0, np.zeros(4)
        if last and room_c is not None and room_c != self._seen_c:
            self._seen_c, self._foreseen_c, self._bias_kw = room_c, (room_c, last.mass_c), last.bias_kw
        return Estimates(last, room_error=self._margin.error, margin_k=self._margin.margin_k)

    def _run_on(self, last: Estimate, inputs: Inputs, elapsed: Elapsed, before: Situation) -> None:
        building, seconds = self._building, elapsed.seconds
        outdoor_c = before.assumed_outdoor_c(self._model)
        gain_kw = building.gain_kw(inputs.known.irradiance.at(before.now.timestamp() + seconds / 2) or 0.0)
        heat_kw = emitted_kw(self._model, inputs, elapsed.commanded, last)
        if heat_kw is None:  # whoever is in charge is taken to hold the room as it is
            heat_kw = max(building.steady_kw(last.room_c, outdoor_c, gain_kw + last.bias_kw), 0.0)
        self._seconds += seconds
        asked_kw = elapsed.commanded.space_kw if elapsed.commanded else None
        self._sums += seconds * floats(
            [heat_kw, heat_kw if asked_kw is None else asked_kw, outdoor_c, gain_kw]
        )
        gain_kw += self._bias_kw
        self._foreseen_c = building.after(*self._foreseen_c, heat_kw, outdoor_c, gain_kw, elapsed.hours)
