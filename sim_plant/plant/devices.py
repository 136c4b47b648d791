"""The devices of a simulated plant. Each holds its setpoint until that expires."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Generic, TypeVar

from controller.ports import PowerSetpoint, Setpoint
from controller.settings.devices import Signal

_FOREVER = datetime.max.replace(tzinfo=UTC)
_Held = TypeVar("_Held", Setpoint, PowerSetpoint)


class _Latch(Generic[_Held]):
    _setpoint: _Held | None = None

    def command(self, now: datetime, setpoint: _Held) -> None:
        self._setpoint = setpoint

    def hand_back(self, now: datetime) -> None:
        self._setpoint = None

    def valid_at(self, now: datetime) -> _Held | None:
        setpoint = self._setpoint
        return setpoint if setpoint and now < setpoint.valid_until else None


class SimulatedPowerDevice(_Latch[PowerSetpoint]):
    """An inverter or a charger."""


class SimulatedDevice(_Latch[Setpoint]):
    """`on_kw` is what a boiler gives when signalled on; without it, the boiler then gives what is lacking.

    A pump with a `panel` takes those temperatures, and no power.
    """

    def __init__(self, on_kw: float | None = None, panel: Mapping[str, float] | None = None) -> None:
        self._on_kw = on_kw
        self._takes_temperatures = bool(panel)
        self._own = dict(panel or {})  # to which it returns without a valid setpoint
        self.panel = dict(self._own)  # in force
        self.shift_k = 0.0  # of a pump's own thermostat, as set at its panel or through a gateway

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        super().command(now, setpoint)
        self.panel |= self._own
        self.panel |= (setpoint.temperatures or {}).items()

    def hand_back(self, now: datetime) -> None:
        super().hand_back(now)
        self.panel |= self._own

    def set_at_panel(self, name: str, value: float) -> None:
        """A temperature that stays until the next is written."""
        self._own[name] = self.panel[name] = value

    def panel_at(self, now: datetime) -> Mapping[str, float]:
        if self._setpoint and not self.valid_at(now):
            self.hand_back(now)
        return self.panel

    def hold(self, signal: Signal) -> None:
        """A signal that stays until the next, as on a contact."""
        self._setpoint = Setpoint(0.0, _FOREVER, signal=signal)

    def setpoint_at(self, now: datetime) -> Setpoint | None:
        """None while the device picks its own power."""
        setpoint = None if self._takes_temperatures else self.valid_at(now)
        if setpoint is None or setpoint.signal is None:
            return setpoint
        heat_kw = {"off": 0.0, "on": self._on_kw}.get(setpoint.signal)
        return None if heat_kw is None else Setpoint(heat_kw, setpoint.valid_until)

    def shown_at(self, now: datetime) -> Signal:
        """The signal that it is at, be it by a contact or by a moved thermostat."""
        if self.shift_k:
            return "boost" if self.shift_k > 0 else "block"
        return self.signal_at(now)

    def signal_at(self, now: datetime) -> Signal:
        setpoint = self.valid_at(now)
        return setpoint.signal if setpoint and setpoint.signal else "normal"
