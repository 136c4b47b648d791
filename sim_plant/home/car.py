"""A car that is away once a day. The realistic one keeps neither its times nor its trip's length."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from controller.settings.household import Car
from controller.values import DAY_S, HOUR_S, instant
from sim_plant.home.houses import Moment

_LEAVES_S, _RETURNS_S, _TRIP_SCATTER = 600.0, 2700.0, 0.4  # standard deviations
_OVERHEAD = 0.3  # of the loss at full power is there at any power
_TAPER_FROM, _TAPER_TO = 0.9, 0.3  # from this charge on, the power falls towards this share


class SimulatedCar:
    """With a `seed` it is the realistic one."""

    def __init__(self, car: Car, zone: ZoneInfo, seed: int | None) -> None:
        self._car, self._zone, self._seed = car, zone, seed
        self.kwh = self._seen_kwh = car.target_kwh - car.trip_kwh
        self.connected = True

    @property
    def shown_percent(self) -> float:
        """While the realistic one is away, its charger shows the charge that it left with."""
        kwh = self.kwh if self.connected or self._seed is None else self._seen_kwh
        return 100 * kwh / self._car.capacity_kwh

    def begin(self, now_s: float) -> None:
        self._plan_trip(instant(now_s).astimezone(self._zone).date() - timedelta(1))
        while self._returns_s <= now_s:
            self._plan_trip(self._day + timedelta(1))
        self.connected = now_s < self._leaves_s

    def run(self, at: Moment, asked_kw: float | None) -> float:
        """Returns its power. Left alone, it charges to the target as soon as it is back."""
        power_kw, tally = self._charge(at, asked_kw) if self.connected else 0.0, at.tally
        end_s = at.start_s + at.hours * HOUR_S + 1e-3
        if self.connected and end_s >= self._leaves_s:
            used_kwh = min(self._trip_kwh, self.kwh)
            tally["car_departures"] += 1
            tally["car_shortfall_kwh"] += round(max(self._car.target_kwh - self.kwh, 0.0), 6)
            tally["car_trip_kwh"] += used_kwh
            self.connected, self._seen_kwh, self.kwh = False, self.kwh, self.kwh - used_kwh
        if end_s >= self._returns_s:
            self.connected = True
            self._plan_trip(self._day + timedelta(1))
        return power_kw

    def _charge(self, at: Moment, asked_kw: float | None) -> float:
        car = self._car
        power_kw = car.max_charge_kw if asked_kw is None else min(asked_kw, car.max_charge_kw)
        room_kwh = (car.target_kwh if asked_kw is None else car.capacity_kwh) - self.kwh
        if power_kw <= 0 or power_kw < car.min_charge_kw - 1e-6 or room_kwh < 1e-9:
            return 0.0
        loss = 1 - car.efficiency
        if self._seed is not None:
            beyond = max(self.kwh / car.capacity_kwh - _TAPER_FROM, 0.0) / (1 - _TAPER_FROM)
            power_kw = min(power_kw, car.max_charge_kw * (1 - (1 - _TAPER_TO) * beyond))
            loss = min(loss * (1 - _OVERHEAD + _OVERHEAD * car.max_charge_kw / power_kw), 0.9)
        drawn_kwh = min(power_kw * at.hours, room_kwh / (1 - loss))
        self.kwh = min(self.kwh + drawn_kwh * (1 - loss), car.capacity_kwh)
        at.tally["car_kwh"] += drawn_kwh
        at.tally["car_loss_kwh"] += drawn_kwh * loss
        return drawn_kwh / at.hours

    def _plan_trip(self, day: date) -> None:
        car = self._car
        leaves_s, returns_s = (
            datetime.combine(day + timedelta(later), time.fromisoformat(clock), self._zone).timestamp()
            for clock, later in ((car.departure, 0), (car.arrival, car.arrival < car.departure))
        )
        self._day, self._trip_kwh = day, car.trip_kwh
        if self._seed is not None:
            early, late, far = np.random.default_rng((self._seed, 5, day.toordinal())).normal(size=3).tolist()
            reach_s = max(min(returns_s - leaves_s, DAY_S - returns_s + leaves_s), 0.0) / 3
            leaves_s += min(max(early * _LEAVES_S, -reach_s), reach_s)
            returns_s += min(max(late * _RETURNS_S, -reach_s), reach_s)
            self._trip_kwh *= float(np.exp(_TRIP_SCATTER * far - _TRIP_SCATTER**2 / 2))
        self._leaves_s, self._returns_s = leaves_s, returns_s
