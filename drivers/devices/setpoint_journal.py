"""The journal of a pump that takes temperatures. It tells the gate what is known of the owner's settings."""

from dataclasses import replace
from datetime import datetime, timedelta

from controller.plant.command_history import CommandHistory, SetpointState, warmer_own
from controller.ports import Device, Setpoint
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from controller.supervision.setpoint_gate import SetpointGate
from drivers.devices.journal import Journal


class SetpointJournal(Journal):
    _gate: SetpointGate
    _settings: HeatPumpDeviceSettings

    def guard(self, device: Device) -> None:
        self._gate = SetpointGate(self._settings, device, {})

    def _history(self, now: datetime) -> CommandHistory:
        gate = self._gate
        gate.log = gate.log.not_after(now).after(now, "normal")  # a signal from before the site's switch
        for name in self._settings.capabilities.setpoints:
            self._tell_gate(now, name)
        history = gate.history(now)
        if history.reachable and history.obedient:
            return history
        return replace(history, setpoints={name: self._in_force(name) for name in history.setpoints})

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        with self.lock:
            super().command(now, setpoint)
            self._history(now)  # so that the records hear of a hold that has ended

    def hand_back(self, now: datetime) -> None:
        with self.lock:
            super().hand_back(now)
            self._history(now)

    def _tell_gate(self, now: datetime, name: SetpointName) -> None:
        gate, record = self._gate, self.setpoints.get(name)
        if record is None or record.own is None:
            return
        state, own = gate.states.get(name), record.own
        if record.changed_at_panel:
            gate.changed_at_panel(now, name, record.own, record.former)
        elif state and record.left_until and not state.left_until:  # the gate has ended the hold
            record = replace(record, own=state.own, former=None)
        elif state is None or state.own != record.own:
            latest = now + timedelta(
                hours=self._settings.panel_hold_hours
            )  # the clock may have been set back
            until = min(record.left_until, latest) if record.left_until else None
            since = min(gate.log.writes[-1], now) if gate.log.writes else None
            warmer = warmer_own(*record.former, own) if record.former else None
            gate.states[name] = SetpointState(own, own, since, until, warmer)
        self.setpoints[name] = replace(
            record, changed_at_panel=False, left_until=gate.states[name].left_until
        )

    def _in_force(self, name: SetpointName) -> SetpointState:
        state, shown = self._gate.states[name], self.setpoints[name].shown
        return state if shown is None else replace(state, value=shown)

    def permitted(self, name: SetpointName) -> float | None:
        with self.lock:
            state = self._gate.states.get(name)
            return state.value if state and not self.setpoints[name].changed_at_panel else None

    def spend_on(self, name: SetpointName, value: float) -> bool:
        with self.lock:
            if self._now is None or self.permitted(name) is None:
                return super().spend_on(name, value)
            return self._gate.spend(self._now, name, value)

    def left_alone(self, now: datetime) -> dict[SetpointName, SetpointState]:
        """Those that the owner has lately changed at the panel."""
        with self.lock:
            for name in self._settings.capabilities.setpoints:
                self._tell_gate(now, name)
            return {name: state for name, state in self._gate.states.items() if state.is_left_alone(now)}
