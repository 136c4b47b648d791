"""A home's heat side: how the pump, the boiler, the tank, the cylinder and the house are joined."""

import math
from dataclasses import dataclass

from controller.home.thermostat import left_for_cylinder_kw
from controller.model import PlantModel
from controller.ports import Setpoint
from controller.safety.thermostat import thermostat
from controller.settings.devices import Signal
from sim_plant.home.cylinder import HotWaterCylinder
from sim_plant.home.five_nodes import FiveNodes
from sim_plant.home.houses import House, Moment, Rooms, Signature, TwoNodes
from sim_plant.home.occupants import Occupants
from sim_plant.home.own_controls import PumpControls
from sim_plant.home.pumps import Duty, IdealPump, RealisticPump
from sim_plant.home.stores import LayeredStore, MixedStore, Store


@dataclass(slots=True)
class Told:
    """The valid setpoints. A device without one is on its own controls."""

    pump: Setpoint | None
    boiler: Setpoint | None
    heating: Setpoint | None
    immersion: Setpoint | None
    signal: Signal = "normal"  # of a pump that takes them
    shift_k: float = 0.0


class Heating:
    """With `occupants` it is the realistic one."""

    def __init__(self, model: PlantModel, occupants: Occupants | None, tank_c: float | None) -> None:
        self._model, site, self._filling = model, model.site, False
        self.pump = RealisticPump(model) if occupants else IdealPump(model)
        self._controls = PumpControls(model, model.signalled_pump) if model.signalled_pump else None
        self.house: House = Signature(model, bool(occupants))
        if (building := model.building) and (mass := site.building.mass):
            self.house = (
                FiveNodes(model, building, mass, occupants) if occupants else TwoNodes(model, building, mass)
            )
        kind = LayeredStore if occupants else MixedStore
        mains_c = site.hot_water.cold_c if site.hot_water else None
        self.tank: Store | None = None
        self.cylinder: HotWaterCylinder | None = None
        if model.tank:
            self.tank = kind(model.tank, model.max_heat_kw, None if model.cylinder else mains_c, None)
            self.tank.fill(model.tank.supply_c if tank_c is None else tank_c)
        if model.cylinder and site.cylinder:
            store = kind(model.cylinder, model.max_heat_kw, mains_c, site.cylinder.coil_k)
            self.cylinder = HotWaterCylinder(site.cylinder, store)

    @property
    def stored_kwh(self) -> float:
        parts = (self.house, self.tank, self.cylinder.store if self.cylinder else None)
        return sum(part.stored_kwh for part in parts if part)

    def run(self, at: Moment, told: Told, draw_kw: float, pump_works: bool) -> float:
        """Returns the electric power of the pump and the immersion heater."""
        model, house, tank, tally, hours = self._model, self.house, self.tank, at.tally, at.hours
        house.prepare(at, told.pump.room_c if told.pump else None)
        wanted_kw, most_kw = self._wanted_kw(at, told), house.most_kw(at)
        boiler_kw = min(max(told.boiler.heat_kw, 0.0), model.boiler_max_kw, most_kw) if told.boiler else 0.0
        from_tank_kw, tank_draw_kw = 0.0, 0.0 if self.cylinder else draw_kw
        if tank:
            boiler_kw = min(boiler_kw, wanted_kw)
            from_tank_kw = min(wanted_kw - boiler_kw, house.most_kw(at, tank.top_c))
        out_kw = from_tank_kw + tank_draw_kw

        circuit_kw, water_kw = self._asked_kw(at, told, wanted_kw) if pump_works else (0.0, 0.0)
        circuit_kw = max(min(circuit_kw, tank.room_kw(hours) + out_kw if tank else most_kw - boiler_kw), 0.0)
        asked_kw, coil_c = circuit_kw, 0.0
        if self.cylinder and water_kw:
            water_kw = max(min(water_kw, self.cylinder.store.room_kw(hours) + draw_kw), 0.0)
            asked_kw += water_kw
            coil_c = self.cylinder.store.sink_c(hours, water_kw - draw_kw, asked_kw)
        if tank:
            circuit_c = tank.sink_c(hours, circuit_kw - out_kw, asked_kw)
        else:
            circuit_c = house.sink_c(circuit_kw + boiler_kw, asked_kw)
        share, was_running = water_kw / asked_kw if asked_kw else 0.0, self.pump.running
        limit_kw = told.pump.max_electric_kw if told.pump else None
        heat_kw, electric_kw = self.pump.run(at, Duty(asked_kw, share, circuit_c, coil_c, limit_kw))

        served_kw = heat_kw * (1 - share)
        if tank:
            served_kw = tank.run(at, served_kw, from_tank_kw, tank_draw_kw)
        if house.is_behind or not told.boiler:
            boiler_kw = min(max(min(wanted_kw, most_kw) - served_kw, 0.0), model.boiler_max_kw)
        house.take(at, served_kw + boiler_kw)
        tally["heat_pump_kwh"] += heat_kw * hours
        tally["electricity_kwh"] += electric_kw * hours
        tally["boiler_kwh"] += boiler_kw * hours
        tally["gas_kwh"] += boiler_kw * hours * model.gas_per_heat
        tally["starts"] += self.pump.running and not was_running
        if self.cylinder:
            electric_kw += self.cylinder.run(at, heat_kw * share, told.immersion, draw_kw)
        return electric_kw

    def _wanted_kw(self, at: Moment, told: Told) -> float:
        """What the house is to get. A building's own thermostat is asked only if something follows it."""
        if isinstance(self.house, Rooms):
            if self.tank and told.heating:
                return max(told.heating.heat_kw, 0.0)
            if not self.tank and told.pump and (told.boiler or not self._model.boiler_max_kw):
                return math.inf
        return self.house.wanted_kw(at)

    def _asked_kw(self, at: Moment, told: Told, wanted_kw: float) -> tuple[float, float]:
        """Of the pump, within its range: for the tank or the house, and for the cylinder."""
        model, setpoint, tank_c = self._model, told.pump, self.tank.probe_c if self.tank else None
        if self._controls:
            cylinder_c = self.cylinder.store.probe_c if self.cylinder else None
            return self._controls.asked_kw(at, told.signal, told.shift_k, self.house, tank_c, cylinder_c)
        if setpoint:
            heat_kw = max(setpoint.heat_kw, 0.0)
        else:
            heat_kw = thermostat(model, tank_c, at.outdoor_c, wanted_kw, self._filling).pump_kw
            self._filling = heat_kw > 0
        water_kw = 0.0
        if self.cylinder and setpoint and setpoint.cylinder_kw is not None:
            water_kw = min(max(setpoint.cylinder_kw, 0.0), heat_kw)
        elif self.cylinder and self.cylinder.calls_for_pump():
            heat_kw, water_kw = model.max_heat_kw, left_for_cylinder_kw(model, heat_kw)
        if self.house.is_behind and not (self.tank or model.boiler_max_kw):
            heat_kw = max(heat_kw, min(water_kw + wanted_kw, model.max_heat_kw))
        if heat_kw <= 0 or not model.pump_can_run(at.outdoor_c):
            return 0.0, 0.0
        level_kw = min(max(heat_kw, model.min_heat_kw), model.max_heat_kw)
        return level_kw * (1 - water_kw / heat_kw), level_kw * water_kw / heat_kw
