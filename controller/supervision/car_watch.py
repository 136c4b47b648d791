"""Whether the car's charge is known. A car says nothing while it stands, but so does a broken link."""

from datetime import datetime, timedelta

from controller.core import Inputs, Reading
from controller.plant.car import CarComponent
from controller.plant.model import PlantModel

_LEVEL = "car_percent"
_SILENCE = timedelta(days=1)  # that any car may keep
_PLUGGING_IN = timedelta(hours=1)  # after its last report on the way home
_PATIENCE = timedelta(minutes=10)


class CarWatch:
    def __init__(self, model: PlantModel) -> None:
        self._car = CarComponent(model)
        self._has_own_age = bool(model.site.inputs.source(_LEVEL).max_age_seconds)
        self._missed_since: datetime | None = None

    def filtered(self, now: datetime, inputs: Inputs) -> Inputs:
        level, is_in = inputs.readings.get(_LEVEL), inputs.value("car_connected")
        is_missed = (
            not level and self._car.settings.steered and self._car.is_plugged_in(now.timestamp(), is_in)
        )
        self._missed_since = min(self._missed_since or now, now) if is_missed else None
        if self._missed_since and now - self._missed_since >= _PATIENCE and _LEVEL not in inputs.problems:
            return inputs.with_problem(_LEVEL, "has not arrived")
        if (
            level
            and not self._has_own_age
            and now - level.at > _SILENCE
            and self._has_driven(now, level, inputs)
        ):
            return inputs.without(_LEVEL, "is stale (older than a day, and than the car's last trip)")
        return inputs

    def _has_driven(self, now: datetime, level: Reading, inputs: Inputs) -> bool:
        """The schedule counts even against the plug, whose reading may come by the same link."""
        plug, now_s = inputs.readings.get("car_connected"), now.timestamp()
        if plug and plug.value and plug.unchanged_since - level.at > _PLUGGING_IN:
            return True
        trips = self._car.schedule.trips_between(level.at.timestamp(), now_s)
        return any(trip.returns_s <= now_s for trip in trips)
