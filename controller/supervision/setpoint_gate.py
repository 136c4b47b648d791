"""The last stop before a pump that takes temperatures. It keeps the owner's settings and the write budget."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from controller.plant.command_history import CommandHistory, SetpointState, SignalLog
from controller.ports import Device, Setpoint
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.supervision.tally import Tally


class SetpointGate:
    """A `Device` around another. `own` holds those of the owner's settings that are known already."""

    def __init__(
        self, settings: HeatPumpDeviceSettings, device: Device, own: Mapping[SetpointName, float]
    ) -> None:
        self._settings, self._device = settings, device
        self.log, self.tally = SignalLog(), Tally()
        self.states = {name: SetpointState(value, value) for name, value in own.items()}
        self.reachable = self.obedient = True
        self._valid_until: datetime | None = None

    def history(self, now: datetime) -> CommandHistory:
        if self._valid_until is None or self._valid_until < now:
            self._restore(self._valid_until or now)
        return CommandHistory(self.log, self.reachable, self.obedient, dict(self.states))

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        values = self.history(now).permitted_setpoints(self._settings, now, setpoint.temperatures or {})
        self._enter(now, values)
        self._valid_until = setpoint.valid_until
        self._device.command(now, replace(setpoint, temperatures=values))

    def hand_back(self, now: datetime) -> None:
        self._restore(now)
        self._device.hand_back(now)

    def changed_at_panel(self, now: datetime, name: SetpointName, value: float) -> None:
        until = now + timedelta(hours=self._settings.panel_hold_hours)
        self.states[name] = SetpointState(value, value, left_until=until)

    def _restore(self, now: datetime) -> None:
        self._enter(now, {name: state.own for name, state in self.states.items()})

    def _enter(self, now: datetime, values: Mapping[SetpointName, float]) -> None:
        for name, value in values.items():
            if value != self.states[name].value:
                self.states[name] = replace(self.states[name], value=value, since=now)
                self.log = self.log.written(now)
                self.tally.count_write(self.log)
