"""The plant of a site that has more than a tank. docs/simulation.md describes its parts."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from controller.settings.site import Site
from controller.values import HOUR_S
from sim_plant.home.electrics import Electrics
from sim_plant.home.flows import HomeFlows, Tally
from sim_plant.home.heating import Heating, Told
from sim_plant.home.houses import Moment, Rooms
from sim_plant.home.occupants import Occupants
from sim_plant.plants.base import Plant, SimulatedDevice
from sim_plant.plants.realistic import sensed_c

_IDEAL_STEP_S, _REALISTIC_STEP_S = 300.0, 150.0


class HomePlant(Plant):
    def __init__(self, site: Site, realistic: bool, tank_c: float | None = None, seed: int = 0) -> None:
        super().__init__(site)
        load_kw = site.household.load_kw if site.household else 0.0
        occupants = Occupants(site.zone, load_kw, seed) if realistic else None
        self._heat, self._electrics = (
            Heating(self._model, occupants, tank_c),
            Electrics(site, occupants, seed),
        )
        self._noise, self._has_begun = random.Random(seed) if realistic else None, False
        self.heating, self.immersion = SimulatedDevice(), SimulatedDevice()
        self.battery, self.car = self._electrics.battery_device, self._electrics.car_device
        self.devices = replace(
            self.devices,
            heating=self.heating if site.tank and site.building.mass else None,
            immersion=self.immersion if self._model.immersion_kw else None,
            battery=self.battery if site.battery else None,
            car=self.car if site.car else None,
        )

    @property
    def tank_c(self) -> float | None:
        return self._heat.tank.mean_c if self._heat.tank else None

    @property
    def stored_kwh(self) -> float:
        return self._heat.stored_kwh

    @property
    def stored_electricity_kwh(self) -> float:
        """In the battery and the car."""
        return self._electrics.stored_kwh

    @property
    def longest_legionella_gap_hours(self) -> float:
        return self._heat.cylinder.longest_gap_hours if self._heat.cylinder else 0.0

    def begin(self, now: datetime, outdoor_c: float) -> None:
        self._has_begun = True
        self._heat.house.begin(outdoor_c)
        if self._electrics.car:
            self._electrics.car.begin(now.timestamp())

    def levels(self) -> dict[str, float]:
        house, battery, car = self._heat.house, self._electrics.battery, self._electrics.car
        levels = {"room_c": house.room_c, "room_min_c": house.min_c} if isinstance(house, Rooms) else {}
        if self._heat.cylinder:
            levels["cylinder_c"] = self._heat.cylinder.store.probe_c
        if battery:
            levels["battery_percent"] = battery.percent
        if car and self.site.car:
            levels["car_percent"] = 100 * car.kwh / self.site.car.capacity_kwh
            levels["car_connected"] = float(car.connected)
        return levels

    def readings(self, outdoor_c: float) -> dict[str, float]:
        site, (flows, hours), car = self.site, self._metered, self._electrics.car
        readings = super().readings(outdoor_c) | self.levels()
        readings.pop("room_min_c", None)
        if self._heat.tank:
            readings["tank_c"] = self._heat.tank.probe_c
        if car:
            readings["car_percent"] = min(car.shown_percent, 100.0)
        if isinstance(flows, HomeFlows):
            meters = (
                ("load_kw", site.household, flows.load_kwh),
                ("pv_kw", site.pv, flows.pv_kwh),
                ("battery_kw", site.battery, flows.battery_charge_kwh - flows.battery_discharge_kwh),
                ("car_kw", site.car, flows.car_kwh),
            )
            readings |= {name: kwh / hours for name, part, kwh in meters if part}
        if self._noise:
            for name, value in readings.items():
                if name.endswith("_c"):
                    readings[name] = sensed_c(self._noise, value)
                elif name.endswith("_percent"):
                    readings[name] = float(round(value))
        return readings

    def _run(self, start: datetime, end: datetime, outdoor_c: float, draw_kw: float) -> HomeFlows:
        if not self._has_begun:
            self.begin(start, outdoor_c)
        seconds = (end - start).total_seconds()
        count = math.ceil(seconds / (_REALISTIC_STEP_S if self._noise else _IDEAL_STEP_S))
        tally: Tally = defaultdict(float)
        devices = (self.heat_pump, self.boiler, self.heating, self.immersion)
        for index in range(count):
            now = start + (end - start) * index / count
            at = Moment(now.timestamp(), seconds / count / HOUR_S, outdoor_c, self._irradiance_w_m2, tally)
            pump, boiler, heating, immersion = (device.setpoint_at(now) for device in devices)
            told = Told(
                pump, boiler, heating, immersion, self.heat_pump.shown_at(now), self.heat_pump.shift_k
            )
            self._electrics.run(at, now, self._heat.run(at, told, draw_kw, not self.pump_fault))
        starts = int(tally.pop("starts"))
        return HomeFlows(starts=starts, **tally)
