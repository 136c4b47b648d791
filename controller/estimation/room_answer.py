"""Learns what heat a command gives the rooms: from the meters, or else from the room itself.

Without a meter it is the second stage of the building's filter (Friedland 1969). It follows how that filter's
estimate depends on the values, so that what they explain is not left in the heat bias as well.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import Estimate, Floats, floats
from controller.estimation.kalman import dynamics, gain_and_variance, usual_bias_kw
from controller.estimation.margin import Conditions
from controller.estimation.unknowns import Unknown, Unknowns
from controller.plant.building import BuildingModel
from controller.plant.component import Values
from controller.plant.heating_curve import holding_kw
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation

Response = Callable[[PlantModel, Elapsed, Values], float]  # the rooms' mean heat, were there no limit

# Commands follow the day as the sun does, and a room that is quicker than its model would pass for a strong
# pump. So three shares are learned too: more sun, sun that goes to the mass, and heat that goes past it.
MODEL_ERRORS = tuple(
    Unknown(None, 0.0, spread, 1.0, -2.0, 2.0, fade_days=240.0) for spread in (0.3, 0.3, 0.5)
)
_RADIATOR_HOURS, _SCREED_HOURS = 1.0, 4.0  # the lag of that heat

_SCATTER = 0.06  # of an hour's mean heat around the response, as a share of the design load
_AT_LIMIT = 0.85  # of the full heat by the map, which may overstate it
_CONCLUSIONS_A_DAY = 48
_LEAST_HOURS = 0.2  # of a meter's readings, for their mean to count
_SETTLING_HOURS = 0.5  # for which the room still feels what spoilt the evidence


class RoomAnswer:
    """`unknowns` end with `MODEL_ERRORS`."""

    def __init__(self, model: PlantModel, unknowns: Unknowns, response: Response) -> None:
        self._model, self._building = model, cast(BuildingModel, model.building)
        self.unknowns, self._response = unknowns, response
        self.is_plain = False  # whether the command alone has set the rooms' heat since the last cycle
        self.fills_cylinder = False
        self.restart()

    def restart(self) -> None:
        count = len(self.unknowns.values)
        self._sensitivity = np.zeros((3, count))  # of the room, the mass and the bias to each value
        self._slopes_kwh = np.zeros(count)  # of the assumed heat since the last estimate
        self._earlier: deque[Floats] = deque(maxlen=2)  # that sensitivity at the last conclusions
        self._lagged_kw = 0.0
        self._bend_kw = 0.0  # of the response, across the doubt
        self._is_metered = False
        self.interrupt()

    def interrupt(self) -> None:
        """What has spoilt this moment may have begun unnoticed, so the evidence before it goes too."""
        self.unknowns.retract()
        if self._earlier:
            self._sensitivity = self._earlier[0]
            self._earlier.clear()
        self._plain_hours = 0.0
        self._forget_meter()

    def _forget_meter(self) -> None:
        self._metered = np.zeros(3 + len(self.unknowns.values))  # hours; sums of error, bend and slopes

    @property
    def _is_telling(self) -> bool:
        """Whether the room is the evidence."""
        return not self._is_metered and self._plain_hours > _SETTLING_HOURS

    def run_on(self, elapsed: Elapsed, house: Estimate, metered_kw: float | None) -> float | None:
        """Returns the heat that the rooms are expected to have got, if the command tells it."""
        self._is_metered = metered_kw is not None
        self._plain_hours += elapsed.hours
        if not self.is_plain:
            self.interrupt()
            return 0.0 if self.fills_cylinder else None
        if metered_kw is not None and metered_kw < 0:  # a defrost takes heat back
            self._forget_meter()
            return None
        before, state = cast(Situation, elapsed.situation), {"room_c": house.room_c, "mass_c": house.mass_c}
        full_kw = before.heat_range(self._model).full_kw
        expected_kw, slopes, bend_kw = self.unknowns.linearised(
            lambda model: min(self._response(model, elapsed, state), full_kw)
        )
        if metered_kw is None:
            self._slopes_kwh += slopes * elapsed.hours
            self._bend_kw = bend_kw
        elif min(metered_kw, expected_kw) < _AT_LIMIT * full_kw:
            self._metered += elapsed.hours * floats([1.0, metered_kw - expected_kw, bend_kw, *slopes])
        return expected_kw

    def hear(self, prior: Estimate, since: Conditions, room_c: float | None) -> None:
        """At each step of the filter, with the reading that corrects its prediction."""
        sensitivity = dynamics(self._building, since.hours)[0] @ self._sensitivity + self._added(prior, since)
        if room_c is not None:
            gain, variance = gain_and_variance(prior)
            if self._is_telling:
                # An error of the slopes lasts, so it weighs as one for each hour.
                variance += (self._bend_kw / self._building.room_kwh_per_k) ** 2 * since.hours
                self.unknowns.hear(room_c - prior.room_c, sensitivity[0], variance)
            sensitivity -= np.outer(gain, sensitivity[0])
        self._sensitivity, self._slopes_kwh = sensitivity, np.zeros_like(self._slopes_kwh)

    def _added(self, prior: Estimate, since: Conditions) -> Floats:
        """What a unit of each unknown has done to the building in this step."""
        building, hours = self._building, since.hours
        by_heat = floats([*building.deviations.after(0.0, 0.0, 1.0, 0.0, 0.0, hours), 0.0])
        by_gain = floats([*building.deviations.after(0.0, 0.0, 0.0, 0.0, 1.0, hours), 0.0])
        by_mass = floats([0.0, hours / building.mass_kwh_per_k, 0.0])
        sun_kw = since.gain_kw - building.internal_gain_kw
        extra_kw = since.heat_kw - max(holding_kw(building, prior.room_c, since.outdoor_c), 0.0)
        lag_hours = _SCREED_HOURS if building.heats_mass else _RADIATOR_HOURS
        self._lagged_kw -= (extra_kw - self._lagged_kw) * math.expm1(-hours / lag_hours)
        added = np.outer(by_heat, self._slopes_kwh / hours)
        added[:, -3] = by_gain * sun_kw
        added[:, -2] = (by_mass - by_gain) * sun_kw
        added[:, -1] = by_gain * self._lagged_kw - by_heat * extra_kw
        return added

    def concluded(self, estimate: Estimate) -> Estimate:
        """The estimate as it would be, had the values that hold from now on been known all along."""
        unknowns, hours = self.unknowns, self._metered[0]
        if hours >= _LEAST_HOURS:
            error_kw, bend_kw, *slopes = self._metered[1:] / hours
            variance = (_SCATTER * self._building.design_load_kw) ** 2 / hours + bend_kw**2
            unknowns.hear(error_kw, floats(slopes), variance)
        elif self._is_telling:
            self._doubt_bias(estimate.bias_kw)
        before = unknowns.values
        unknowns.conclude()
        if self.is_plain:
            self._earlier.append(self._sensitivity)
        self._forget_meter()
        room_k, mass_k, bias_kw = (self._sensitivity @ (unknowns.values - before)).tolist()
        return replace(
            estimate,
            room_c=estimate.room_c + room_k,
            mass_c=estimate.mass_c + mass_k,
            bias_kw=estimate.bias_kw + bias_kw,
        )

    def _doubt_bias(self, bias_kw: float) -> None:
        """Where the response bends, its slopes fall short, and the bias keeps a part of the pump's error.

        So each day counts as one sign that the bias is 0. That moves only the first value, the level.
        """
        slopes = np.zeros_like(self.unknowns.values)
        slopes[0] = self._sensitivity[2, 0]
        self.unknowns.hear(-bias_kw, slopes, usual_bias_kw(self._building) ** 2 * _CONCLUSIONS_A_DAY)
