"""Follows the cylinder between cycles: whether its sensor can be trusted, and the legionella cycle."""

import math
from datetime import datetime, timedelta

from controller.core.values import HOUR_S
from controller.plant.legionella import FORCED_BEFORE
from controller.plant.model import TankModel
from controller.plant.thermostat import Heat
from controller.settings.heat_stores import Legionella

_FIRST_CYCLE = timedelta(hours=24) + FORCED_BEFORE
_MOVED_K = 1.0
_HEATED_K = 25.0  # a probe in a layered cylinder can rightly stay put for less
_FORGOTTEN_HOURS = 8.0  # so that small top-ups against small draws do not add up
_COOLED_K = 1.5


class CylinderSensor:
    """Stuck if the pump does not move it, as out of its pocket, or if it stays the same while idle."""

    def __init__(self, cylinder: TankModel) -> None:
        self._cylinder = cylinder
        self._moved_to_c = self._last_c = math.inf
        self._heated_k = self._cooled_k = 0.0

    def is_stuck(self, cylinder_c: float, commanded: Heat | None, elapsed_s: float) -> bool:
        hours, cylinder = elapsed_s / HOUR_S, self._cylinder
        heat_kw = commanded.cylinder_kw if commanded else 0.0
        if abs(cylinder_c - self._moved_to_c) >= _MOVED_K:
            self._moved_to_c, self._heated_k = cylinder_c, 0.0
        elif self._heated_k < _HEATED_K:
            self._heated_k *= math.exp(-hours / _FORGOTTEN_HOURS)
            self._heated_k += heat_kw * hours / cylinder.capacity_kwh_per_k
        if cylinder_c != self._last_c:
            self._last_c, self._cooled_k = cylinder_c, 0.0
        elif commanded and not heat_kw:
            self._cooled_k -= cylinder.rate(cylinder_c, 0.0) * hours
        return self._heated_k >= _HEATED_K or self._cooled_k >= _COOLED_K


class HeaterWatch:
    """The heater is silent if it alone was to give the cylinder 25 K, and the reading never rose.

    It then rests, and is tried again, so that its recovery shows.
    """

    def __init__(self, cylinder: TankModel, rest_s: float) -> None:
        self._cylinder, self._rest_s = cylinder, rest_s
        self._lowest_c = math.inf
        self._heated_k = self._rest_left_s = 0.0
        self.silent = False

    @property
    def rests(self) -> bool:
        return self._rest_left_s > 0

    def update(self, cylinder_c: float, commanded: Heat | None, elapsed_s: float) -> None:
        self._rest_left_s -= elapsed_s
        if not commanded or not commanded.immersion_kw or commanded.cylinder_kw:
            self._lowest_c = cylinder_c
            return
        self._lowest_c = min(self._lowest_c, cylinder_c)
        self._heated_k += commanded.immersion_kw * elapsed_s / HOUR_S / self._cylinder.capacity_kwh_per_k
        if cylinder_c >= self._lowest_c + _MOVED_K:
            self._lowest_c, self._heated_k, self.silent = cylinder_c, 0.0, False
        elif self._heated_k >= _HEATED_K:
            self._heated_k, self._rest_left_s, self.silent = 0.0, self._rest_s, True


class LegionellaClock:
    """A hold counts only by a reading that has changed since the last one, or since the start."""

    def __init__(self, legionella: Legionella) -> None:
        self._legionella = legionella
        self._hot_since: datetime | None = None
        self._first_c: float | None = None
        self._has_changed = False

    def due(
        self, now: datetime, due: datetime | None, cylinder_c: float | None, is_unbroken: bool
    ) -> datetime:
        """When the next cycle must have ended. `is_unbroken` says that no cycle of control was missed."""
        legionella, interval = self._legionella, timedelta(days=self._legionella.interval_days)
        if cylinder_c is not None:
            self._first_c = cylinder_c if self._first_c is None else self._first_c
            self._has_changed |= cylinder_c != self._first_c
        is_hot = cylinder_c is not None and cylinder_c >= legionella.temperature_c and self._has_changed
        self._hot_since = ((self._hot_since if is_unbroken else None) or now) if is_hot else None
        if self._hot_since and now - self._hot_since >= timedelta(minutes=legionella.hold_minutes):
            self._hot_since, self._first_c, self._has_changed = None, cylinder_c, False
            return now + interval
        if due is None or due > now + interval:  # a first start, a shorter interval, or a clock set back
            return now + _FIRST_CYCLE
        return due
