"""The simulated home battery."""

import math

from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import ac_limit_kw, is_hybrid
from controller.settings.household import Battery
from controller.settings.site import Site
from sim_plant.plant.flows import Timestep
from sim_plant.plant.store_twin import StoreTwin

# The battery's loss at half power is the site's. These shares of it are fixed, and grow with the square.
_FIXED_LOSS, _SQUARE_LOSS = 0.2, 0.4
_ASLEEP = 0.01  # of its power, below which the battery's inverter does not start


class BatteryTwin(StoreTwin):
    """It starts empty. Left alone it keeps the meter at zero, and at the export limit it yields."""

    reported = ("charge_kwh", "discharge_kwh")
    follows_meter = True
    settings: Battery

    def __init__(self, name: str, site: Site, seed: int | None) -> None:
        super().__init__(name, site, seed)
        self._low_kwh = self.settings.capacity_kwh * self.settings.min_percent / 100
        self._high_kwh = self.settings.capacity_kwh * self.settings.max_percent / 100
        self.kwh = self._low_kwh

    def _wanted_kw(self, at: Timestep, asked_kw: float | None, grid_kw: float) -> float:
        """On a hybrid inverter the PV goes first, and left alone it also takes what that would clip."""
        limit_kw = ac_limit_kw(self._site) if is_hybrid(self._site) else math.inf
        free_kw, clipped_kw = max(limit_kw - at.pv_kw, 0.0), max(at.pv_kw - limit_kw, 0.0)
        if asked_kw is not None:
            least_kw = min(-grid_limits_kw(self._site)[1] - grid_kw, 0.0)
            return min(max(asked_kw, least_kw, -free_kw), limit_kw + at.pv_kw)
        if not (self.settings.steered or self.settings.feeds_car):  # the owner has set that at the device
            grid_kw = min(grid_kw, max(grid_kw - at.car_kw, 0.0))
        return max(-grid_kw, -free_kw) + clipped_kw

    def run(self, at: Timestep, asked_kw: float | None, grid_kw: float) -> float:
        power_kw = self._wanted_kw(at, asked_kw, grid_kw)
        charges = power_kw > 0
        rated_kw = self.settings.max_charge_kw if charges else self.settings.max_discharge_kw
        level = min(abs(power_kw) / rated_kw, 1.0)
        loss = 1 - self.settings.efficiency
        if self._seed is not None:
            if level <= _ASLEEP:
                return 0.0
            shape = 1 - _FIXED_LOSS - _SQUARE_LOSS + _FIXED_LOSS / (2 * level) + _SQUARE_LOSS * 2 * level
            loss = min(loss * shape, 0.9)
        stored_per_kwh = 1 - loss if charges else -1 / (1 - loss)
        room_kwh = (self._high_kwh if charges else self._low_kwh) - self.kwh
        kwh = max(min(level * rated_kw * at.hours, round(room_kwh / stored_per_kwh, 12)), 0.0)
        self.kwh = max(self.kwh + kwh * stored_per_kwh, 0.0)
        self.tally(at, "charge_kwh" if charges else "discharge_kwh", kwh)
        self.tally(at, "loss_kwh", kwh * (loss if charges else loss / (1 - loss)))
        return (kwh if charges else -kwh) / at.hours
