"""A versioned SQLite file that is never overwritten and never stops its user."""

import logging
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

from drivers.state.damage import DamagedError, is_damage, kept_aside, read_only, salvage, set_aside

log = logging.getLogger(__name__)

T = TypeVar("T")

_APPLICATION_ID = 0x48464C58  # "HFLX"
_SETTINGS = (
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST;"
    "PRAGMA wal_autocheckpoint = 250; PRAGMA journal_size_limit = 1048576; PRAGMA cache_size = -256"
)


class _NewerFormatError(Exception):
    pass


class Database:
    """`migrations[n]` takes the file from version n to n + 1. Only ever append to that list.

    What can be read of the tables in `salvaged` is carried over from a damaged file to its successor.
    """

    def __init__(self, path: Path, migrations: Sequence[str], salvaged: Sequence[str] = ()) -> None:
        self.path, self._migrations, self._salvaged = path, migrations, salvaged
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.RLock()
        self._kept = kept_aside(path)
        self._to_salvage: Path | None = None
        self._is_stuck = False  # the disk is at fault, not the file
        self.generation = 0  # grows when the file is replaced by a new one
        self.failure: str | None = None  # why the file cannot be written

    @property
    def problem(self) -> str | None:
        """For the owner. Damage stays on show, over restarts too, until the kept file is removed."""
        if self.failure:
            return self.failure
        with suppress(OSError):
            if kept := [file for file in self._kept if file.exists()]:
                return f"{self.path.name} was damaged; it is kept as {kept[-1].name} until you remove that"
        return None

    def transact(self, work: Callable[[sqlite3.Connection], T]) -> T | None:
        """The result of `work`, done as one transaction; or None, with `problem` saying why."""
        with self._lock:
            try:
                with self._open() as connection:
                    changes = connection.total_changes
                    result = work(connection)
            except Exception as error:
                self._fail(error)
                return None
            if self.failure and connection.total_changes > changes:  # a full disk can still be read
                log.info("%s can be written again", self.path.name)
                self.failure = None
            return result

    def read(self, work: Callable[[sqlite3.Connection], T]) -> T | None:
        """Like `transact`, but it also works on a disk with no room for SQLite's shared-memory file."""
        with self._lock:
            result = self.transact(work)
            if self._connection or not self._is_stuck:
                return result
            with suppress(Exception), closing(sqlite3.connect(self.path, timeout=0.0)) as connection:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
                if self._version(connection) == len(self._migrations):
                    return work(connection)
            return None

    def close(self) -> None:
        with self._lock:
            if self._connection:
                with suppress(sqlite3.Error):
                    self._connection.close()
            self._connection = None

    def _open(self) -> sqlite3.Connection:
        if self._connection and not self.path.exists():  # removed under us: writes would go nowhere
            self.close()
            self.generation += 1
        if self._connection:
            return self._connection
        self.path.parent.mkdir(parents=True, exist_ok=True)
        version = self._inspect()
        self._connection = connection = sqlite3.connect(self.path, timeout=1.0, check_same_thread=False)
        connection.executescript(_SETTINGS)
        for done, script in enumerate(self._migrations[version:], version + 1):
            stamps = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {done}"
            connection.executescript(f"BEGIN; {script}; {stamps}; COMMIT")
        if self._to_salvage:
            with connection:
                salvage(self._to_salvage, self._salvaged, connection)
            self._to_salvage = None
        return connection

    def _inspect(self) -> int:
        """The file's version, found without changing a byte of it."""
        if not self.path.exists():
            return 0
        size, wal = self.path.stat().st_size, Path(f"{self.path}-wal")
        if size == 1 or (size == 0 and wal.exists() and wal.stat().st_size):  # SQLite would start afresh
            raise DamagedError("it is cut short")
        try:
            with read_only(self.path) as connection:
                return self._version(connection)
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorcode", 0) != sqlite3.SQLITE_READONLY_ROLLBACK:
                raise
        with closing(sqlite3.connect(self.path)) as connection:  # a crash while it was being created
            return self._version(connection)

    def _version(self, connection: sqlite3.Connection) -> int:
        version, owner = (
            int(connection.execute(f"PRAGMA {name}").fetchone()[0])
            for name in ("user_version", "application_id")
        )
        if owner == _APPLICATION_ID and version > len(self._migrations):
            raise _NewerFormatError(f"it has format {version}, from a newer heatflex, and is left untouched")
        (tables,) = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()
        if (tables or version) and (owner != _APPLICATION_ID or version < 1):
            raise DamagedError("it is not a heatflex file")
        if connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise DamagedError("it fails SQLite's check")
        return version

    def _fail(self, error: Exception) -> None:
        cause, generation = getattr(error, "strerror", None) or str(error)[:200], self.generation
        failure = f"{self.path.name} cannot be used: {cause}"
        self._is_stuck = isinstance(error, sqlite3.OperationalError) and not is_damage(error)
        if is_damage(error) and not self._to_salvage:  # once: a new file that fails must not breed copies
            with suppress(OSError):
                self._to_salvage = aside = set_aside(self.path)
                self._kept.append(aside)
                self.generation += 1
                failure = f"{self.path.name} was damaged ({cause}); it is kept as {aside.name}"
        self.close()
        if failure != self.failure:
            log.error("%s; control goes on", failure)
        self.failure = None if self.generation > generation else failure
