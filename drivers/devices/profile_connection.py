"""A profile at work: the cycle leaves its orders here, and a thread of the device's own carries them out."""

import logging
import math
import threading
from collections.abc import Mapping
from datetime import datetime

from controller.ports import Setpoint
from drivers.clock import uptime_s
from drivers.devices.driver import Connection, Context, Heard
from drivers.devices.journal import Journal
from drivers.devices.last_values import LastValues
from drivers.devices.profile import DeviceProfile
from drivers.devices.signal_writer import SignalOrder, SignalWriter
from drivers.devices.transports import transport_for

log = logging.getLogger(__name__)

_TICK_S = 0.25
_PARTING_S = 8.0  # for a hand-back to be confirmed


class ProfileConnection(Connection):
    def __init__(self, profile: DeviceProfile, if_silent: str, context: Context, journal: Journal) -> None:
        self._key, self._journal = context.key, journal
        self._last_values = last_values = LastValues(profile, uptime_s)
        self._transport = transport_for(last_values, context.link)
        self._signal_writer = SignalWriter(
            last_values, self._transport, journal, context.site.mode == "active", if_silent
        )
        self._woken, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=context.key, daemon=True)
        self._failure: str | None = None
        last_values.on_status = self._woken.set
        self.inputs = frozenset(profile.readings.keys() & last_values.points.keys())

    @property
    def reachable(self) -> bool:
        return self._signal_writer.reachable

    @property
    def problem(self) -> str | None:
        return self._failure or self._signal_writer.problem

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        at_s, signal, before = uptime_s(), setpoint.signal or "normal", self._signal_writer.order
        must_end_s = at_s + (setpoint.must_end - now).total_seconds() if setpoint.must_end else math.inf
        self._signal_writer.order = SignalOrder(
            signal, at_s + (setpoint.valid_until - now).total_seconds(), must_end_s
        )
        if before is None or before.signal != signal:
            self._woken.set()

    def hand_back(self, now: datetime) -> None:
        self._signal_writer.order = None
        self._woken.set()

    def readings(self) -> Mapping[str, Heard]:
        return {name: heard for name, heard in self._last_values.heard.items() if name in self.inputs}

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(_PARTING_S)
        if self._signal_writer.owes_release and self._signal_writer.order is None:
            log.error(
                "%s has not confirmed the hand-back; it may still be at %s", self._key, self._journal.latched
            )

    def _run(self) -> None:
        parting_s = math.inf
        while uptime_s() < parting_s:
            is_last = self._closing.is_set()
            try:
                self._signal_writer.work()
                self._failure = None
            except Exception:
                if not self._failure:
                    log.exception("the driver of %s failed", self._key)
                self._failure = "has a driver that failed; see the log"
            if is_last:
                if self._signal_writer.order or not self._signal_writer.owes_release:
                    break
                parting_s = min(parting_s, uptime_s() + _PARTING_S)
            self._woken.wait(_TICK_S)
            self._woken.clear()
        self._transport.close()
