"""The installer's heating curve: straight lines through a few points, over a damped outdoor temperature."""

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass

from sim_plant.plant.flows import Timestep


@dataclass
class Damped:
    """The outdoor temperature through a first-order lag."""

    lag_hours: float
    _value_c: float | None = None

    def follow(self, at: Timestep) -> float:
        before_c = at.outdoor_c if self._value_c is None else self._value_c
        self._value_c = at.outdoor_c + (before_c - at.outdoor_c) * math.exp(-at.hours / self.lag_hours)
        return self._value_c


class Curve:
    """Each point is an outdoor and a flow temperature. The outer lines go on beyond them."""

    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        self._outdoor_c, self._flow_c = zip(*sorted(points), strict=True)

    def flow_c(self, outdoor_c: float, room_k: float = 0.0) -> float:
        """A room that is to be `room_k` warmer moves the curve that far along both axes."""
        outdoor, flow = self._outdoor_c, self._flow_c
        upper = bisect(outdoor, outdoor_c - room_k, 1, len(outdoor) - 1)
        slope = (flow[upper] - flow[upper - 1]) / (outdoor[upper] - outdoor[upper - 1])
        return float(flow[upper] + slope * (outdoor_c - room_k - outdoor[upper]) + room_k)
