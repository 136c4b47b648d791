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
        self._database, self._most_bytes = Database(path, MIGRATIONS), most_bytes
        self.dropped = 0

    def add(self, lines: str) -> bool:
        def write(connection: sqlite3.Connection) -> bool:
            connection.execute("INSERT INTO batches (lines) VALUES (?)", (zlib.compress(lines.encode()),))
            pages, free, size = (
                connection.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("page_count", "freelist_count", "page_size")
            )
            if (pages - free) * size > self._most_bytes:
                if not self.dropped:
                    log.warning("the history backlog is full; its oldest points make room")
                oldest = (
                    "SELECT number FROM batches ORDER BY number LIMIT (SELECT count(*) / 20 + 1 FROM batches)"
                )
                self.dropped += connection.execute(f"DELETE FROM batches WHERE number IN ({oldest})").rowcount
            return True

        return bool(self._database.transact(write))

    def oldest(self) -> list[tuple[int, str]]:
        query = f"SELECT number, lines FROM batches ORDER BY number LIMIT {_BATCHES_AT_ONCE}"
        batches = []
        for number, packed in self._database.transact(lambda c: c.execute(query).fetchall()) or ():
            lines = ""
            with suppress(zlib.error, UnicodeError, TypeError):
                lines = zlib.decompress(packed).decode()
            batches.append((number, lines))
        return batches

    def remove_through(self, number: int) -> bool:
        return bool(
            self._database.transact(lambda c: c.execute("DELETE FROM batches WHERE number <= ?", (number,)))
        )

    def close(self) -> None:
        self._database.close()
