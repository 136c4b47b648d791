"""The last stop before a pump that takes temperatures. It keeps the owner's settings and the write budget."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from controller.plant.command_history import CommandHistory, SetpointState, SignalLog, warmer_own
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
        self._counted: set[SetpointName] = set()  # changes that no write has claimed yet

    def history(self, now: datetime) -> CommandHistory:
        if self.log.writes and self.log.writes[-1] > now:  # the clock was set back
            self.shift_clock(now - self.log.writes[-1])
        for name, state in self.states.items():
            if state.left_until and not state.is_left_alone(now):
                self._end_hold(name)
        if self._valid_until is None or self._valid_until < now:
            self._restore(self._valid_until or now)
        return CommandHistory(self.log, self.reachable, self.obedient, dict(self.states))

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        wanted = setpoint.temperatures or {}
        for name, state in self.states.items():
            if state.warmer_own is not None and wanted.get(name, state.own) >= state.warmer_own:
                self._end_hold(name)
        values = self.history(now).permitted_setpoints(self._settings, now, wanted)
        self._enter(now, values)
        self._valid_until = setpoint.valid_until
        self._device.command(now, replace(setpoint, temperatures=values))

    def hand_back(self, now: datetime) -> None:
        for name, state in self.states.items():
            if state.warmer_own is not None:
                self._end_hold(name)
        self._restore(now)
        self._device.hand_back(now)

    def changed_at_panel(
        self, now: datetime, name: SetpointName, value: float, former: tuple[float, float] | None
    ) -> None:
        """`former` holds the owner's value and heatflex's, if they differed."""
        until = now + timedelta(hours=self._settings.panel_hold_hours)
        self.states[name] = SetpointState(
            value, value, None, until, warmer_own(*former, value) if former else None
        )

    def spend(self, now: datetime, name: SetpointName, value: float) -> bool:
        """Whether a driver may write this. A second try is counted, and the way back is always open."""
        own = self.states[name].own
        if value == own:
            self._enter(now, {name: own})
        elif value != self.states[name].value:
            return False
        if name in self._counted:
            self._counted.remove(name)
            return True
        ways_back = sum(state.value != state.own for state in self.states.values())
        if value != own and self.log.writes_left(self._settings, now) <= ways_back:
            return False
        self._count(now)
        return True

    def lapse(self) -> None:
        """The device has returned to the owner's settings by itself."""
        self._valid_until = None

    def shift_clock(self, jump: timedelta) -> None:
        def shifted(time: datetime | None) -> datetime | None:
            return time + jump if time else None

        self.log, self._valid_until = self.log.shifted(jump), shifted(self._valid_until)
        for name, state in self.states.items():
            self.states[name] = replace(
                state, since=shifted(state.since), left_until=shifted(state.left_until)
            )

    def _end_hold(self, name: SetpointName) -> None:
        state = self.states[name]
        own = state.own if state.warmer_own is None else state.warmer_own
        self.states[name] = SetpointState(own, state.value, state.since)

    def _restore(self, now: datetime) -> None:
        self._enter(now, {name: state.own for name, state in self.states.items()})

    def _enter(self, now: datetime, values: Mapping[SetpointName, float]) -> None:
        for name, value in values.items():
            if value != self.states[name].value:
                self.states[name] = replace(self.states[name], value=value, since=now)
                self._counted.add(name)
                self._count(now)

    def _count(self, now: datetime) -> None:
        self.log = self.log.written(now)
        self.tally.count_write(self.log)
