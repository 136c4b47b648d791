"""A device's gate and what may be latched in it, shared between threads and kept over a restart."""

import sqlite3
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from controller.plant.command_history import CommandHistory, SignalLog
from controller.ports import Device, Setpoint
from controller.settings.devices import DeviceSettings, Signal
from controller.supervision.gate import SignalGate
from drivers.state.database import Database

MIGRATIONS = ("CREATE TABLE devices (role TEXT PRIMARY KEY, json TEXT NOT NULL)",)


@dataclass(frozen=True)
class _Record:
    log: SignalLog
    latched: Signal


class Journal:
    """A `Device` in front of a connection. The cycle's calls never wait for the disk."""

    def __init__(self, role: str, settings: DeviceSettings, database: Database) -> None:
        self._role, self._settings, self._database = role, settings, database
        self._lock, self._saving = threading.RLock(), threading.Lock()
        self._now: datetime | None = None
        self._saved = _Record(SignalLog(), "normal")
        self._adapter = TypeAdapter(_Record)
        self.latched: Signal = "normal"  # what the device may show: set before a write, cleared on read-back

    def guard(self, device: Device) -> None:
        self._gate = SignalGate(self._settings, device)

    def load(self) -> None:
        def read(connection: sqlite3.Connection) -> None:
            query = "SELECT CAST(json AS BLOB) FROM devices WHERE role = ?"
            for (text,) in connection.execute(query, (self._role,)).fetchall():
                self._saved = _Record(SignalLog(), "block")  # what cannot be read may be the worst
                with suppress(ValueError):
                    self._saved = self._adapter.validate_json(text)

        self._database.read(read)
        self._gate.log, self.latched = self._saved.log, self._saved.latched

    def save(self, wait: bool = True) -> None:
        """Writes if something has changed. A driver calls it before it writes to its device."""

        def write(connection: sqlite3.Connection) -> bool:
            text = self._adapter.dump_json(record).decode()
            return bool(connection.execute("REPLACE INTO devices VALUES (?, ?)", (self._role, text)))

        if self._saving.acquire(wait):
            try:
                record = _Record(self._gate.log, self.latched)
                # A block that lingers moves its end on every cycle, and `latched` already says so.
                same_end = replace(record, log=replace(record.log, block_ended=self._saved.log.block_ended))
                if same_end != self._saved and self._database.transact(write):
                    self._saved = record
            finally:
                self._saving.release()

    def standing(self, now: datetime) -> CommandHistory:
        with self._lock:
            self._now, standing = now, self._gate.history(now)
            if self.latched == "block" != standing.log.signal:  # the release counts from the true end
                self._gate.log = replace(standing.log, block_ended=now)
            return replace(standing, log=self._gate.log)

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        with self._lock:
            self.standing(now)
            self._gate.command(now, setpoint)

    def hand_back(self, now: datetime) -> None:
        with self._lock:
            self.standing(now)
            self._gate.hand_back(now)

    def note(self, reachable: bool, obedient: bool) -> None:
        self._gate.reachable, self._gate.obedient = reachable, obedient

    def shift_clock(self, jump: timedelta) -> None:
        with self._lock:
            self._gate.shift_clock(jump)

    def lapse(self) -> None:
        """The device has dropped its signal, so the next one is new and must pass the limits again."""
        with self._lock:
            self._gate.lapse()

    def spend(self, signal: Signal) -> bool:
        """Counts a write that is no change of signal, such as a second try, if it may be made."""
        with self._lock:
            log, now = self._gate.log, self._now
            if now is None:
                return signal == "normal"
            if signal not in ("normal", "on") and not log.can_afford(self._settings, now, signal):
                return False
            self._gate.log = log.written(now)
            return True
