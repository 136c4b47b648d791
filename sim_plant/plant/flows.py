"""A plant's account of its energy and comfort, and the time step in which its parts add to that."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from datetime import datetime

from controller.core import Rates


class Tallies(dict[str, float]):
    """Amounts by name, which are zero until something is added."""

    def __missing__(self, name: str) -> float:
        return 0.0

    def __add__(self, other: Tallies) -> Tallies:
        return Tallies({name: self[name] + other[name] for name in self | other})


@dataclass
class Flows:
    demand_kwh: float = 0.0
    heat_pump_kwh: float = 0.0
    boiler_kwh: float = 0.0
    electricity_kwh: float = 0.0  # the pump's alone
    gas_kwh: float = 0.0
    unmet_kwh: float = 0.0
    lost_kwh: float = 0.0  # from the tank and the cylinder to their room
    starts: int = 0
    hot_water_kwh: float = 0.0  # part of the demand
    cold_minutes: float = 0.0  # with the store too cold for hot water
    cold_k2_minutes: float = 0.0  # the square of how far it is too cold, over those minutes
    cylinder_kwh: float = 0.0  # the part of the pump's heat that went to the cylinder
    immersion_kwh: float = 0.0
    legionella_cycles: int = 0
    emitted_kwh: float = 0.0  # the part of the demand that went into a building with mass
    gained_kwh: float = 0.0  # by that building, from the sun and its people
    escaped_kwh: float = 0.0  # from that building to the outdoors
    discomfort_kelvin_hours: float = 0.0
    overheating_kelvin_hours: float = 0.0
    room_c_hours: float = 0.0
    flow_c_hours: float = 0.0  # of the water to the emitters
    comfort_hours: float = 0.0
    comfort_room_c_hours: float = 0.0
    import_kwh: float = 0.0
    heat_pump_import_kwh: float = 0.0  # the part of the import that is on the pump's own meter
    export_kwh: float = 0.0
    pv_kwh: float = 0.0  # after curtailment
    curtailed_kwh: float = 0.0
    load_kwh: float = 0.0
    stores: Tallies = field(default_factory=Tallies)  # the electric stores' own

    def __add__(self, other: Flows) -> Flows:
        return Flows(*map(operator.add, vars(self).values(), vars(other).values()))

    @property
    def heating_electricity_kwh(self) -> float:
        return self.electricity_kwh + self.immersion_kwh

    def bill(self, rates: Rates, gas_price: float) -> float:
        household_kwh = self.import_kwh - self.heat_pump_import_kwh
        bought = rates.price * household_kwh + rates.heat_pump_price * self.heat_pump_import_kwh
        return float(bought - rates.export_price * self.export_kwh + gas_price * self.gas_kwh)


@dataclass(slots=True)
class Timestep:
    start: datetime
    hours: float
    outdoor_c: float
    irradiance_w_m2: float
    flows: Flows
    pv_kw: float = 0.0  # that the panels offer the inverter
    car_kw: float = 0.0  # once the car has run

    @property
    def end_s(self) -> float:
        return self.start.timestamp() + self.hours * 3600

    @property
    def middle_s(self) -> float:
        return self.start.timestamp() + self.hours * 1800
