"""Recognises a damaged SQLite file, keeps it as it is, and copies out the rows that can still be read."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from glob import escape
from itertools import count
from pathlib import Path
from typing import Any

_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)  # the last: a table is gone
_COMPANIONS = ("-wal", "-shm", "-journal")


class DamagedError(Exception):
    """The file opens, but does not hold what it should."""


def is_damage(error: Exception) -> bool:
    """SQLite's complaint about a spoilt schema quotes it, and so may not be text at all."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, DamagedError | UnicodeDecodeError) or code in _CODES


def read_only(path: Path) -> closing[sqlite3.Connection]:
    """Unlike any other connection, this one does not fold the log into the file when it closes."""
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, timeout=1.0))


def set_aside(path: Path) -> Path:
    """Call it before the connection closes, as closing would fold the log into the damaged file."""
    stem = f"{path.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}"
    aside = next(free for n in count(1) if not (free := path.with_name(f"{stem}-{n}")).exists())
    for suffix in _COMPANIONS:  # first, or a crash in between would leave the old log to a new file
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return path.rename(aside)


def kept_aside(path: Path) -> list[Path]:
    with suppress(OSError):
        found = path.parent.glob(f"{escape(path.name)}.damaged-*")
        return sorted(file for file in found if not file.name.endswith(_COMPANIONS))
    return []


def salvage(damaged: Path, tables: Sequence[str], into: sqlite3.Connection) -> None:
    for table in tables:
        query = f"PRAGMA table_info({table})"
        kept = {column[1] for column in _readable(damaged, query)}  # an older format has fewer
        if not (columns := [column[1] for column in into.execute(query) if column[1] in kept]):
            continue
        names, places = ", ".join(columns), ", ".join("?" * len(columns))
        for order in ("ASC", "DESC"):  # from both ends, up to the damage
            rows = _readable(damaged, f"SELECT {names} FROM {table} ORDER BY rowid {order}")
            into.executemany(f"INSERT OR IGNORE INTO {table} ({names}) VALUES ({places})", rows)


def _readable(path: Path, query: str) -> Iterator[Any]:
    with suppress(sqlite3.Error, UnicodeError, MemoryError), read_only(path) as connection:
        yield from connection.execute(query)
