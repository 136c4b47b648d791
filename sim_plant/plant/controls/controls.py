"""The pump's whole controls: what it is told, who calls for heat, and the compressor's timers."""

import math
from typing import cast

from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.plant.thermostat import flat_out_kw
from controller.settings.devices import HeatPumpDeviceSettings
from controller.settings.heat_pump import HeatPump
from sim_plant.plant.controls.demands import Demand, FlowDemand, LoadDemand, TankDemand
from sim_plant.plant.controls.hot_water import HotWaterPriority
from sim_plant.plant.controls.makes import Make
from sim_plant.plant.controls.panel import Panel
from sim_plant.plant.cylinder import HotWaterCylinder
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import House, Rooms, Signature
from sim_plant.plant.water_stores import WaterStore

_SHORTEST_MINUTES = 5.0  # of a run and of a rest, whatever the site says
_TRICKLE_KW = 1e-6  # which the pump raises to its least heat


class Timers:
    def __init__(self, pump: HeatPump) -> None:
        self._run_minutes = max(pump.min_on_minutes, _SHORTEST_MINUTES)
        self._rest_minutes = max(pump.min_off_minutes, _SHORTEST_MINUTES)
        self._cycle_minutes = 60 / pump.max_starts_per_hour
        self._running = False
        self._since_start = self._since_stop = math.inf

    @property
    def must_run(self) -> bool:
        return self._running and self._since_start < self._run_minutes

    @property
    def must_rest(self) -> bool:
        is_early = self._since_stop < self._rest_minutes or self._since_start < self._cycle_minutes
        return is_early and not self._running

    def count(self, running: bool, minutes: float) -> None:
        if running and not self._running:
            self._since_start = 0.0
        self._running = running
        self._since_start = round(self._since_start + minutes, 6)
        self._since_stop = 0.0 if running else round(self._since_stop + minutes, 6)


class MakersControls:
    def __init__(
        self,
        model: PlantModel,
        make: Make,
        panel: Panel,
        house: House,
        tank: WaterStore | None,
        cylinder: HotWaterCylinder | None,
    ) -> None:
        settings, usual = cast(HeatPumpDeviceSettings, model.autonomous_pump), panel.usual
        self._model, self._panel, self._timers = model, panel, Timers(model.pump)
        self.demand: Demand
        if tank:
            self.demand = TankDemand(model, settings, tank, usual.get("flow_c"))
        elif isinstance(house, Rooms):
            self.demand = FlowDemand(cast(BuildingModel, model.building), settings, house, make, usual)
        else:
            self.demand = LoadDemand(model, cast(Signature, house), make, usual.get("flow_c"))
        self._hot_water = cylinder and HotWaterPriority(cylinder, settings, make, usual.get("hot_water_c"))
        self._house_can_wait = bool(tank or model.building or model.boiler_max_kw)
        self.may_back_up = False

    def called_kw(self, at: Timestep, load_kw: float) -> tuple[float, float]:
        """In all, and of that for the cylinder."""
        model, demand, changes = self._model, self.demand, self._panel.changes(at.start)
        heating_kw = demand.heat_kw(at, changes, load_kw)
        is_free = not (changes.is_stopped or (self._timers.must_rest and self._house_can_wait))
        fills = self._hot_water and self._hot_water.has_turn(at, changes.hot_water_k, demand.calls, is_free)
        self.may_back_up = demand.may_back_up and not (fills and self._house_can_wait)
        if not is_free:
            return 0.0, 0.0
        if fills and self._house_can_wait:
            return model.max_heat_kw, model.max_heat_kw
        if fills:
            full_kw = flat_out_kw(model, at.outdoor_c, heating_kw)
            return full_kw, max(full_kw - heating_kw, 0.0)
        if demand.calls or (self._timers.must_run and demand.may_run_on):
            return max(heating_kw, _TRICKLE_KW), 0.0
        return 0.0, 0.0

    def follow(self, at: Timestep, running: bool, house_kw: float) -> None:
        """What came of the call."""
        self._timers.count(running, at.hours * 60)
        self.demand.follow(at, house_kw)
