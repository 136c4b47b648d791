"""Points that wait on disk for the history server."""

import logging
import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path

from drivers.state.database import Database

log = logging.getLogger(__name__)

MIGRATIONS = ("CREATE TABLE batches (number INTEGER PRIMARY KEY AUTOINCREMENT, lines BLOB NOT NULL)",)
_BATCHES_AT_ONCE = 50


class Spool:
    """First in, first out. Beyond `most_bytes`, the oldest points make room."""

    def __init__(self, path: Path, most_bytes: int) -> None:
        self._database, self._most_bytes = Database(path, MIGRATIONS, ("batches",)), most_bytes
        self._sent = 0, 0  # generation and number; remembered, as a full disk refuses even a removal
        self._generation = 0  # of the file that `oldest` last read
        self.dropped = 0

    @property
    def problem(self) -> str | None:
        return self._database.problem

    def add(self, *batches: str) -> bool:
        def write(connection: sqlite3.Connection) -> bool:
            packed = [(zlib.compress(lines.encode()),) for lines in batches]
            connection.executemany("INSERT INTO batches (lines) VALUES (?)", packed)
            while _used_bytes(connection) > self._most_bytes:
                if not self.dropped:
                    log.warning("the history backlog is full; its oldest points make room")
                oldest = (
                    "SELECT number FROM batches ORDER BY number LIMIT (SELECT count(*) / 20 + 1 FROM batches)"
                )
                removed = connection.execute(f"DELETE FROM batches WHERE number IN ({oldest})").rowcount
                self.dropped += removed
                if not removed:
                    break
            return True

        return bool(self._database.transact(write))

    def oldest(self) -> list[tuple[int, str]]:
        query = "SELECT number, CAST(lines AS BLOB) FROM batches WHERE number > ? ORDER BY number LIMIT ?"
        self._generation = self._database.generation
        after = self._sent[1] if self._sent[0] == self._generation else 0
        rows = self._database.read(lambda c: c.execute(query, (after, _BATCHES_AT_ONCE)).fetchall())
        batches = []
        for number, packed in rows or ():
            lines = ""
            with suppress(zlib.error, UnicodeError, TypeError):
                lines = zlib.decompress(packed).decode()
            batches.append((number, lines))
        return batches

    def remove_through(self, number: int) -> None:
        """`number` is from the last `oldest`. In a file that has been replaced since, it means nothing."""

        def remove(connection: sqlite3.Connection) -> None:
            if self._generation == self._database.generation:
                connection.execute("DELETE FROM batches WHERE number <= ?", (number,))

        self._sent = self._generation, number
        self._database.transact(remove)

    def close(self) -> None:
        self._database.close()


def _used_bytes(connection: sqlite3.Connection) -> int:
    pages, free, size = (
        int(connection.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size
