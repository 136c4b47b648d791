"""What every simulated plant has: devices that hold a setpoint, and an account of its energy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from controller.hot_water.usage import kwh_per_litre
from controller.ports import Devices, Setpoint
from controller.settings.site import Site

PumpFault = Literal["reported", "silent"]


@dataclass(frozen=True)
class Flows:
    demand_kwh: float = 0.0
    heat_pump_kwh: float = 0.0
    boiler_kwh: float = 0.0
    electricity_kwh: float = 0.0
    gas_kwh: float = 0.0
    unmet_kwh: float = 0.0
    lost_kwh: float = 0.0  # from the tank to its room
    starts: int = 0
    hot_water_kwh: float = 0.0  # part of the demand
    cold_minutes: float = 0.0  # with the tank too cold for hot water
    cold_k2_minutes: float = 0.0  # the square of how far it is too cold, over those minutes

    def __add__(self, other: Flows) -> Flows:
        return Flows(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


class SimulatedDevice:
    def __init__(self) -> None:
        self._setpoint: Setpoint | None = None

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def hand_back(self, now: datetime) -> None:
        self._setpoint = None

    def setpoint_at(self, now: datetime) -> Setpoint | None:
        return self._setpoint if self._setpoint and now < self._setpoint.valid_until else None


class Plant(ABC):
    """Without a valid setpoint, a device heats by its own thermostat."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.heat_pump, self.boiler = SimulatedDevice(), SimulatedDevice()
        self.devices = Devices(self.heat_pump, self.boiler if site.boiler else None)
        self.pump_fault: PumpFault | None = None
        self._metered, self._drawn_l = (Flows(), 1.0), 0.0

    def advance(self, start: datetime, end: datetime, outdoor_c: float, draw_l_per_h: float = 0.0) -> Flows:
        """Run from `start` to `end`. The meters then show that interval's means."""
        hours, hot_water = (end - start).total_seconds() / 3600, self.site.hot_water
        flows = self._run(
            start, end, outdoor_c, draw_l_per_h * kwh_per_litre(hot_water) if hot_water else 0.0
        )
        self._metered, self._drawn_l = (flows, hours), self._drawn_l + draw_l_per_h * hours
        return flows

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
        return readings if self.tank_c is None else {**readings, "tank_c": self.tank_c}

    @abstractmethod
    def _run(self, start: datetime, end: datetime, outdoor_c: float, draw_kw: float) -> Flows: ...

    @property
    @abstractmethod
    def tank_c(self) -> float | None:
        """The tank's true mean temperature."""

    @property
    @abstractmethod
    def stored_kwh(self) -> float:
        """The heat held in the tank and the building, from an arbitrary zero."""
