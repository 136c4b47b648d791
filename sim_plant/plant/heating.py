"""The heat side: how the pump, the boiler, the tank, the cylinder and the house are joined."""

import math

from controller.plant.model import PlantModel
from controller.plant.setpoint_response import usual_setpoints
from controller.plant.thermostat import flat_out_kw, left_for_cylinder_kw, thermostat
from controller.ports import Setpoint
from sim_plant.plant.controls.controls import MakersControls
from sim_plant.plant.controls.panel import Panel
from sim_plant.plant.cylinder import HotWaterCylinder
from sim_plant.plant.devices import SimulatedDevice
from sim_plant.plant.fittings import Fittings
from sim_plant.plant.five_nodes import FiveNodes
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import House, Rooms, Signature, TwoNodes
from sim_plant.plant.machines import MACHINES, PumpKind
from sim_plant.plant.occupants import Occupants
from sim_plant.plant.own_controls import AssumedControls
from sim_plant.plant.pumps import Duty, IdealPump, RealisticPump
from sim_plant.plant.water_stores import LayeredStore, MixedStore, WaterStore


class Heating:
    """With `occupants` it is the realistic one. A device without a valid setpoint is on its own controls."""

    def __init__(
        self,
        model: PlantModel,
        occupants: Occupants | None,
        tank_c: float | None,
        pump: PumpKind,
        fittings: Fittings,
    ) -> None:
        fittings.check_against(model)
        site = model.site
        self._model = model
        self._filling = False  # whether the pump was heating the tank or the house
        self.devices = {name: SimulatedDevice() for name in ("heat_pump", "heating", "immersion")}
        if model.setpoint_pump:
            self.devices["heat_pump"] = SimulatedDevice(panel=dict(usual_setpoints(model).items()))
        self.devices["boiler"] = SimulatedDevice(model.boiler_max_kw if model.tank else None)
        machine = None if pump == "site" else MACHINES[pump](model)
        self.pump = RealisticPump(model, machine) if occupants else IdealPump(model, machine)
        self.house: House = Signature(model, bool(occupants))
        if (building := model.building) and (mass := site.building.mass):
            parts = model, building, mass, fittings.shut_c(model)
            self.house = FiveNodes(*parts, occupants) if occupants else TwoNodes(*parts)
        kind = LayeredStore if occupants else MixedStore
        mains_c = site.hot_water.cold_c if site.hot_water else None
        self.tank: WaterStore | None = None
        self.cylinder: HotWaterCylinder | None = None
        if model.tank:
            self.tank = kind(model.tank, model.max_heat_kw, model.tank.supply_c if tank_c is None else tank_c)
            if site.hot_water and not site.cylinder:
                self.tank.mains_c = mains_c
                self.tank.serves_cold = not (site.boiler or model.building)  # as You et al.'s does
        if model.cylinder and site.cylinder:
            start_c = (site.cylinder.min_c + site.cylinder.max_c) / 2
            store = kind(model.cylinder, model.max_heat_kw, start_c, mains_c, site.cylinder.coil_k)
            self.cylinder = HotWaterCylinder(site.cylinder, store, site.zone)
        self.controls = self._own_controls(fittings)

    def _own_controls(self, fittings: Fittings) -> MakersControls | AssumedControls | None:
        model, device, parts = self._model, self.devices["heat_pump"], (self.house, self.tank, self.cylinder)
        if (settings := model.autonomous_pump) is None:
            return None
        if make := fittings.make(model):
            return MakersControls(model, make, Panel(model, settings, device, fittings.strength), *parts)
        return AssumedControls(model, settings, device, *parts)

    def run(self, at: Timestep, draw_kw: float, pump_works: bool) -> float:
        """Returns the electric power of the pump and the immersion heater."""
        model, house, tank = self._model, self.house, self.tank
        pump = self.devices["heat_pump"].setpoint_at(at.start)
        boiler = self.devices["boiler"].setpoint_at(at.start)
        told = self.devices["heat_pump"].valid_at(at.start) if model.setpoint_pump else pump
        house.prepare(at, told.room_c if told else None)
        wanted_kw = self._wanted_kw(at, pump, boiler)
        most_kw = house.most_kw(at)
        boiler_kw = min(max(boiler.heat_kw, 0.0), model.boiler_max_kw, most_kw) if boiler else 0.0
        if tank or not model.building:
            boiler_kw = min(boiler_kw, wanted_kw)
        from_tank_kw = min(wanted_kw - boiler_kw, house.most_kw(at, tank.top_c)) if tank else 0.0
        tank_draw_kw = 0.0 if self.cylinder else draw_kw

        circuit_kw, water_kw = self._asked_kw(at, pump, wanted_kw, pump_works)
        room_kw = tank.room_kw(at.hours) + from_tank_kw + tank_draw_kw if tank else most_kw - boiler_kw
        circuit_kw = max(min(circuit_kw, room_kw), 0.0)
        self._filling = circuit_kw > 0
        duty = Duty(circuit_kw)
        if self.cylinder and water_kw:
            water_kw = max(min(water_kw, self.cylinder.store.room_kw(at.hours) + draw_kw), 0.0)
            duty.heat_kw += water_kw
            duty.cylinder_share = water_kw / duty.heat_kw if water_kw else 0.0
            duty.coil_c = self.cylinder.store.sink_c(at, water_kw, 0.0, draw_kw, duty.heat_kw)
        if not tank:
            duty.circuit_c = house.sink_c(circuit_kw + boiler_kw, duty.heat_kw)
        elif duty.heat_kw:
            duty.circuit_c = tank.sink_c(at, circuit_kw, from_tank_kw, tank_draw_kw, duty.heat_kw)
        if pump and not (tank and tank.is_cold):
            duty.max_electric_kw = pump.max_electric_kw
        if self.controls and not pump:
            duty.may_back_up = self.controls.may_back_up
        was_running = self.pump.running
        heat_kw, electric_kw = self.pump.run(at, duty)

        served_kw = heat_kw * (1 - duty.cylinder_share)
        if tank:
            served_kw = tank.run(at, served_kw, from_tank_kw, tank_draw_kw)
        if house.is_behind or not boiler:
            boiler_kw = min(max(min(wanted_kw, most_kw) - served_kw, 0.0), model.boiler_max_kw)
        if self.controls:
            self.controls.follow(at, self.pump.running, served_kw + boiler_kw)
        house.take(at, served_kw + boiler_kw)
        at.flows.heat_pump_kwh += heat_kw * at.hours
        at.flows.electricity_kwh += electric_kw * at.hours
        at.flows.boiler_kwh += boiler_kw * at.hours
        at.flows.gas_kwh += boiler_kw * at.hours * model.gas_per_heat
        at.flows.starts += int(self.pump.running and not was_running)
        if self.cylinder:
            heater = self.devices["immersion"].setpoint_at(at.start)
            electric_kw += self.cylinder.run(at, heat_kw * duty.cylinder_share, heater, draw_kw)
        return electric_kw

    def _wanted_kw(self, at: Timestep, pump: Setpoint | None, boiler: Setpoint | None) -> float:
        """What the house is to get. A building's own thermostat is asked only if something follows it."""
        if isinstance(self.house, Rooms):
            if self.tank and (circuit := self.devices["heating"].setpoint_at(at.start)):
                return max(circuit.heat_kw, 0.0)
            if not self.tank and (pump or self.controls) and (boiler or not self._model.boiler_max_kw):
                return math.inf
        return self.house.wanted_kw(at)

    def _asked_kw(
        self, at: Timestep, setpoint: Setpoint | None, wanted_kw: float, works: bool
    ) -> tuple[float, float]:
        """Of the pump, within its range: for the tank or the house, and for the cylinder."""
        model = self._model
        if not (works or self.controls):
            return 0.0, 0.0
        heat_kw, water_kw = self._called_kw(at, setpoint, wanted_kw)
        if self.tank and self.tank.is_cold and self.devices["heat_pump"].signal_at(at.start) != "block":
            heat_kw = max(heat_kw, flat_out_kw(model, at.outdoor_c, wanted_kw))
        if self.house.is_behind and not (self.tank or model.boiler_max_kw):
            heat_kw = max(heat_kw, min(water_kw + wanted_kw, model.max_with_backup_kw))
        if heat_kw <= 0 or not (works and model.pump_can_run(at.outdoor_c)):
            return 0.0, 0.0
        least_kw = float(model.heat_range(at.outdoor_c).least_kw)
        level_kw = min(max(heat_kw, least_kw), model.max_with_backup_kw)
        share = min(water_kw / heat_kw, 1.0)
        return level_kw * (1 - share), level_kw * share

    def _called_kw(self, at: Timestep, setpoint: Setpoint | None, wanted_kw: float) -> tuple[float, float]:
        """By the setpoint, or else by the pump's own controls: in all, and of that for the cylinder."""
        model = self._model
        tank_c = self.tank.probe_c if self.tank else None
        if self.controls and not setpoint:
            return self.controls.called_kw(at, wanted_kw)
        if setpoint:
            heat_kw = max(setpoint.heat_kw, 0.0)
        else:
            heat_kw = thermostat(model, tank_c, at.outdoor_c, wanted_kw, self._filling).pump_kw
        if self.cylinder and setpoint and setpoint.cylinder_kw is not None:
            return heat_kw, min(max(setpoint.cylinder_kw, 0.0), heat_kw)
        if self.cylinder and self.cylinder.calls_for_pump():
            full_kw = flat_out_kw(model, at.outdoor_c, heat_kw)
            return full_kw, left_for_cylinder_kw(model, full_kw, heat_kw)
        return heat_kw, 0.0
