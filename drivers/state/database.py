"""A versioned SQLite file that is never overwritten and never stops its user."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import TypeVar

log = logging.getLogger(__name__)

T = TypeVar("T")

_APPLICATION_ID = 0x48464C58  # "HFLX"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class DamagedError(Exception):
    """The file opens, but does not hold what it should."""


class Database:
    """`migrations[n]` takes the file from version n to n + 1. Only ever append to that list."""

    def __init__(self, path: Path, migrations: Sequence[str]) -> None:
        self.path, self._migrations = path, migrations
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.Lock()
        self.generation = 0  # grows when the file is replaced by an empty one
        self.problem: str | None = None

    def transact(self, work: Callable[[sqlite3.Connection], T]) -> T | None:
        """The result of `work`, done as one transaction; or None, with `problem` saying why."""
        with self._lock:
            try:
                with self._open() as connection:
                    result = work(connection)
            except (sqlite3.Error, OSError, DamagedError) as error:
                self._fail(error)
                return None
            if self.problem:
                log.info("%s can be written again", self.path.name)
            self.problem = None
            return result

    def close(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None

    def _open(self) -> sqlite3.Connection:
        if self._connection:
            return self._connection
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._connection = connection = sqlite3.connect(self.path, timeout=1.0, check_same_thread=False)
        (version,), (owner,), (tables,) = (
            connection.execute(query).fetchone()
            for query in (
                "PRAGMA user_version",
                "PRAGMA application_id",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if tables and owner != _APPLICATION_ID:
            raise DamagedError("it is not a heatflex file")
        if version > len(self._migrations):
            raise OSError(f"it has format {version}, from a newer heatflex, and is left untouched")
        if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise DamagedError("it fails SQLite's check")
        connection.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA wal_autocheckpoint = 250; PRAGMA journal_size_limit = 1048576; PRAGMA cache_size = -256"
        )
        for done, script in enumerate(self._migrations[version:], version + 1):
            stamps = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {done}"
            connection.executescript(f"BEGIN; {script}; {stamps}; COMMIT")
        return connection

    def _fail(self, error: Exception) -> None:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        problem = f"{self.path.name} cannot be used: {getattr(error, 'strerror', None) or error}"
        if isinstance(error, DamagedError) or code in (*_DAMAGE, sqlite3.SQLITE_ERROR):
            with suppress(OSError):
                problem = f"{self.path.name} was damaged ({error}); it is kept as {self._set_aside().name}"
        self.close()
        if problem != self.problem:
            log.error("%s; control goes on", problem)
        self.problem = problem

    def _set_aside(self) -> Path:
        """Before the connection closes, as closing would fold the log into the damaged file."""
        stem = f"{self.path.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}"
        aside = next(path for n in count(1) if not (path := self.path.with_name(f"{stem}-{n}")).exists())
        self.path.rename(aside)
        for suffix in ("-wal", "-shm"):
            with suppress(FileNotFoundError):
                Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
        self.generation += 1
        return aside
