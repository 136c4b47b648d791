"""The last stop before a device that takes signals. Its limits hold here, whatever is asked."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from controller.plant.catalogue import components
from controller.plant.command_history import CommandHistory, SignalLog
from controller.plant.model import PlantModel
from controller.plant.setpoint_response import usual_setpoints
from controller.ports import Device, Devices, Setpoint
from controller.settings.devices import DeviceSettings, Signal
from controller.supervision.commands import power_devices
from controller.supervision.setpoint_gate import SetpointGate
from controller.supervision.tally import Tally


class SignalGate:
    """A `Device` around another. A signal in `log` is taken to have lasted until the first call."""

    def __init__(self, settings: DeviceSettings, device: Device, log: SignalLog | None = None) -> None:
        self._settings, self._device = settings, device
        self.log = log or SignalLog()
        self.reachable = self.obedient = True
        self.tally = Tally()
        self._valid_until: datetime | None = None

    def history(self, now: datetime) -> CommandHistory:
        self.log = self.log.not_after(now)
        if self._valid_until is None or self._valid_until < now:
            self._enter(self._valid_until or now, "normal")
        return CommandHistory(self.log, self.reachable, self.obedient)

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        signal = self.history(now).permitted(self._settings, now, setpoint.signal or "normal")
        self._enter(now, signal)
        must_end = self.log.must_end(self._settings)
        self._valid_until = until = min(setpoint.valid_until, must_end or setpoint.valid_until)
        self._device.command(now, replace(setpoint, valid_until=until, signal=signal, must_end=must_end))

    def hand_back(self, now: datetime) -> None:
        self.history(now)
        self._enter(now, "normal")
        self._device.hand_back(now)

    def lapse(self) -> None:
        """The device has returned to normal by itself, so that the same signal again would be a new one."""
        self._valid_until = None

    def shift_clock(self, jump: timedelta) -> None:
        self.log = self.log.shifted(jump)
        self._valid_until = self._valid_until + jump if self._valid_until else None

    def _enter(self, now: datetime, signal: Signal) -> None:
        before, tally = self.log, self.tally
        if signal == before.signal:
            return
        self.log = log = before.after(now, signal)
        tally.count_write(log)
        tally.blocks += signal == "block"
        tally.most_blocks_in_a_day = max(tally.most_blocks_in_a_day, len(log.blocks))
        if before.signal == "block" and before.since:
            minutes = (now - before.since) / timedelta(minutes=1)
            tally.longest_block_minutes = max(tally.longest_block_minutes, minutes)


def gated(model: PlantModel, make: Callable[[str], Any]) -> Devices:
    """The site's devices, which `make` gives by name. Those that take no power get a gate."""
    heating = {part.device: make(part.device) for part in components(model) if part.device}
    powers = {name: heating.pop(name) for name in power_devices(model)}
    devices = Devices(heating, powers)
    if model.signalled_boiler:
        heating["boiler"] = SignalGate(model.signalled_boiler, heating["boiler"])
    if model.signalled_pump:
        heating["heat_pump"] = gate = SignalGate(model.signalled_pump, heating["heat_pump"])
        return replace(devices, pump_history=gate.history)
    if model.setpoint_pump:
        heating["heat_pump"] = setpoints = SetpointGate(
            model.setpoint_pump, heating["heat_pump"], usual_setpoints(model)
        )
        return replace(devices, pump_history=setpoints.history)
    return devices
