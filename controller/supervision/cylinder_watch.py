"""Tells a stuck sensor in the cylinder from an immersion heater that does not respond."""

import math

from controller.core import Inputs
from controller.plant.model import TankModel
from controller.plant.situation import Elapsed, Heat
from controller.settings.control import Safety

_MOVED_K = 1.0
_HEATED_K = 25.0  # a probe in a layered cylinder can rightly stay put for less
_FORGOTTEN_HOURS = 8.0  # so that small top-ups against small draws do not add up
_COOLED_K = 1.5
_SILENT = "the heater does not warm the cylinder; check its relay and cut-out"


class CylinderWatch:
    def __init__(self, cylinder: TankModel, safety: Safety) -> None:
        self._cylinder, self._rest_s = cylinder, 60 * safety.retry_minutes
        self._moved_to_c = self._last_c = self._before_c = math.inf
        self._pumped_k = self._cooled_k = self._heated_k = 0.0  # that have not shown
        self._risen_k = self._rest_left_s = 0.0
        self._heater_is_silent = False

    @property
    def heater_rests(self) -> bool:
        """A silent heater is tried again after a while, so that its recovery shows."""
        return self._rest_left_s > 0

    def filtered(self, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        self._rest_left_s -= elapsed.seconds
        if (cylinder_c := inputs.value("cylinder_c")) is None:
            return inputs
        if self._is_stuck(cylinder_c, elapsed.commanded, elapsed.hours):
            return inputs.stuck_at("cylinder_c")
        self._follow_heater(cylinder_c, elapsed.commanded or Heat(), elapsed.hours)
        return inputs.with_problem("immersion", _SILENT) if self._heater_is_silent else inputs

    def _is_stuck(self, cylinder_c: float, commanded: Heat | None, hours: float) -> bool:
        """If the pump does not move it, as out of its pocket, or if it stays the same without the pump."""
        pump_kw = commanded.cylinder_kw if commanded else 0.0
        if abs(cylinder_c - self._moved_to_c) >= _MOVED_K:
            self._moved_to_c, self._pumped_k = cylinder_c, 0.0
        elif self._pumped_k < _HEATED_K:
            self._pumped_k *= math.exp(-hours / _FORGOTTEN_HOURS)
            self._pumped_k += pump_kw * hours / self._cylinder.capacity_kwh_per_k
        if cylinder_c != self._last_c:
            self._last_c, self._cooled_k = cylinder_c, 0.0
        elif commanded and not pump_kw:
            self._cooled_k -= self._cylinder.rate(cylinder_c, 0.0) * hours
        return self._pumped_k >= _HEATED_K or self._cooled_k >= _COOLED_K

    def _follow_heater(self, cylinder_c: float, commanded: Heat, hours: float) -> None:
        """It is silent if it alone was to give 25 K, and in all that time the reading did not rise."""
        rise_k, self._before_c = cylinder_c - self._before_c, cylinder_c
        if commanded.cylinder_kw or not commanded.immersion_kw:
            return
        self._risen_k = max(self._risen_k + rise_k, 0.0)
        self._heated_k += commanded.immersion_kw * hours / self._cylinder.capacity_kwh_per_k
        if self._risen_k >= _MOVED_K:
            self._risen_k, self._heated_k, self._heater_is_silent = 0.0, 0.0, False
        elif self._heated_k >= _HEATED_K:
            self._heated_k, self._rest_left_s, self._heater_is_silent = 0.0, self._rest_s, True
