"""The samples to learn from and the adopted fits, in a file of their own. docs/learning.md describes it."""

import json
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter

from controller.errors import InputError
from controller.learning.adoption import Adoption, Basis, Verdict
from controller.learning.history import Sample
from drivers.state.damage import read_only
from drivers.state.database import Database

T = TypeVar("T")

MIGRATIONS = (
    """
    CREATE TABLE samples (
        number INTEGER PRIMARY KEY, start_s INTEGER NOT NULL UNIQUE, outdoor_c REAL, irradiance_w_m2 REAL,
        room_c REAL, tank_c REAL, cylinder_c REAL, heat_pump_kw REAL, electric_kw REAL, boiler_kw REAL,
        hot_water_kw REAL, running REAL, cylinder_share REAL, immersion_kw REAL, asked_pump_kw REAL,
        asked_boiler_kw REAL, away REAL, fault TEXT
    );
    CREATE TABLE fits (
        number INTEGER PRIMARY KEY, time_s INTEGER NOT NULL, json TEXT NOT NULL, ended TEXT,
        data_from_s INTEGER
    );
    CREATE TABLE nights (number INTEGER PRIMARY KEY, time_s INTEGER NOT NULL, outcome TEXT NOT NULL)
    """,
    "ALTER TABLE samples ADD COLUMN flow_c REAL",
)
MOST_ROWS = {"samples": 400 * 96, "fits": 100, "nights": 30}

_NAMES = [field.name for field in fields(Sample) if field.name != "backup_kw"]  # no reading gives that
_ADD_SAMPLE = f"REPLACE INTO samples ({', '.join(_NAMES)}) VALUES ({', '.join('?' * len(_NAMES))})"
_FITS = "SELECT number, time_s, CAST(json AS BLOB), ended, data_from_s FROM fits ORDER BY number"
_ADOPTION = TypeAdapter(Adoption)
_SAMPLE = TypeAdapter(Sample)


def learning_file(stem: Path) -> Path:
    return stem.with_name(f"{stem.name}.learning.sqlite3")


class LearningLog:
    """Each write says whether it succeeded; `problem` says why not."""

    def __init__(self, path: Path) -> None:
        self._database = Database(path, MIGRATIONS, tuple(MOST_ROWS))

    @property
    def problem(self) -> str | None:
        return self._database.problem

    def adoptions(self) -> list[Adoption] | None:
        return self._database.read(_adoptions)

    def add(self, samples: Sequence[Sample]) -> bool:
        rows = list(map(attrgetter(*_NAMES), samples))
        return self._write(lambda connection: connection.executemany(_ADD_SAMPLE, rows))

    def adopt(self, time_s: float, verdict: Verdict, basis: Basis) -> bool:
        text = json.dumps({"values": verdict.values, "basis": basis, "errors": verdict.errors})
        query = "INSERT INTO fits (time_s, json) VALUES (?, ?)"
        return self._write(lambda connection: connection.execute(query, (int(time_s), text)))

    def end(self, number: int, why: str, data_from_s: float | None = None) -> bool:
        query = "UPDATE fits SET ended = ?, data_from_s = ? WHERE number = ?"
        return self._write(lambda connection: connection.execute(query, (why, data_from_s, number)))

    def note_night(self, time_s: float, outcome: str) -> bool:
        query = "INSERT INTO nights (time_s, outcome) VALUES (?, ?)"
        return self._write(lambda connection: connection.execute(query, (int(time_s), outcome)))

    def close(self) -> None:
        self._database.close()

    def _write(self, change: Callable[[sqlite3.Connection], object]) -> bool:
        def work(connection: sqlite3.Connection) -> bool:
            change(connection)
            for table, most in MOST_ROWS.items():  # by number, so that a wrong clock erases nothing
                connection.execute(
                    f"DELETE FROM {table} WHERE number <= (SELECT max(number) FROM {table}) - {most}"
                )
            return True

        return bool(self._database.transact(work))


@dataclass(frozen=True)
class LearningReader:
    """For another process than the daemon. It changes nothing, and raises `InputError` if it cannot read."""

    path: Path

    def adoptions(self) -> list[Adoption]:
        return self._read(_adoptions)

    def samples(self, start_s: float, end_s: float) -> list[Sample]:
        return self._read(lambda connection: _samples(connection, start_s, end_s))

    def newest_s(self) -> float | None:
        """The start of the sample that was written last."""
        query = "SELECT start_s FROM samples ORDER BY number DESC LIMIT 1"
        return self._read(lambda connection: next((float(s) for (s,) in connection.execute(query)), None))

    def last_night(self) -> tuple[float, str] | None:
        query = "SELECT time_s, outcome FROM nights ORDER BY number DESC LIMIT 1"
        return self._read(lambda c: next(((float(s), str(text)) for s, text in c.execute(query)), None))

    def _read(self, work: Callable[[sqlite3.Connection], T]) -> T:
        try:
            with read_only(self.path) as connection:
                (version,) = connection.execute("PRAGMA user_version").fetchone()
                if version <= len(MIGRATIONS):
                    return work(connection)
        except (sqlite3.Error, OSError, ValueError) as error:
            raise InputError(
                f"{self.path}: cannot be read ({str(error).splitlines()[0]}); "
                "check your right to read it, or restart the daemon, which fixes a damaged file"
            ) from None
        raise InputError(f"{self.path}: has format {version}, from a newer heatflex; upgrade heatflex")


def _samples(connection: sqlite3.Connection, start_s: float, end_s: float) -> list[Sample]:
    """By the file's own columns, as a reader does not migrate it."""
    rows = connection.execute("SELECT * FROM samples WHERE start_s >= ? AND start_s < ?", (start_s, end_s))
    names = [column[0] for column in rows.description]
    return [_SAMPLE.validate_python(dict(zip(names, row, strict=True))) for row in rows]


def _adoptions(connection: sqlite3.Connection) -> list[Adoption]:
    """A row that cannot be read is passed over, so the values before it hold."""
    found = []
    for number, time_s, text, ended, data_from_s in connection.execute(_FITS):
        with suppress(TypeError, ValueError):
            row = {"number": number, "time_s": time_s, "ended": ended, "data_from_s": data_from_s}
            found.append(_ADOPTION.validate_python(json.loads(text) | row))
    return found
