"""One plant for every site, built from the parts that the site has. docs/simulation.md describes them."""

import math
import random
from datetime import datetime, timedelta
from typing import Any, Literal

from controller.errors import InputError
from controller.forecast.draw_profile import kwh_per_litre
from controller.plant.model import PlantModel
from controller.plant.watched.heater import WatchedHeater
from controller.settings.devices import SetpointName
from controller.settings.site import Site
from controller.supervision.gate import SignalGate, gated
from controller.supervision.setpoint_gate import SetpointGate
from sim_plant.plant.devices import SimulatedPowerDevice
from sim_plant.plant.electric_stores import twins_of
from sim_plant.plant.fittings import METERS, Fittings
from sim_plant.plant.flows import Flows, Timestep
from sim_plant.plant.heating import Heating
from sim_plant.plant.household import other_load_kw, panels_kw, settle_meter
from sim_plant.plant.houses import Rooms
from sim_plant.plant.machines import PumpKind
from sim_plant.plant.occupants import Occupants

PlantKind = Literal["ideal", "realistic"]
PumpFault = Literal["reported", "silent"]

_HOUR = timedelta(hours=1)
_LONGEST_STEP = {"ideal": timedelta(seconds=300), "realistic": timedelta(seconds=150)}
_NOISE_K, _RESOLUTION_K = 0.1, 0.0625


class SimulatedPlant:
    """The tank starts at `tank_c`, or else at its supply temperature. `pump` picks the pump's physics."""

    def __init__(
        self,
        site: Site,
        kind: PlantKind = "ideal",
        tank_c: float | None = None,
        seed: int = 0,
        pump: PumpKind = "site",
        fittings: Fittings | None = None,
    ) -> None:
        fittings = fittings or Fittings()
        model = PlantModel(site)
        self.site = site
        self._kind = kind
        self._unmetered = set(METERS) - set(fittings.meters)
        self._noise = random.Random(seed)
        realistic = kind == "realistic"
        load_kw = site.household.load_kw if site.household else 0.0
        self._occupants = Occupants(site.zone, load_kw, seed) if realistic else None
        self.heat = Heating(model, self._occupants, tank_c, pump, fittings)
        self.stores = twins_of(site, seed if realistic else None)
        # Whether one step of any length is exact, while the pump's setpoint and the weather hold.
        self.is_exact = not (realistic or site.building.mass or site.cylinder or self.stores)
        self.heat_pump = self.heat.devices["heat_pump"]
        self.boiler = self.heat.devices["boiler"]
        self.simulated: dict[str, Any] = {name: store.device for name, store in self.stores.items()}
        self.simulated |= self.heat.devices
        self.inverter = self.simulated["pv"] = SimulatedPowerDevice()
        self.devices = gated(model, self.simulated.__getitem__)
        heating = self.devices.heating
        self.gates = {
            name: each for name, each in heating.items() if isinstance(each, SignalGate | SetpointGate)
        }
        self.pump_fault: PumpFault | None = None
        self.seconds_run = self._drawn_l = 0.0
        self._has_begun = False
        self._metered = Flows(), 1.0  # the last interval, and its hours

    @property
    def tank_c(self) -> float | None:
        """The tank's true mean temperature."""
        return self.heat.tank.mean_c if self.heat.tank else None

    @property
    def stored_kwh(self) -> float:
        """The heat held in the water and the building, from an arbitrary zero."""
        heat = self.heat
        parts = (heat.house, heat.tank, heat.cylinder.store if heat.cylinder else None)
        return sum(part.stored_kwh for part in parts if part)

    @property
    def stored_electricity_kwh(self) -> float:
        return sum(store.kwh for store in self.stores.values())

    def begin(self, now: datetime, outdoor_c: float) -> None:
        """Makes the first readings fit the time and the weather. The first `advance` does it otherwise."""
        self._has_begun = True
        self.heat.house.begin(outdoor_c)
        for store in self.stores.values():
            store.begin(now)

    def change_at_panel(self, now: datetime, name: SetpointName, value: float) -> None:
        """The owner changes a setting, and the gate hears of it as it would from a driver."""
        gate = self.gates.get("heat_pump")
        if name not in self.heat_pump.panel or not isinstance(gate, SetpointGate):
            raise InputError(f"this site's pump takes no {name}")
        gate.changed_at_panel(now, name, value, (gate.states[name].own, gate.states[name].value))
        own = gate.states[name].warmer_own
        self.heat_pump.set_at_panel(name, value if own is None else own)
        self.heat_pump.panel[name] = value

    def advance(
        self,
        start: datetime,
        end: datetime,
        outdoor_c: float,
        draw_l_per_h: float = 0.0,
        irradiance_w_m2: float = 0.0,
        pv_kw: float | None = None,
    ) -> Flows:
        """The meters then show this interval's means. `pv_kw` replaces what the irradiance would give."""
        if not self._has_begun:
            self.begin(start, outdoor_c)
        site = self.site
        draw_kw = draw_l_per_h * kwh_per_litre(site.hot_water) if site.hot_water else 0.0
        flows = Flows()
        now = start
        while now < end:
            stop = self._step_end(now, end)
            at = Timestep(now, (stop - now) / _HOUR, outdoor_c, irradiance_w_m2, flows)
            heating_kw = self.heat.run(at, draw_kw, not self.pump_fault)
            load_kw = other_load_kw(site, at, self._occupants)
            flows.load_kwh += load_kw * at.hours
            made_kw = panels_kw(site.pv, at, self._kind == "realistic") if pv_kw is None else pv_kw
            told = self.inverter.valid_at(now)
            at.pv_kw = min(made_kw, max(told.power_kw, 0.0)) if told else made_kw
            settle_meter(site, at, heating_kw, load_kw, made_kw, self.stores.values())
            now = stop
        hours = (end - start) / _HOUR
        self._metered = flows, hours
        self._drawn_l += draw_l_per_h * hours
        self.seconds_run += hours * 3600
        return flows

    def _step_end(self, now: datetime, end: datetime) -> datetime:
        if self.is_exact and (setpoint := self.heat_pump.setpoint_at(now)):
            return min(end, setpoint.valid_until)
        return now + (end - now) / math.ceil((end - now) / _LONGEST_STEP[self._kind])

    def levels(self) -> dict[str, float]:
        """The true state of the parts other than the tank."""
        house = self.heat.house
        levels = {"room_c": house.room_c, "room_min_c": house.min_c} if isinstance(house, Rooms) else {}
        if self.heat.cylinder:
            levels["cylinder_c"] = self.heat.cylinder.store.probe_c
        for store in self.stores.values():
            levels |= store.levels()
        return levels

    def powers_kw(self, flows: Flows, hours: float) -> dict[str, float]:
        """The mean powers of the parts other than the pump, the boiler and the tank."""
        kwh: dict[str, float] = {}
        if self.site.cylinder:
            kwh |= {"cylinder": flows.cylinder_kwh, "immersion": flows.immersion_kwh}
        if self.site.household:
            kwh["load"] = flows.load_kwh
        if self.site.pv:
            kwh |= {"pv": flows.pv_kwh, "curtailed": flows.curtailed_kwh}
        kwh |= {name: flows.stores[f"{name}_kwh"] for name in self.stores}
        if self.site.household:
            kwh |= {"import": flows.import_kwh, "export": flows.export_kwh}
        return {f"{name}_kw": energy_kwh / hours for name, energy_kwh in kwh.items()}

    def meters(self) -> dict[str, float]:
        """Of the other load, the PV and the electric stores. They are silent until the plant has run."""
        powers_kw = self.powers_kw(*self._metered) if self.seconds_run else {}
        heater = ("immersion",) if WatchedHeater.is_in(self.site) else ()
        metered = (f"{name}_kw" for name in ("load", "pv", *heater, *self.stores))
        return {name: powers_kw[name] for name in metered if name in powers_kw}

    def readings(self, outdoor_c: float) -> dict[str, float]:
        flows, hours = self._metered
        readings = {
            "outdoor_c": outdoor_c,
            "heat_pump_kw": flows.heat_pump_kwh / hours,
            "electric_kw": flows.electricity_kwh / hours,
            "heat_pump_fault": float(self.pump_fault == "reported"),
        }
        if self.site.hot_water:
            readings["hot_water_l"] = self._drawn_l
        if self.heat.tank:
            readings["tank_c"] = self.heat.tank.probe_c
        if self.site.building.mass and self.seconds_run:
            readings["flow_c"] = flows.flow_c_hours / hours
        readings |= self.levels() | self.meters()
        readings.pop("room_min_c", None)
        for store in self.stores.values():
            readings |= store.readings()
        if self._kind == "realistic":
            readings = {name: self._sensed(name, value) for name, value in readings.items()}
        return {name: value for name, value in readings.items() if name not in self._unmetered}

    def _sensed(self, name: str, value: float) -> float:
        if name.endswith("_c"):
            return round(self._noise.gauss(value, _NOISE_K) / _RESOLUTION_K) * _RESOLUTION_K
        return float(round(value)) if name.endswith("_percent") else value
