"""Makes one temperature of the rooms' sensors, whatever befalls any of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from statistics import fmean

from controller.core import Estimate, Inputs, Reading, Room
from controller.estimation.disturbance import SETTLED_S
from controller.estimation.margin import Conditions
from controller.estimation.room_sensor import RoomSensor
from controller.plant.building import BuildingModel
from controller.settings.comfort import Comfort
from controller.settings.links import MAIN_ROOM, room_input
from controller.settings.site import Site

_STARTING_S = 900.0  # in which the sensors are first heard, and count at once


@dataclass(frozen=True)
class Combined:
    """What the filter is to make of this cycle."""

    room_c: float | None
    is_measured: bool  # and not only expected
    is_disturbed: bool
    shift_k: float  # of its change, the part that comes from which sensors count, and not from the house
    began_wrong: bool  # the readings before it were


class RoomSensors:
    def __init__(self, site: Site, building: BuildingModel, comfort: Comfort) -> None:
        offsets_k = {MAIN_ROOM: 0.0} | {room.name: room.offset_k for room in site.inputs.rooms}
        self._sensors = {name: RoomSensor(building, site.safety, each) for name, each in offsets_k.items()}
        self._are_several = bool(site.inputs.rooms)
        self._follows_mean = comfort.follow == "mean"
        self._heard_s = 0.0  # since the first reading

    def run_on(self, since: Conditions, moved_k: float) -> None:
        self._heard_s += since.seconds if self._known() else 0.0
        for sensor in self._sensors.values():
            sensor.run_on(since, moved_k)

    def forget(self) -> None:
        """After a gap, nothing says what the sensors should show."""
        for sensor in self._sensors.values():
            sensor.watch.forget()

    def hear(self, inputs: Inputs, hours: float, cold_c: float, last: Estimate | None) -> Combined:
        """Below `cold_c` the guard heats the house."""
        sensors = list(self._sensors.values())
        expected_c, before_c = {sensor: sensor.room_c for sensor in self._known()}, self._combined_c()
        worked, trusted = ([s for s in sensors if s.works], [s for s in sensors if s.is_trusted])
        for name, sensor in self._sensors.items():
            has_others = any(other is not sensor for other in worked)
            sensor.hear(inputs.readings.get(_input(name)), has_others)
        began_wrong = self._believe_what_lasts(before_c < cold_c) and self._heard_s < SETTLED_S
        self._follow_one_another(expected_c, worked, trusted)

        joining = [sensor for sensor in self._known() if sensor not in expected_c]
        if expected_c:
            shift_k = self._ease(joining, hours)
        else:  # a stored estimate may be of more rooms than have been heard yet
            shift_k = self._combined_c() - last.room_c if last and joining and self._are_several else 0.0
        return Combined(
            room_c=self._combined_c() if any(sensor.works for sensor in sensors) else None,
            is_measured=any(sensor.is_trusted for sensor in sensors),
            is_disturbed=any(sensor.works and not sensor.is_trusted for sensor in sensors),
            shift_k=shift_k,
            began_wrong=began_wrong,
        )

    def note_changes(self, house: Estimate) -> None:
        for sensor in self._sensors.values():
            sensor.note_change(house)

    def shown_in(self, inputs: Inputs, now: datetime, combined: Combined) -> Inputs:
        """The inputs with the one `room_c`, and a problem for each sensor that does not count as read."""
        troubles = {name: self._trouble(name, inputs) for name in self._sensors}
        heard = {name: sensor for name, sensor in self._sensors.items() if sensor.reading or troubles[name]}
        own = inputs.readings.get("room_c")
        keys = {_input(name) for name in self._sensors}
        readings = {key: each for key, each in inputs.readings.items() if key not in keys}
        problems = {key: text for key, text in inputs.problems.items() if key not in keys}
        if self._are_several:
            problems |= {room_input(name): text for name, text in troubles.items() if text}
        if not combined.is_measured or (troubles[MAIN_ROOM] and not self._are_several):
            problems["room_c"] = self._why_unmeasured(troubles)
        if combined.room_c is not None:
            is_as_read = own and combined.is_measured and not self._are_several
            readings["room_c"] = own if own and is_as_read else Reading(combined.room_c, now, now)
        stuck = inputs.stuck | {"room_c" for sensor in heard.values() if sensor.is_stuck}
        return replace(
            inputs,
            readings=readings,
            problems=problems,
            stuck=stuck if combined.room_c is None else stuck - {"room_c"},
            rooms=tuple(_room(name, sensor) for name, sensor in heard.items()),
        )

    def _known(self) -> list[RoomSensor]:
        return [sensor for sensor in self._sensors.values() if not math.isnan(sensor.room_c)]

    def _combined_c(self, sensors: Iterable[RoomSensor] | None = None) -> float:
        counted_c = [sensor.counted_c for sensor in sensors or self._known()] or [math.nan]
        return fmean(counted_c) if self._follows_mean else min(counted_c)

    def _believe_what_lasts(self, is_cold: bool) -> bool:
        """Returns whether any did. A rise that several rooms show, and all, is the house's own."""
        working = [sensor for sensor in self._sensors.values() if sensor.works]
        disturbed = {sensor: sensor.watch.disturbance for sensor in working if sensor.watch.disturbance}
        rising = [sensor for sensor, found in disturbed.items() if not found.is_fall]
        all_rise, believed = len(rising) == len(working) > 1, False
        for sensor, found in disturbed.items():
            if sensor.reading and (
                all_rise or sensor.watch.has_lasted(sensor.course, sensor.reading.value, is_cold)
            ):
                sensor.believe(
                    sensor.reading.value, gently=len(working) > 1 and not (found.is_fall or all_rise)
                )
                believed = True
        return believed

    def _follow_one_another(
        self, expected_c: dict[RoomSensor, float], worked: list[RoomSensor], trusted: list[RoomSensor]
    ) -> None:
        """A disturbed room moves as the undisturbed ones do, and an unseen one as all that are seen."""
        moved_k = {sensor: sensor.room_c - was_c for sensor, was_c in expected_c.items() if sensor.works}
        seen = [sensor for sensor in moved_k if sensor in worked or not worked]
        undisturbed = [sensor for sensor in trusted if sensor.is_trusted]
        for sensor in expected_c:
            if others := [each for each in (undisturbed if sensor.works else seen) if each is not sensor]:
                sensor.follow(fmean(moved_k[each] for each in others))

    def _ease(self, joining: list[RoomSensor], hours: float) -> float:
        """Returns how far that has moved the combined temperature."""
        before_c = self._combined_c(sensor for sensor in self._known() if sensor not in joining)
        for sensor in joining:
            sensor.easing_k = before_c - sensor.room_c - sensor.offset_k
        hours = math.inf if self._heard_s <= _STARTING_S else hours
        working = [sensor for sensor in self._known() if sensor.works]
        lost = [sensor for sensor in self._known() if sensor.is_lost and working]
        for sensor in self._known():
            if sensor not in lost:
                sensor.ease(math.inf if sensor.is_freezing else hours)
        for sensor in lost:
            sensor.fade(self._combined_c(working), hours)
        return self._combined_c() - before_c

    def _trouble(self, name: str, inputs: Inputs) -> str | None:
        sensor = self._sensors[name]
        if sensor.reading is None:
            return inputs.problems.get(_input(name))
        if sensor.is_stuck:
            return f"is stuck at {sensor.reading.value:g}"
        if cause := _cause(sensor):
            read_c, expected_c = sensor.reading.value, sensor.room_c
            return f"reads {read_c:.1f} where {expected_c:.1f} is expected; riding through {cause}"
        return inputs.problems.get(_input(name))

    def _why_unmeasured(self, troubles: dict[str, str | None]) -> str:
        if not self._are_several:
            return troubles[MAIN_ROOM] or "has not arrived"
        named = "; ".join(f"{name} {text}" for name, text in troubles.items() if text)
        return f"has no sensor to go by ({named})"


def _input(name: str) -> str:
    return "room_c" if name == MAIN_ROOM else room_input(name)


def _cause(sensor: RoomSensor) -> str | None:
    if not (sensor.works and (found := sensor.watch.disturbance)):
        return None
    if sensor.watch.is_frosty and found.is_fall:
        return "a jump, which is refused until a second reading confirms it"
    return "an open window or a glitch" if found.is_fall else "a stove, the sun or a glitch"


def _room(name: str, sensor: RoomSensor) -> Room:
    read_c = sensor.reading.value if sensor.reading else None
    counted_c = None if math.isnan(sensor.room_c) else sensor.counted_c
    return Room(name, read_c, counted_c, sensor.is_trusted, _cause(sensor), sensor.is_freezing)
