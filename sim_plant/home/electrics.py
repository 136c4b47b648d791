"""All that stands behind the meter: other load, PV, the battery and the car."""

from datetime import datetime

from controller.home import sun
from controller.home.electrics import battery_limits_kwh, grid_limits_kw
from controller.ports import PowerSetpoint
from controller.settings.household import Battery
from controller.settings.site import Site
from controller.values import HOUR_S, floats
from sim_plant.home.car import SimulatedCar
from sim_plant.home.houses import Moment
from sim_plant.home.occupants import Occupants

_CELL_RISE_K, _USUAL_CELL_C, _LOSS_PER_K = 30.0, 35.0, 0.004  # the rise is that at 1000 W/m²
_DIM_LIGHT = 0.015  # of full sun, at which the panels and the inverter give half their due
# The battery's loss at half power is the site's. These shares of it are fixed, and grow with the square.
_FIXED_LOSS, _SQUARE_LOSS = 0.2, 0.4
_ASLEEP = 0.01  # of its power, below which the battery's inverter does not start


class SimulatedPowerDevice:
    def __init__(self) -> None:
        self._setpoint: PowerSetpoint | None = None

    def command(self, now: datetime, setpoint: PowerSetpoint) -> None:
        self._setpoint = setpoint

    def hand_back(self, now: datetime) -> None:
        self._setpoint = None

    def power_at(self, now: datetime) -> float | None:
        """None while it is on its own controls."""
        setpoint = self._setpoint
        return setpoint.power_kw if setpoint and now < setpoint.valid_until else None


class SimulatedBattery:
    """It starts empty."""

    def __init__(self, battery: Battery, realistic: bool) -> None:
        self._battery, self._realistic = battery, realistic
        self._low_kwh, self._high_kwh = battery_limits_kwh(battery)
        self.kwh = self._low_kwh

    @property
    def percent(self) -> float:
        return min(100 * self.kwh / self._battery.capacity_kwh, 100.0)

    def run(self, at: Moment, asked_kw: float) -> float:
        """Returns its mean power; positive charges. It stops once it is full or empty."""
        battery, charges = self._battery, asked_kw > 0
        rated_kw = battery.max_charge_kw if charges else battery.max_discharge_kw
        level, loss = min(abs(asked_kw) / rated_kw, 1.0), 1 - battery.efficiency
        if level <= _ASLEEP * self._realistic:
            return 0.0
        if self._realistic:
            shape = 1 - _FIXED_LOSS - _SQUARE_LOSS + _FIXED_LOSS / (2 * level) + _SQUARE_LOSS * 2 * level
            loss = min(loss * shape, 0.9)
        stored_per_kwh = 1 - loss if charges else -1 / (1 - loss)
        room_kwh = (self._high_kwh if charges else self._low_kwh) - self.kwh
        kwh = max(min(level * rated_kw * at.hours, round(room_kwh / stored_per_kwh, 12)), 0.0)
        self.kwh = max(self.kwh + kwh * stored_per_kwh, 0.0)
        at.tally["battery_charge_kwh" if charges else "battery_discharge_kwh"] += kwh
        at.tally["battery_loss_kwh"] += kwh * (loss if charges else loss / (1 - loss))
        return (kwh if charges else -kwh) / at.hours


class Electrics:
    """With `occupants` it is the realistic household."""

    def __init__(self, site: Site, occupants: Occupants | None, seed: int) -> None:
        self._site, self._occupants = site, occupants
        self.battery = SimulatedBattery(site.battery, bool(occupants)) if site.battery else None
        self.car = SimulatedCar(site.car, site.zone, seed if occupants else None) if site.car else None
        self.battery_device, self.car_device = SimulatedPowerDevice(), SimulatedPowerDevice()
        self._most_out_kw = grid_limits_kw(site)[1]
        self._light, self._rated_kw = (0.0, 0.0), 0.0

    @property
    def stored_kwh(self) -> float:
        return sum(part.kwh for part in (self.battery, self.car) if part)

    def run(self, at: Moment, now: datetime, heating_kw: float) -> None:
        """Left alone, the battery keeps the meter at zero. At the export limit it yields before the PV."""
        load_kw = self._site.household.load_kw if self._site.household else 0.0
        if self._occupants:
            load_kw = self._occupants.load_kw(at.middle_s)
        pv_kw, tally, hours = self._pv_kw(at), at.tally, at.hours
        grid_kw = heating_kw + load_kw - pv_kw
        if self.car:
            grid_kw += self.car.run(at, self.car_device.power_at(now))
        if self.battery:
            asked_kw, least_kw = self.battery_device.power_at(now), min(-self._most_out_kw - grid_kw, 0.0)
            grid_kw += self.battery.run(at, -grid_kw if asked_kw is None else max(asked_kw, least_kw))
        curtailed_kw = round(max(-grid_kw - self._most_out_kw, 0.0), 12)
        grid_kw = round(grid_kw + curtailed_kw, 12)
        tally["import_kwh" if grid_kw > 0 else "export_kwh"] += abs(grid_kw) * hours
        tally["pv_kwh"] += (pv_kw - curtailed_kw) * hours
        tally["curtailed_kwh"] += curtailed_kw * hours
        tally["load_kwh"] += load_kw * hours

    def _pv_kw(self, at: Moment) -> float:
        """The sun stands where it does in the middle of the hour, as irradiance comes by the hour."""
        if not (pv := self._site.pv) or at.irradiance_w_m2 <= 0:
            return 0.0
        if (light := (at.irradiance_w_m2, (at.middle_s // HOUR_S + 0.5) * HOUR_S)) != self._light:
            self._light, self._rated_kw = light, float(sun.pv_kw(pv, floats(light[:1]), floats(light[1:]))[0])
        if not self._occupants:
            return self._rated_kw
        suns = self._rated_kw / (pv.peak_kw * pv.performance_ratio)
        warmth = 1 - _LOSS_PER_K * (at.outdoor_c + _CELL_RISE_K * suns - _USUAL_CELL_C)
        return min(self._rated_kw * warmth * suns / (suns + _DIM_LIGHT), pv.peak_kw)
