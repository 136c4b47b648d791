"""The simulated car."""

from datetime import date, datetime, time, timedelta

import numpy as np

from controller.core import DAY_S
from controller.settings.car import Car
from controller.settings.site import Site
from sim_plant.plant.flows import Timestep
from sim_plant.plant.store_twin import StoreTwin

_LEAVES_S, _RETURNS_S, _TRIP_SCATTER = 600.0, 2700.0, 0.4  # standard deviations
_OVERHEAD = 0.3  # of the charger's loss at full power is there at any power
_TAPER_FROM, _TAPER_TO = 0.9, 0.3  # from this charge on, the car's power falls towards this share


class CarTwin(StoreTwin):
    """It is away at most once a day. The realistic one keeps neither its times nor its trip's length."""

    reported = ("kwh", "starts", "departures", "shortfall_kwh")  # below the target, at those departures
    spent = ("loss_kwh", "trip_kwh")
    settings: Car

    def __init__(self, name: str, site: Site, seed: int | None) -> None:
        super().__init__(name, site, seed)
        self.kwh = self._left_with_kwh = self.settings.target_kwh - self.settings.trip_kwh
        self._connected, self._charging = True, False

    def begin(self, now: datetime) -> None:
        self._plan_trip(now.astimezone(self._site.zone).date() - timedelta(1))
        while self._returns_s <= now.timestamp():
            self._plan_trip(self._day + timedelta(1))
        self._connected = now.timestamp() < self._leaves_s

    def levels(self) -> dict[str, float]:
        return super().levels() | {"car_connected": float(self._connected)}

    def readings(self) -> dict[str, float]:
        """While the realistic one is away, its charger shows the charge that it left with."""
        if self._connected or self._seed is None:
            return self.levels()
        return self.levels() | {"car_percent": 100 * self._left_with_kwh / self.settings.capacity_kwh}

    def run(self, at: Timestep, asked_kw: float | None, grid_kw: float) -> float:
        power_kw = self._charge(at, asked_kw) if self._connected else 0.0
        if power_kw and not self._charging:
            self.tally(at, "starts", 1)
        self._charging = power_kw > 0
        end_s = at.end_s + 1e-3
        if self._connected and end_s >= self._leaves_s:
            used_kwh = min(self._trip_kwh, self.kwh)
            self.tally(at, "departures", 1)
            self.tally(at, "shortfall_kwh", round(max(self._target_kwh - self.kwh, 0.0), 6))
            self.tally(at, "trip_kwh", used_kwh)
            self._connected = False
            self._left_with_kwh = self.kwh
            self.kwh -= used_kwh
        if end_s >= self._returns_s:
            self._connected = True
            self._plan_trip(self._day + timedelta(1))
        return power_kw

    def _charge(self, at: Timestep, asked_kw: float | None) -> float:
        """Left alone, it charges to the target as soon as it is back."""
        car = self.settings
        power_kw = car.max_charge_kw if asked_kw is None else min(asked_kw, car.max_charge_kw)
        room_kwh = (self._target_kwh if asked_kw is None else car.capacity_kwh) - self.kwh
        if power_kw <= 0 or power_kw < car.min_charge_kw - 1e-6 or room_kwh < 1e-9:
            return 0.0
        loss = 1 - car.efficiency
        if self._seed is not None:
            beyond = max(self.kwh / car.capacity_kwh - _TAPER_FROM, 0.0) / (1 - _TAPER_FROM)
            power_kw = min(power_kw, car.max_charge_kw * (1 - (1 - _TAPER_TO) * beyond))
            loss = min(loss * (1 - _OVERHEAD + _OVERHEAD * car.max_charge_kw / power_kw), 0.9)
        drawn_kwh = min(power_kw * at.hours, room_kwh / (1 - loss))
        self.kwh = min(self.kwh + drawn_kwh * (1 - loss), car.capacity_kwh)
        self.tally(at, "loss_kwh", drawn_kwh * loss)
        return drawn_kwh / at.hours

    def _plan_trip(self, day: date) -> None:
        """The first from that day on."""
        week, zone = self.settings.week, self._site.zone
        while not (usual := week[day.weekday()]):
            day += timedelta(1)
        return_day = day + timedelta(1) if usual.is_overnight else day
        self._day = day
        self._leaves_s = datetime.combine(day, time.fromisoformat(usual.departure), zone).timestamp()
        self._returns_s = datetime.combine(return_day, time.fromisoformat(usual.arrival), zone).timestamp()
        self._target_kwh = self.settings.capacity_kwh * usual.target_percent / 100
        self._trip_kwh = usual.trip_kwh
        if self._seed is not None:
            early, late, far = np.random.default_rng((self._seed, 5, day.toordinal())).normal(size=3).tolist()
            away_s = self._returns_s - self._leaves_s
            reach_s = max(min(away_s, DAY_S - away_s), 0.0) / 3
            self._leaves_s += min(max(early * _LEAVES_S, -reach_s), reach_s)
            self._returns_s += min(max(late * _RETURNS_S, -reach_s), reach_s)
            self._trip_kwh *= float(np.exp(_TRIP_SCATTER * far - _TRIP_SCATTER**2 / 2))
