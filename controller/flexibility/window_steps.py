"""The steps of many offers' windows, laid end to end so that they can be judged at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.core import HOUR_S, Floats, Indices, Value, floats
from controller.flexibility.offer import Offer
from controller.problem import Problem


class WindowSteps(NamedTuple):
    offer: Indices
    step: Indices  # of the plan
    hours: Floats
    since_hours: Floats  # from the window's start to the step's
    sign: Floats
    target_kw: Floats
    pump_kw: Floats

    @classmethod
    def of(cls, offers: Sequence[Offer], problem: Problem) -> "WindowSteps":
        forecast, lengths = problem.forecast, np.array([len(offer.target_kw) for offer in offers])
        offer = np.arange(len(offers)).repeat(lengths)
        first = forecast.edges_s.searchsorted([each.start.timestamp() + 1e-3 for each in offers]) - 1
        step = (first - lengths.cumsum() + lengths)[offer] + np.arange(len(offer))
        step = step.clip(0, len(forecast) - 1)
        sign = floats([1.0 if each.direction == "increase" else -1.0 for each in offers])[offer]
        target_kw = floats([kw for each in offers for kw in each.target_kw])
        pump_kw = floats([kw for each in offers for kw in each.pump_kw or each.target_kw])
        since_hours = (forecast.edges_s[step] - forecast.edges_s[first[offer]]) / HOUR_S
        return cls(offer, step, forecast.hours[step], since_hours, sign, target_kw, np.maximum(pump_kw, 0.0))

    def kwh(self, power_kw: Value) -> Floats:
        """By offer."""
        return floats(np.bincount(self.offer, power_kw * self.hours))

    def first(self, values: Floats) -> Floats:
        """By offer, the value of its first step."""
        return floats(values[self.since_hours == 0])
