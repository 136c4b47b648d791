"""One room's sensor, and the temperature that the room is taken to have."""

import math
from dataclasses import replace

from controller.core import HOUR_S, Estimate, Reading
from controller.estimation.disturbance import Course, DisturbanceWatch
from controller.estimation.margin import Conditions
from controller.plant.building import BuildingModel
from controller.settings.control import Safety

_STUCK_K = 1.5  # a reading that stays put while the room should have moved this far
_STUCK_BESIDE_OTHERS_K = 0.75  # or this far, if the other rooms have done so
_STUCK_LEAST_S = 1200.0  # in a light house, two readings may agree by chance
_EASING_K_PER_HOUR, _EASING_HOURS = 1.0, 1.0  # the least pace, and the time constant of a large difference
_MISSED_S = 2 * HOUR_S  # for so long, a silent sensor keeps its place among the others
_LEAP_K = 5.0  # no room gets this far from one reading to the next, and then stands still


class RoomSensor:
    def __init__(self, building: BuildingModel, safety: Safety, offset_k: float) -> None:
        self._building, self._stuck_s, self.offset_k = building, safety.stuck_hours * HOUR_S, offset_k
        self._frost_c = safety.frost_c
        self.watch, self.course = DisturbanceWatch(building, safety.frost_c), Course()
        self.reading: Reading | None = None  # a fresh one, stuck or not
        self.is_stuck = False
        self.room_c = math.nan  # as read, or else as expected; NaN while it is left out
        self.easing_k = 0.0  # what is left of a jump that is being spread over time
        # Since the reading last changed: the model's room and mass; the house and the course back then.
        self._seen_c, self._foreseen_c = math.nan, (0.0, 0.0)
        self._house: Estimate | None = None
        self._seen_at = self.course
        self._has_leapt, self._heard_s = False, 0.0

    @property
    def works(self) -> bool:
        return self.reading is not None and not self.is_stuck

    @property
    def is_trusted(self) -> bool:
        return self.works and self.watch.disturbance is None

    @property
    def is_lost(self) -> bool:
        return self.is_stuck or self.course.seconds - self._heard_s > _MISSED_S

    @property
    def is_freezing(self) -> bool:
        """A room that the heat hardly reaches may well stand still, and look stuck."""
        is_credible = self.is_trusted or (self.is_stuck and not self._has_leapt)
        return is_credible and self.reading is not None and self.reading.value < self._frost_c

    @property
    def counted_c(self) -> float:
        return self.room_c + self.easing_k + self.offset_k

    def run_on(self, since: Conditions, moved_k: float) -> None:
        """The model has moved the house by `moved_k`."""
        course = self.course
        seconds, heat_kwh = course.seconds + since.seconds, course.heat_kwh + since.heat_kw * since.hours
        self.course = Course(seconds, course.by_model_k + moved_k, course.by_others_k + moved_k, heat_kwh)
        self.room_c += moved_k
        if self.watch.disturbance:
            self.watch.disturbance.expected_c += moved_k
        if self._house:
            given = since.heat_kw, since.outdoor_c, since.gain_kw + self._house.bias_kw, since.hours
            self._foreseen_c = self._building.after(*self._foreseen_c, *given)

    def hear(self, reading: Reading | None, has_others: bool) -> None:
        is_new, was_stuck, worked = reading != self.reading, self.is_stuck, self.works
        self.reading = reading
        if reading is None:
            return
        self._heard_s = self.course.seconds
        others_k = self.course.by_others_k - self._seen_at.by_others_k if has_others else 0.0
        self.is_stuck = reading.value == self._seen_c and (
            was_stuck or self._should_have_moved(reading, others_k)
        )
        if self.is_stuck:
            self.watch.forget()
            return
        if has_others and not worked:
            self.watch.forget()
            self._ease_to(reading.value)
        if is_new:
            self.watch.hear(self.course, reading.value, has_others)
        self.room_c = self.watch.disturbance.expected_c if self.watch.disturbance else reading.value

    def believe(self, room_c: float, gently: bool) -> None:
        self.watch.believe(self.course, room_c)
        self._ease_to(room_c)
        self.easing_k = self.easing_k if gently else 0.0

    def follow(self, others_k: float) -> None:
        """The other rooms have moved by this much more than the model said."""
        self.course = replace(self.course, by_others_k=self.course.by_others_k + others_k)
        if not self.is_trusted:
            self.room_c += others_k
        if self.watch.disturbance:
            self.watch.disturbance.expected_c += others_k

    def ease(self, hours: float) -> None:
        left_k = abs(self.easing_k)
        left_k = min(left_k - _EASING_K_PER_HOUR * hours, left_k * math.exp(-hours / _EASING_HOURS))
        self.easing_k = math.copysign(max(left_k, 0.0), self.easing_k)

    def fade(self, others_c: float, hours: float) -> None:
        """Draws near to what the other rooms count as, and is left out once it is there."""
        self._ease_to(others_c - self.offset_k)
        self.ease(hours)
        if not self.easing_k:
            self.room_c = math.nan

    def note_change(self, house: Estimate) -> None:
        if self.reading and self.reading.value != self._seen_c:
            self._has_leapt = abs(self.reading.value - self._seen_c) > _LEAP_K
            self._seen_c, self._seen_at = self.reading.value, self.course
            self._house, self._foreseen_c = house, (house.room_c, house.mass_c)

    def _should_have_moved(self, reading: Reading, others_k: float) -> bool:
        if (reading.at - reading.unchanged_since).total_seconds() >= self._stuck_s:
            return True
        if self._house is None or self.course.seconds - self._seen_at.seconds < _STUCK_LEAST_S:
            return False
        model_k = abs(self._foreseen_c[0] - self._house.room_c)
        return model_k > _STUCK_K or min(model_k, abs(others_k)) > _STUCK_BESIDE_OTHERS_K

    def _ease_to(self, room_c: float) -> None:
        if not math.isnan(self.room_c):
            self.easing_k += self.room_c - room_c
        self.room_c = room_c
