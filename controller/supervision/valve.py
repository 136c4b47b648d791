"""Whether a pump that takes signals is heating the cylinder. No profile reads its valve."""

from datetime import datetime, timedelta

from controller.plant.model import PlantModel, TankModel

_MOVED_K = 0.7  # more than a sensor's noise
_NEAR_OFF_K = 0.3  # the peak may fall between two readings
_SHOWS_K = 6.0  # the pump has put this much in before the sensor has to show it
_LEAST_WAIT, _MOST_WAIT = timedelta(minutes=5), timedelta(minutes=30)


class Valve:
    """It goes by the cylinder's thermostat as the site states it, unless the readings show otherwise."""

    def __init__(self, model: PlantModel, cylinder: TankModel) -> None:
        wait = timedelta(hours=_SHOWS_K * cylinder.capacity_kwh_per_k / model.max_heat_kw)
        self._wait = min(max(wait, _LEAST_WAIT), _MOST_WAIT)
        self._moved: tuple[datetime, float] | None = None  # the last clear change, or the valve's turn
        self._is_turned = self._has_waited = False

    def is_turned(
        self, now: datetime, cylinder_c: float | None, on_c: float, off_c: float, heater_ran: bool
    ) -> bool:
        if cylinder_c is None:
            self._moved, self._is_turned = None, False
            return False
        since, then_c = self._moved or (now, cylinder_c)
        rose = cylinder_c - then_c >= _MOVED_K and not heater_ran
        if self._moved is None or abs(cylinder_c - then_c) >= _MOVED_K:
            self._moved, since = (now, cylinder_c), now
        is_still = now - since >= self._wait
        # A cylinder that stays put below the stated switch-on point has a thermostat that is set lower.
        has_waited = self._has_waited or (self._is_turned and is_still)
        self._has_waited = has_waited and cylinder_c < on_c and not rose
        goes_on = rose or (self._is_turned and not is_still)
        begins = cylinder_c < on_c and not self._has_waited
        is_turned = begins or (goes_on and cylinder_c < off_c - _NEAR_OFF_K)
        if is_turned and not self._is_turned:
            self._moved = now, cylinder_c
        self._is_turned = is_turned
        return is_turned
