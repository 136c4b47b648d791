"""A device's gate and what may be latched in it, shared between threads and kept over a restart."""

import sqlite3
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from controller.plant.command_history import CommandHistory, SignalLog
from controller.ports import Device, Setpoint
from controller.settings.devices import DeviceSettings, HeatPumpDeviceSettings, SetpointName, Signal
from controller.supervision.gate import SignalGate
from controller.supervision.setpoint_gate import SetpointGate
from drivers.devices.setpoint_record import SetpointRecord
from drivers.state.damage import kept_aside
from drivers.state.database import Database

MIGRATIONS = (
    "CREATE TABLE devices (role TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "UPDATE devices SET json = json_set(json, '$.setpoints', json('{}')) WHERE json_valid(json)",
)


@dataclass(frozen=True)
class _Record:
    log: SignalLog
    latched: Signal
    setpoints: dict[SetpointName, SetpointRecord]


_ADAPTER = TypeAdapter(_Record)


class Journal:
    """A `Device` in front of a connection. The cycle's calls never wait for the disk."""

    _gate: SignalGate | SetpointGate

    def __init__(self, role: str, settings: DeviceSettings, database: Database) -> None:
        self._role, self._settings, self._database = role, settings, database
        self.lock, self._saving = threading.RLock(), threading.Lock()
        self._now: datetime | None = None
        self._uncounted = 0  # writes made before the time was known
        self._saved, self._generation = _Record(SignalLog(), "normal", {}), database.generation
        self.latched: Signal = "normal"  # what the device may show: set before a write, cleared on read-back
        self.setpoints: dict[SetpointName, SetpointRecord] = {}  # change it only under `lock`
        self.is_unread = False  # the file could not be read, so it must not be overwritten
        self.is_stored = True  # the last attempt to save has worked

    def guard(self, device: Device) -> None:
        self._gate = SignalGate(self._settings, device)

    def load(self) -> None:
        def read(connection: sqlite3.Connection) -> list[bytes]:
            query = "SELECT CAST(json AS BLOB) FROM devices WHERE role = ?"
            return [text for (text,) in connection.execute(query, (self._role,))]

        database, was_emptied = self._database, False
        with suppress(OSError):
            was_emptied = database.path.stat().st_size == 0
        if (rows := database.read(read)) is None:
            rows = database.read(read)  # a damaged file has been set aside meanwhile
        if rows is not None:
            self._take(rows, is_damaged=was_emptied or bool(kept_aside(database.path)))
        self.is_unread, self.is_stored = rows is None, rows is not None

    def _take(self, rows: list[bytes], is_damaged: bool) -> None:
        # What cannot be read may be the worst.
        found = _Record(
            SignalLog(), "block" if rows else "normal", self._lost() if rows or is_damaged else {}
        )
        for text in rows:
            with suppress(ValueError):
                found = self._saved = _ADAPTER.validate_json(text)
        self.setpoints = dict(found.setpoints)
        if self._gate.log == SignalLog():  # else it has been in use while the file could not be read
            self._gate.log = found.log
        if self.latched == "normal":
            self.latched = found.latched

    def _lost(self) -> dict[SetpointName, SetpointRecord]:
        own = self._settings.own_setpoints if isinstance(self._settings, HeatPumpDeviceSettings) else {}
        return {name: SetpointRecord(own.get(name), None) for name in self._settings.capabilities.setpoints}

    def save(self, wait: bool = True) -> None:
        """Writes if something has changed. A driver calls it before it writes to its device."""
        if self._saving.acquire(wait):
            try:
                if self.is_unread:
                    self.load()
                self.is_stored = not self.is_unread and self._store()
            finally:
                self._saving.release()

    def _store(self) -> bool:
        def write(connection: sqlite3.Connection) -> bool:
            text = _ADAPTER.dump_json(record).decode()
            return bool(connection.execute("REPLACE INTO devices VALUES (?, ?)", (self._role, text)))

        record, database = _Record(self._gate.log, self.latched, dict(self.setpoints)), self._database
        # A block that lingers moves its end on every cycle, and `latched` already says so.
        same_end = replace(record, log=replace(record.log, block_ended=self._saved.log.block_ended))
        is_gone = bool(record.setpoints) and (database.generation != self._generation or _is_gone(database))
        if same_end == self._saved and self.is_stored and not is_gone:
            return True
        if not database.transact(write):
            return False
        if record.setpoints:  # SQLite drops a damaged log in silence, and an older record would mislead
            database.transact(lambda connection: connection.execute("PRAGMA wal_checkpoint").fetchall())
        self._saved, self._generation = record, database.generation
        return True

    def standing(self, now: datetime) -> CommandHistory:
        with self.lock:
            self._now = now
            for _ in range(self._uncounted):
                self._gate.log = self._gate.log.not_after(now).written(now)
            self._uncounted = 0
            return self._history(now)

    def _history(self, now: datetime) -> CommandHistory:
        standing = self._gate.history(now)
        if self.latched == "block" != standing.log.signal:  # the release counts from the true end
            self._gate.log = replace(standing.log, block_ended=now)
        return replace(standing, log=self._gate.log)

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        with self.lock:
            self.standing(now)
            self._gate.command(now, setpoint)

    def hand_back(self, now: datetime) -> None:
        with self.lock:
            self.standing(now)
            self._gate.hand_back(now)

    def note(self, reachable: bool, obedient: bool) -> None:
        self._gate.reachable, self._gate.obedient = reachable, obedient

    def shift_clock(self, jump: timedelta) -> None:
        with self.lock:
            self._gate.shift_clock(jump)
            self._now = self._now + jump if self._now else None

    def lapse(self) -> None:
        """The device has dropped its signal, so the next one is new and must pass the limits again."""
        with self.lock:
            self._gate.lapse()

    def spend(self, signal: Signal) -> bool:
        """Counts a write that is no change of signal, such as a second try, if it may be made."""
        with self.lock:
            log, now = self._gate.log, self._now
            if now is None:
                self._uncounted += signal == "normal"
                return signal == "normal"
            if signal not in ("normal", "on") and not log.can_afford(self._settings, now, signal):
                return False
            self._gate.log = log.written(now)
            return True

    def permitted(self, name: SetpointName) -> float | None:
        """What the gate has let through for a setpoint. None leaves it to the owner."""
        return None

    def spend_on(self, name: SetpointName, value: float) -> bool:
        """Like `spend`. Under signals, a setpoint is only ever set back."""
        return self.spend("normal")


def _is_gone(database: Database) -> bool:
    with suppress(OSError):
        return not database.path.exists()
    return True
