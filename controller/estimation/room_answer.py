"""Learns what heat a command gives the rooms: from the meters, or else from the room itself.

Without a meter it is the second stage of the building's filter (Friedland 1969). It follows how that filter's
estimate depends on the values, so that what they explain is not left in the heat bias as well.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import HOUR_S, Estimate, floats
from controller.estimation.kalman import dynamics, gain_and_variance
from controller.estimation.unknowns import Unknowns
from controller.plant.building import BuildingModel
from controller.plant.component import Values
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation

Response = Callable[[PlantModel, Elapsed, Values], float]  # the rooms' mean heat, were there no limit

_SCATTER = 0.1  # of an hour's mean heat around the response, as a share of the design load
_AT_LIMIT = 0.85  # of the full heat by the map, which may overstate it
_LEAST_HOURS = 0.2


class RoomAnswer:
    def __init__(self, model: PlantModel, unknowns: Unknowns, response: Response) -> None:
        self._model, self._building = model, cast(BuildingModel, model.building)
        self.unknowns, self._response = unknowns, response
        self.is_plain = False  # whether the command alone has set the rooms' heat since the last cycle
        self.restart()

    def restart(self) -> None:
        count = len(self.unknowns.values)
        self._sensitivity = np.zeros((3, count))  # of the room, the mass and the bias to each value
        self._slopes_kwh = np.zeros(count)  # of the assumed heat since the last estimate
        self._is_telling = False
        self.interrupt()

    def interrupt(self) -> None:
        """What has spoilt this moment may have begun unnoticed, so the evidence before it goes too."""
        self.unknowns.drop_evidence()
        self._metered = np.zeros(3 + len(self.unknowns.values))  # hours; sums of error, bend and slopes

    def run_on(self, elapsed: Elapsed, house: Estimate, metered_kw: float | None) -> float | None:
        """Returns the heat that the rooms are expected to have got, if the command tells it."""
        self._is_telling = self.is_plain and metered_kw is None
        if not self.is_plain or (metered_kw is not None and metered_kw < 0):  # a defrost takes heat back
            self.interrupt()
            return None
        before, state = cast(Situation, elapsed.situation), {"room_c": house.room_c, "mass_c": house.mass_c}
        full_kw = before.heat_range(self._model).full_kw
        expected_kw, slopes, bend_kw = self.unknowns.linearised(
            lambda model: min(self._response(model, elapsed, state), full_kw)
        )
        if metered_kw is None:
            self._slopes_kwh += slopes * elapsed.hours
        elif min(metered_kw, expected_kw) < _AT_LIMIT * full_kw:
            self._metered += elapsed.hours * floats([1.0, metered_kw - expected_kw, bend_kw, *slopes])
        return expected_kw

    def hear(self, prior: Estimate, seconds: float, room_c: float | None) -> None:
        """At each step of the filter, with the reading that corrects its prediction."""
        hours = seconds / HOUR_S
        per_kw = floats([*self._building.deviations.after(0.0, 0.0, 1.0, 0.0, 0.0, hours), 0.0])
        sensitivity = dynamics(self._building, hours)[0] @ self._sensitivity
        sensitivity += np.outer(per_kw, self._slopes_kwh / hours)
        if room_c is not None:
            gain, variance = gain_and_variance(prior)
            if self._is_telling:
                self.unknowns.hear(room_c - prior.room_c, sensitivity[0], variance)
            sensitivity = sensitivity - np.outer(gain, sensitivity[0])
        self._sensitivity, self._slopes_kwh = sensitivity, np.zeros_like(self._slopes_kwh)

    def concluded(self, estimate: Estimate) -> Estimate:
        """The estimate as it would be, had the values that hold from now on been known all along."""
        unknowns, hours = self.unknowns, self._metered[0]
        if hours >= _LEAST_HOURS:
            error_kw, bend_kw, *slopes = self._metered[1:] / hours
            variance = (_SCATTER * self._building.design_load_kw) ** 2 / hours + bend_kw**2
            unknowns.hear(error_kw, floats(slopes), variance)
        before = unknowns.values
        unknowns.conclude()
        self.interrupt()
        room_k, mass_k, bias_kw = (self._sensitivity @ (unknowns.values - before)).tolist()
        return replace(
            estimate,
            room_c=estimate.room_c + room_k,
            mass_c=estimate.mass_c + mass_k,
            bias_kw=estimate.bias_kw + bias_kw,
        )
