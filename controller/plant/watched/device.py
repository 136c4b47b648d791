"""What every watched device has."""

from collections.abc import Iterable, Mapping
from typing import ClassVar

from controller.core import Floats, Forecast, Inputs, Quantity
from controller.plant.component import Component
from controller.plant.situation import Situation

Readings = Mapping[str, float]

RUNNING_KW = 0.2  # a meter that shows less shows standby


class Watched(Component):
    power_key: ClassVar[str]  # of its meter, and of its column in a plan

    def load_kw(self, time_s: float, readings: Readings, surplus_kw: float) -> float:
        """What it draws now, and would go on drawing whatever the steered devices do."""
        return readings.get(self.power_key, 0.0)

    def billed_kw(self, time_s: float, readings: Readings, net_kw: float) -> float:
        """Its power now, where the meter would import `net_kw` without it."""
        return readings.get(self.power_key, self.load_kw(time_s, readings, 0.0))

    def given_kw(self, s: Situation) -> float:
        """What it is expected to give now."""
        return 0.0

    def is_running(self, readings: Readings) -> bool:
        """By its meter, if a change of that calls for a new plan."""
        return readings.get(self.power_key, 0.0) > RUNNING_KW


def values_of(inputs: Inputs) -> Readings:
    return {key: reading.value for key, reading in inputs.readings.items()}


def without_setpoints(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    return tuple(quantity for quantity in quantities if quantity.role != "setpoint")


def with_load(forecast: Forecast, power_kw: Floats) -> Forecast:
    """The surplus loses this power, as it does the other load."""
    return forecast.adding(watched_kw=forecast.columns.get("watched_kw", 0.0) + power_kw)
