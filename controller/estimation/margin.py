"""The comfort margin: how far the room has lately fallen below its prediction before control could react."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from controller.core import HOUR_S, Estimate, RoomError
from controller.plant.building import BuildingModel
from controller.settings.comfort import Comfort

_RADIATOR_LAG_HOURS, _FLOOR_LAG_HOURS = 0.5, 2.0  # until more heat is felt in the room
_MEMORY_HOURS = 48.0
_FIRST_HOURS = 6.0  # of evidence, for which the first margin counts
_COVER = 3.5  # times the root mean square of the shortfall
_NEAR_K = 0.3  # above the lowest that a plan allows
_UNNOTICED = 3  # estimates that a disturbance may have reached before it was noticed
_LEAST_K, _MOST_K, _MOST_OF_BAND = 0.05, 2.0, 1 / 3


@dataclass(frozen=True)
class Conditions:
    """The means of a time that has passed."""

    seconds: float
    heat_kw: float
    outdoor_c: float
    gain_kw: float

    @property
    def hours(self) -> float:
        return self.seconds / HOUR_S


class MarginTracker:
    """Each estimate starts a prediction, which runs uncorrected for as long as control needs to react."""

    def __init__(
        self, building: BuildingModel, comfort: Comfort, step_s: float, error: RoomError | None
    ) -> None:
        self._building, self._comfort = building, comfort
        lag_hours = _FLOOR_LAG_HOURS if building.heats_mass else _RADIATOR_LAG_HOURS
        self._reaction_hours = step_s / HOUR_S + lag_hours
        self._most_k = min(_MOST_K, _MOST_OF_BAND * (comfort.max_c - comfort.min_c))
        self.error = error or RoomError(Comfort().margin_k / _COVER, _FIRST_HOURS)
        self._earlier: deque[RoomError] = deque(maxlen=_UNNOTICED)
        self.interrupt()

    @property
    def margin_k(self) -> float:
        if not self._comfort.adapts_margin:
            return self._comfort.margin_k
        return round(min(max(_COVER * self.error.shortfall_k, _LEAST_K), self._most_k), 2)

    def interrupt(self) -> None:
        """The predictions under way can no longer be judged."""
        self._predictions = np.empty((4, 0))  # of each: its age in hours, the room, the mass and the bias

    def retract(self) -> None:
        """A sensor is disturbed, so its last readings told nothing of the model."""
        if self._earlier and self._earlier[0].shortfall_k < self.error.shortfall_k:
            self.error = self._earlier[0]
        self._earlier.clear()
        self.interrupt()

    def update(self, before: Estimate, after: Estimate, since: Conditions, min_c: float) -> None:
        """A shortfall counts from the lowest that a plan allows, and only while the room is near that."""
        self._earlier.append(self.error)
        begun = [[0.0], [before.room_c], [before.mass_c], [before.bias_kw]]
        hours, room_c, mass_c, bias_kw = np.hstack([self._predictions, begun])
        given = since.heat_kw, since.outdoor_c, since.gain_kw + bias_kw, since.hours
        room_c, mass_c = self._building.after(room_c, mass_c, *given)
        hours = hours + since.hours
        is_due = hours > self._reaction_hours - since.hours / 2
        self._predictions = np.array([hours, room_c, mass_c, bias_kw])[:, ~is_due]
        lowest_c = min_c + self.margin_k
        if is_due.any() and after.room_c < lowest_c + _NEAR_K:
            self._count(min(float(room_c[is_due][0]), lowest_c) - after.room_c, since.hours)

    def _count(self, shortfall_k: float, hours: float) -> None:
        error = self.error
        shortfall_k = min(max(shortfall_k, 0.0), self._most_k)
        kept_hours = error.hours * math.exp(-hours / _MEMORY_HOURS)
        mean_square = (kept_hours * error.shortfall_k**2 + hours * shortfall_k**2) / (kept_hours + hours)
        self.error = RoomError(math.sqrt(mean_square), kept_hours + hours)
