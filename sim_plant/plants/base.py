"""What every simulated plant has: devices that hold a setpoint, and an account of its energy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Literal

from controller.devices.gate import SignalGate
from controller.devices.own_thermostat import calls_for_heat, own_thermostat
from controller.hot_water.usage import kwh_per_litre
from controller.model import PlantModel
from controller.ports import Devices, Setpoint
from controller.settings.devices import Signal
from controller.settings.site import Site

PumpFault = Literal["reported", "silent"]

_FOREVER = datetime.max.replace(tzinfo=UTC)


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
        """A home's flows extend these, and so does their sum."""
        kind = type(other) if isinstance(other, type(self)) else type(self)
        return kind(*[a + b for a, b in zip_longest(vars(self).values(), vars(other).values(), fillvalue=0)])


class SimulatedDevice:
    """`on_kw` is what a boiler gives when signalled on; without it, the boiler then gives what is lacking."""

    def __init__(self, on_kw: float | None = None) -> None:
        self._setpoint: Setpoint | None = None
        self._on_kw = on_kw
        self.shift_k = 0.0  # of a pump's own thermostat, as set at its panel or through a gateway

    def hold(self, signal: Signal) -> None:
        """A signal that stays until the next, as on a contact."""
        self._setpoint = Setpoint(0.0, _FOREVER, signal=signal)

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    def hand_back(self, now: datetime) -> None:
        self._setpoint = None

    def setpoint_at(self, now: datetime) -> Setpoint | None:
        """None while the device picks its own power."""
        setpoint = self._setpoint
        if setpoint is None or now >= setpoint.valid_until:
            return None
        if setpoint.signal is None:
            return setpoint
        heat_kw = 0.0 if setpoint.signal == "off" else self._on_kw if setpoint.signal == "on" else None
        return None if heat_kw is None else Setpoint(heat_kw, setpoint.valid_until)

    def shown_at(self, now: datetime) -> Signal:
        """The signal that it is at, be it by a contact or by a moved thermostat."""
        return "boost" if self.shift_k > 0 else "block" if self.shift_k < 0 else self.signal_at(now)

    def signal_at(self, now: datetime) -> Signal:
        setpoint = self._setpoint
        return setpoint.signal if setpoint and setpoint.signal and now < setpoint.valid_until else "normal"


class Plant(ABC):
    """Without a valid setpoint, a device heats by its own thermostat."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._model = model = PlantModel(site)
        self.heat_pump = SimulatedDevice()
        self.boiler = SimulatedDevice(model.boiler_max_kw if model.tank else None)
        signalled = {"heat_pump": model.signalled_pump, "boiler": model.signalled_boiler}
        self.gates = {role: SignalGate(s, getattr(self, role)) for role, s in signalled.items() if s}
        pump, boiler = (
            self.gates.get("heat_pump"),
            self.gates.get("boiler", self.boiler) if site.boiler else None,
        )
        self.devices = Devices(pump, boiler, pump.standing) if pump else Devices(self.heat_pump, boiler)
        self._thermostat = own_thermostat(model)
        self.pump_fault: PumpFault | None = None
        self.seconds_run = 0.0
        self._metered, self._drawn_l = (Flows(), 1.0), 0.0
        self._irradiance_w_m2 = 0.0

    def begin(self, now: datetime, outdoor_c: float) -> None:  # noqa: B027
        """Makes the first readings fit the time and the weather. The first `advance` does it otherwise."""

    def levels(self) -> dict[str, float]:
        """The true state of a home's parts."""
        return {}

    def advance(
        self,
        start: datetime,
        end: datetime,
        outdoor_c: float,
        draw_l_per_h: float = 0.0,
        irradiance_w_m2: float = 0.0,
    ) -> Flows:
        """Run from `start` to `end`. The meters then show that interval's means."""
        hours, hot_water = (end - start).total_seconds() / 3600, self.site.hot_water
        self._irradiance_w_m2 = irradiance_w_m2
        flows = self._run(
            start, end, outdoor_c, draw_l_per_h * kwh_per_litre(hot_water) if hot_water else 0.0
        )
        self._metered, self._drawn_l = (flows, hours), self._drawn_l + draw_l_per_h * hours
        self.seconds_run += hours * 3600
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

    def _signalled_on(self, now: datetime, sensed_c: float, running: bool) -> bool:
        """Whether a pump that takes signals calls for heat. Without a tank it does, unless blocked."""
        own, signal, shift_k = self._thermostat, self.heat_pump.signal_at(now), self.heat_pump.shift_k
        if own is None:
            return signal != "block" and shift_k >= 0
        return bool(calls_for_heat(sensed_c, running, *own.points_c(shift_k + own.shift_k(signal))))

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
