"""Keeps the pool's requests, and what was booked for them, over a restart."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from controller.errors import InputError
from controller.pool.order import Order
from drivers.state.database import Database

_MIGRATIONS = (
    "CREATE TABLE orders (id TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "SELECT 1",  # the table stays; an order of format 1 lacks `ended`, which the buyer works out again
    "SELECT 1",  # likewise; a booking of format 2 lacks `confidence`, and counts in full
)
_ORDER = TypeAdapter(Order)


class OrderStore:
    def __init__(self, path: Path) -> None:
        self._database = Database(path, _MIGRATIONS, salvaged=("orders",))

    @property
    def problem(self) -> str | None:
        return self._database.problem

    @property
    def generation(self) -> int:
        """It grows when the file has been replaced, and all orders must be saved again."""
        return self._database.generation

    def load(self) -> list[Order]:
        """Raises `InputError` rather than start without orders that exist, and buy for them twice."""

        def read(connection: sqlite3.Connection) -> list[tuple[str, str]]:
            return connection.execute("SELECT id, json FROM orders ORDER BY rowid").fetchall()

        path, rows = self._database.path, self._database.read(read)
        if rows is None and self.generation:  # damaged: the second try reads what was salvaged
            rows = self._database.read(read)
        if rows is None:
            raise InputError(f"{path.parent}: {self.problem}; fix that, or name another state_dir")
        orders = []
        for name, text in rows:
            try:
                orders.append(_ORDER.validate_json(text))
            except ValidationError:
                fix = "move the file away to start without its requests"
                raise InputError(f"{path}: request {name!r} cannot be read; {fix}") from None
        return orders

    def save(self, orders: Sequence[Order]) -> bool:
        rows = [(order.request.id, _ORDER.dump_json(order).decode()) for order in orders]
        upsert = "INSERT INTO orders VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET json = excluded.json"
        return self._database.transact(lambda connection: connection.executemany(upsert, rows)) is not None

    def remove(self, request_id: str) -> bool:
        delete = "DELETE FROM orders WHERE id = ?"
        return self._database.transact(lambda held: held.execute(delete, (request_id,))) is not None

    def close(self) -> None:
        self._database.close()
