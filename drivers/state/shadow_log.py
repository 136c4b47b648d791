"""What the two twins of shadow mode have cost. It is a file of its own, which control never waits for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from controller.core import instant
from drivers.state.database import Database
from drivers.state.store import MOST_STEPS

MIGRATIONS = (
    """
    CREATE TABLE quarters (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, hours REAL NOT NULL,
        planner_cost REAL NOT NULL, thermostat_cost REAL NOT NULL, planner_tank_c REAL, thermostat_tank_c REAL
    )
    """,
)
QUARTER_S = 900  # every zone's days start on one

_ADD = """
    INSERT INTO quarters VALUES (NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT (start) DO UPDATE SET
        hours = hours + excluded.hours, planner_cost = planner_cost + excluded.planner_cost,
        thermostat_cost = thermostat_cost + excluded.thermostat_cost,
        planner_tank_c = excluded.planner_tank_c, thermostat_tank_c = excluded.thermostat_tank_c
"""


@dataclass(frozen=True)
class Comparison:
    start: datetime
    hours: float
    planner_cost: float
    thermostat_cost: float
    planner_tank_c: float | None  # at the end
    thermostat_tank_c: float | None


class ShadowLog:
    def __init__(self, path: Path) -> None:
        self._database = Database(path, MIGRATIONS, ("quarters",))

    @property
    def problem(self) -> str | None:
        return self._database.problem

    def last(self) -> Comparison | None:
        query = "SELECT * FROM quarters ORDER BY number DESC LIMIT 1"
        row = self._database.read(lambda connection: connection.execute(query).fetchone())
        return Comparison(instant(row[1]), *row[2:]) if row else None

    def add(self, ticks: Sequence[Comparison]) -> bool:
        """Whether they were written."""
        rows = [
            (int(tick.start.timestamp()) // QUARTER_S * QUARTER_S, *list(vars(tick).values())[1:])
            for tick in ticks
        ]
        prune = f"DELETE FROM quarters WHERE number <= (SELECT max(number) FROM quarters) - {MOST_STEPS}"
        return bool(self._database.transact(lambda c: (c.executemany(_ADD, rows), c.execute(prune))))

    def close(self) -> None:
        self._database.close()
