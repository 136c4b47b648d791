"""The daemon's state and step history. docs/state.md describes the format."""

import json
import math
import sqlite3
from collections import deque
from dataclasses import fields
from datetime import datetime
from pathlib import Path
from typing import Any

from controller.accounting.ledger import StepRecord
from controller.core import Knowledge, instant
from controller.memory import Memory
from controller.report import Report
from drivers.clock import uptime_s
from drivers.state.damage import DamagedError
from drivers.state.database import Database
from drivers.state.documents import DOCUMENTS

MIGRATIONS = (
    """
    CREATE TABLE documents (name TEXT PRIMARY KEY, json TEXT NOT NULL);
    CREATE TABLE steps (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, level TEXT NOT NULL, hours REAL NOT NULL,
        tank_c REAL, outdoor_c REAL, price REAL, heat_pump_kwh REAL NOT NULL, boiler_kwh REAL NOT NULL,
        electricity_kwh REAL NOT NULL, gas_kwh REAL NOT NULL, cost REAL NOT NULL, saving REAL NOT NULL
    );
    CREATE TABLE results (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, json TEXT NOT NULL)
    """,
    "SELECT 1",  # the tables stay; a plan of format 1 is converted as it is read
    "SELECT 1",  # new documents hold the month's peak, the charger, and all-in and export prices
    "SELECT 1",  # new documents hold the site's errors and its commands; the account has a whole twin
)
MOST_STEPS, MOST_RESULTS = 110_000, 5_000  # a year of 5-minute steps

_STEP_COLUMNS = [field.name for field in fields(StepRecord)]
_SUMMED = [field.name for field in fields(StepRecord) if field.default == 0]
# A clock that is set back visits a step twice. Both visits used energy, so they add up.
_ADD_STEP = "INSERT INTO steps ({}) VALUES (:{}) ON CONFLICT (start) DO UPDATE SET {}".format(
    ", ".join(_STEP_COLUMNS),
    ", :".join(_STEP_COLUMNS),
    ", ".join(f"{name} = {f'{name} + ' * (name in _SUMMED)}excluded.{name}" for name in _STEP_COLUMNS),
)
_CREEPING = (
    "open_record",
    "account",
    "peak_window",
    "commitments",
    "track_record",
    "measured_outdoor",
)  # these change all the time, by little
_CREEP_S = 600.0
_RETRY_S = 30.0
_BURST, _SECONDS_PER_WRITE = 30.0, 20.0  # so that a flood of changes cannot wear the card out


class StateStore:
    """Writes only what has changed, in one transaction. A failed write is made up for later."""

    def __init__(self, path: Path, speed: float = 1.0) -> None:
        self._database, self.speed = Database(path, MIGRATIONS, ("steps", "results")), speed
        self._saved: dict[str, object] = {}
        self._generation = 0
        self._records: deque[StepRecord] = deque(maxlen=5000)
        self._results: deque[tuple[int, str]] = deque(maxlen=500)
        self._written_s = self._checked_s = uptime_s()
        self._allowance = _BURST
        self.writes = 0

    @property
    def problem(self) -> str | None:
        return self._database.problem

    def load(self) -> tuple[Knowledge, Memory]:
        """Whatever can still be read."""

        def read(connection: sqlite3.Connection) -> None:
            spoilt = []
            for name, document in DOCUMENTS.items():
                query = "SELECT CAST(json AS BLOB) FROM documents WHERE name = ?"
                try:
                    for (text,) in connection.execute(query, (name,)).fetchall():
                        self._saved[name] = document.loads(text)
                except (TypeError, ValueError, LookupError, AttributeError, OverflowError, RecursionError):
                    spoilt.append(name)
            if spoilt:
                raise DamagedError(f"its {spoilt[0]} cannot be read")

        self._database.read(read)
        known, memory = (
            {
                DOCUMENTS[name].field: value
                for name, value in self._saved.items()
                if DOCUMENTS[name].owner is owner
            }
            for owner in (Knowledge, Memory)
        )
        return Knowledge(**known), Memory(**memory)  # type: ignore[arg-type]

    def save(
        self, known: Knowledge, memory: Memory, report: Report | None = None, force: bool = False
    ) -> None:
        if report:
            # SQLite stores NaN as null, which the table refuses: such a row would block every later write.
            if (record := report.record) and all(math.isfinite(getattr(record, name)) for name in _SUMMED):
                self._records.append(record)
            at = int(report.state.time.timestamp())
            self._results.extend((at, json.dumps(r)) for r in report.results if r["status"] != "refused")
        self._flush(known, memory, force)
        if self._generation != self._database.generation:  # that write found the file damaged or gone
            self._flush(known, memory, force)

    def _flush(self, known: Knowledge, memory: Memory, force: bool) -> None:
        if self._generation != self._database.generation:
            self._saved, self._generation, force = {}, self._database.generation, True
        values = vars(known) | vars(memory)
        changed = {
            name: value
            for name, value in ((name, values[document.field]) for name, document in DOCUMENTS.items())
            if name not in self._saved or (value is not self._saved[name] and value != self._saved[name])
        }
        if not (changed or self._records or self._results) or not (force or self._is_due(changed, memory)):
            return
        self._written_s = uptime_s()
        if self._database.transact(lambda connection: self._write(connection, changed)):
            self._saved |= changed
            self._records.clear()
            self._results.clear()
            self.writes += 1

    def _is_due(self, changed: dict[str, Any], memory: Memory) -> bool:
        at_s = uptime_s()
        earned = (at_s - self._checked_s) * self.speed / _SECONDS_PER_WRITE
        self._allowance, self._checked_s = min(self._allowance + earned, _BURST), at_s
        waited_s = (at_s - self._written_s) * self.speed
        if self._database.failure:
            return waited_s >= _RETRY_S
        saved: Any = self._saved.get("commitments", ())
        promised = {c.id for c in memory.commitments if c.kind == "offer"} != {
            c.id for c in saved if c.kind == "offer"
        }
        switched = "pump" in changed  # the guard's run times hang on it, and also bound how often it is
        if promised or switched or self._records or waited_s >= _CREEP_S:
            return True
        if self._allowance >= 1 and (self._results or any(name not in _CREEPING for name in changed)):
            self._allowance -= 1
            return True
        return False

    def _write(self, connection: sqlite3.Connection, changed: dict[str, Any]) -> bool:
        texts = [(name, DOCUMENTS[name].dumps(value)) for name, value in changed.items()]
        connection.executemany("REPLACE INTO documents VALUES (?, ?)", texts)
        connection.executemany(
            _ADD_STEP,
            [{**vars(record), "start": int(record.start.timestamp())} for record in self._records],
        )
        connection.executemany("INSERT INTO results (time, json) VALUES (?, ?)", self._results)
        # Old rows go by their number, not their time, so that a wrong clock cannot erase the history.
        for table, most in (("steps", MOST_STEPS), ("results", MOST_RESULTS)):
            connection.execute(
                f"DELETE FROM {table} WHERE number <= (SELECT max(number) FROM {table}) - {most}"
            )
        return True

    def steps(self, since: datetime | None = None) -> list[StepRecord]:
        query = f"SELECT {', '.join(_STEP_COLUMNS)} FROM steps WHERE start >= ? ORDER BY start"
        rows = self._database.read(
            lambda c: c.execute(query, (since.timestamp() if since else 0,)).fetchall()
        )
        return [StepRecord(instant(start), *rest) for start, *rest in rows or ()]

    def close(self) -> None:
        self._database.close()
