"""What the heating asks of the pump: a tank by its thermostat, and a house by the flow temperature."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from statistics import fmean

from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.plant.thermostat import flat_out_kw, switching_points_c
from controller.settings.devices import HeatPumpDeviceSettings
from sim_plant.plant.controls.curve import Curve, Damped
from sim_plant.plant.controls.makes import Make
from sim_plant.plant.controls.panel import Changes
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import Rooms, Signature
from sim_plant.plant.water_stores import WaterStore

_BELOW_MAX_K = 0.5
_CURVE_LAG_HOURS, _SEASON_LAG_HOURS = 3.0, 24.0
_SUMMER_C, _NO_BACKUP_C = 17.0, 5.0  # of the season's outdoor temperature
_HIGH_LIMIT_K = 5.0  # above the highest flow target
_WATER_KWH_PER_K_KW = 0.018  # around the flow sensor, for each kW of the design load
_IN_PIPES = 0.2  # the share of it that shut valves leave in circulation
_HEADROOM_K = 3.0  # of the curve of a house without mass, whose valves hold back the rest


class Demand(ABC):
    calls = False
    may_run_on = True  # without a call, until the minimum run time is over
    may_back_up = True

    @abstractmethod
    def heat_kw(self, at: Timestep, changes: Changes, load_kw: float) -> float:
        """What the pump is to give if it runs. This also moves the flags, so ask once in each step."""

    def follow(self, at: Timestep, heat_kw: float) -> None:  # noqa: B027
        """The house is about to get this heat."""


class TankDemand(Demand):
    """`set_c` is the owner's flow setpoint, if the pump takes one."""

    def __init__(
        self, model: PlantModel, settings: HeatPumpDeviceSettings, tank: WaterStore, set_c: float | None
    ) -> None:
        self._model, self._tank = model, tank
        on_c, off_c = switching_points_c(tank.model)
        on_c, off_c = settings.switch_on_c or on_c, settings.switch_off_c or off_c
        self._set_c, self._band_k = set_c or off_c, off_c - on_c
        self._highest_c = max(tank.model.max_c - _BELOW_MAX_K, off_c)

    def heat_kw(self, at: Timestep, changes: Changes, load_kw: float) -> float:
        probe_c, off_c = self._tank.probe_c, min(self._set_c + changes.tank_k, self._highest_c)
        self.calls = probe_c < (off_c if self.calls else off_c - self._band_k)
        self.may_run_on = probe_c < self._highest_c
        heat_kw = flat_out_kw(self._model, at.outdoor_c, load_kw, probe_c)
        self.may_back_up = load_kw - self._model.boiler_max_kw >= heat_kw
        return heat_kw


class LoadDemand(Demand):
    """A house without mass takes its load, as far as the flow target lets its radiators give that."""

    may_run_on = False

    def __init__(self, model: PlantModel, house: Signature, make: Make, set_c: float | None) -> None:
        self._model, self._house, self._set_c = model, house, set_c
        building = model.site.building
        span_k = building.heating_off_c - building.design_outdoor_c
        self._curve = Curve(
            (building.heating_off_c - share * span_k, house.needed_flow_c(share) + _HEADROOM_K)
            for share in make.curve_loads
        )

    def heat_kw(self, at: Timestep, changes: Changes, load_kw: float) -> float:
        target_c = (self._set_c or self._curve.flow_c(at.outdoor_c, changes.room_k)) + changes.flow_k
        heat_kw = min(load_kw, self._house.taken_kw(target_c))
        self.calls = heat_kw >= self._model.heat_range(at.outdoor_c).least_kw
        self.may_back_up = not self._model.boiler_max_kw
        return heat_kw


class FlowDemand(Demand):
    """The compressor holds the flow at its target, and cycles where its least heat is too much for that."""

    def __init__(
        self,
        building: BuildingModel,
        settings: HeatPumpDeviceSettings,
        house: Rooms,
        make: Make,
        usual: Mapping[str, float],
    ) -> None:
        self._settings, self._house, self._make = settings, house, make
        self._fixed_c, self._highest_c = usual.get("flow_c"), building.max_flow_c
        self._room_c = usual.get("room_c") or settings.room_c or house.usual_set_c
        has_room_sensor = "room_c" in usual or not usual
        self._influence = settings.room_influence if has_room_sensor else 0.0
        aim_c = self._room_c + make.spare_k
        gain_kw = building.internal_gain_kw + fmean(building.hourly_gain_kw)
        balance_c = aim_c + building.steady_kw(aim_c, aim_c, gain_kw) / building.loss_kw_per_k
        self._summer_c = max(balance_c, _SUMMER_C)
        loads_kw = [share * building.design_load_kw for share in make.curve_loads]
        self._curve = Curve(
            (balance_c - kw / building.loss_kw_per_k, house.needed_flow_c(kw, aim_c)) for kw in loads_kw
        )
        self._outdoor, self._season = Damped(_CURVE_LAG_HOURS), Damped(_SEASON_LAG_HOURS)
        self._water_kwh_per_k = _WATER_KWH_PER_K_KW * building.design_load_kw
        self.switching = make.switching()
        self.flow_c = self.target_c = math.nan  # the first is that at its sensor

    def heat_kw(self, at: Timestep, changes: Changes, load_kw: float) -> float:
        self.target_c = self._target_c(at, changes)
        if math.isnan(self.flow_c):
            self.flow_c = max(self.target_c, self._house.room_c)  # the house starts at rest
        season_c = self._season.follow(at)
        if is_summer := season_c > self._summer_c:
            self.switching = self._make.switching()
        else:
            self.switching.watch(self.flow_c - self.target_c, at.hours * 60)
        self.may_run_on = not is_summer and self.flow_c < self._highest_c + _HIGH_LIMIT_K
        self.calls = self.switching.calls and self.may_run_on
        self.may_back_up = self.switching.calls_backup and season_c < _NO_BACKUP_C
        return self._house.taken_kw(at, min(self.target_c + self.switching.extra_k, self._highest_c))

    def follow(self, at: Timestep, heat_kw: float) -> None:
        """One implicit step of the water at the sensor. It delays the reading, and holds none of the heat."""
        taken_kw = self._house.taken_kw(at, self.flow_c)
        kw_per_k = self._house.taken_kw(at, self.flow_c + 1) - taken_kw
        moving = _IN_PIPES + (1 - _IN_PIPES) * self._house.opening
        self.flow_c += (heat_kw - taken_kw) / (moving * self._water_kwh_per_k / at.hours + kw_per_k)

    def _target_c(self, at: Timestep, changes: Changes) -> float:
        house, room_k = self._house, changes.room_k
        if self._settings.follows_schedule:
            room_k += house.scheduled_set_c(at) - house.usual_set_c
        curve_c = self._fixed_c or self._curve.flow_c(self._outdoor.follow(at), room_k)
        by_room_k = self._influence * (self._room_c + room_k - house.room_c)
        return min(curve_c + changes.flow_k + by_room_k, self._highest_c)
