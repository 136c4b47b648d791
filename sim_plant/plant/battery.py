"""The simulated home battery."""

from controller.plant.grid import grid_limits_kw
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

    def run(self, at: Timestep, asked_kw: float | None, grid_kw: float) -> float:
        least_kw = min(-grid_limits_kw(self._site)[1] - grid_kw, 0.0)
        power_kw = -grid_kw if asked_kw is None else max(asked_kw, least_kw)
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
