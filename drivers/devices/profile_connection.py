"""A profile at work: the cycle leaves its orders here, and a thread of the device's own carries them out."""

import math
from collections.abc import Mapping
from datetime import datetime

from controller.ports import Setpoint
from drivers.clock import uptime_s
from drivers.devices.contact import Contact
from drivers.devices.driver import Context, Heard
from drivers.devices.journal import Journal
from drivers.devices.last_values import LastValues
from drivers.devices.profile import DeviceProfile
from drivers.devices.profile_panel import ProfilePanel
from drivers.devices.setpoint_writer import SetpointWriter
from drivers.devices.signal_writer import SignalOrder, SignalWriter
from drivers.devices.threaded import ThreadedConnection
from drivers.devices.transports import transport_for


class ProfileConnection(ThreadedConnection):
    """It steers by signals or by setpoints, once it has cleared what the other way has left."""

    def __init__(self, profile: DeviceProfile, if_silent: str, context: Context, journal: Journal) -> None:
        super().__init__(context)
        self._profile, self._journal = profile, journal
        self._last_values = last_values = LastValues(profile, uptime_s)
        self._transport = transport_for(last_values, context.link)
        contact, pump = Contact(last_values, self._transport, if_silent), context.site.heat_pump.device
        self._signals = SignalWriter(contact, journal, self._may_write)
        self._setpoints: SetpointWriter | None = None
        self._by_setpoints = False
        if pump and profile.setpoints:
            panel = ProfilePanel(contact, self._may_write)
            self._setpoints = SetpointWriter(panel, pump, journal, self._may_write)
            self._by_setpoints = bool(pump.capabilities.setpoints)
        last_values.on_status = self._woken.set
        self.inputs = frozenset(profile.readings.keys() & last_values.points.keys())

    @property
    def _is_latched(self) -> bool:
        return bool(self._profile.signals) and self._journal.latched != "normal"

    @property
    def _writer(self) -> SignalWriter | SetpointWriter:
        if self._setpoints and (not self._is_latched if self._by_setpoints else self._setpoints.retired):
            return self._setpoints
        return self._signals

    @property
    def reachable(self) -> bool:
        writer = self._writer
        return (writer is self._setpoints) == self._by_setpoints and writer.reachable

    @property
    def problem(self) -> str | None:
        return self._failure or self._writer.problem

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        at_s = uptime_s()
        valid_until_s = at_s + (setpoint.valid_until - now).total_seconds()
        if self._setpoints and self._by_setpoints:
            self._setpoints.valid_until_s = valid_until_s
        else:
            must_end_s = at_s + (setpoint.must_end - now).total_seconds() if setpoint.must_end else math.inf
            self._signals.order = SignalOrder(setpoint.signal or "normal", valid_until_s, must_end_s)
        self._woken.set()

    def hand_back(self, now: datetime) -> None:
        self._signals.order = None
        if self._setpoints:
            self._setpoints.valid_until_s = -math.inf
        self._woken.set()

    def readings(self) -> Mapping[str, Heard]:
        return {name: heard for name, heard in self._last_values.heard.items() if name in self.inputs}

    def work(self) -> None:
        writer = self._writer
        if self._setpoints and self._closing.is_set():
            self._setpoints.part()
        if self._setpoints and writer is self._signals:
            self._setpoints.distrust()  # a signal may move the same setting
        writer.work()

    def unreleased(self) -> str | None:
        if self._is_latched and self._signals.order is None:
            return self._journal.latched
        return self._setpoints.left if self._setpoints else None

    def finish(self) -> None:
        if self._setpoints:
            self._setpoints.finish()
        self._transport.close()
