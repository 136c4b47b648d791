"""What the home and its twin have cost in shadow mode. Control never waits for this file."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from controller.accounting.account import Comparison, Discomfort
from drivers.state.database import Database
from drivers.state.store import MOST_STEPS

MIGRATIONS = (
    """
    CREATE TABLE quarters (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, hours REAL NOT NULL,
        planner_cost REAL NOT NULL, thermostat_cost REAL NOT NULL, planner_tank_c REAL, thermostat_tank_c REAL
    )
    """,
    # `thermostat_cost` is the real home's. In format 1 all of it was simulated, and only that has the tanks.
    """
    ALTER TABLE quarters ADD unmetered_cost REAL NOT NULL DEFAULT 0;
    ALTER TABLE quarters ADD cold_kelvin_hours REAL NOT NULL DEFAULT 0;
    ALTER TABLE quarters ADD warm_kelvin_hours REAL NOT NULL DEFAULT 0;
    ALTER TABLE quarters ADD warmer_kelvin_hours REAL NOT NULL DEFAULT 0;
    ALTER TABLE quarters ADD cold_water_hours REAL NOT NULL DEFAULT 0;
    UPDATE quarters SET unmetered_cost = thermostat_cost
    """,
)
QUARTER_S = 900  # every zone's days start on one

_SUMMED = (
    "hours",
    "planner_cost",
    "thermostat_cost",
    "unmetered_cost",
    *(each.name for each in fields(Discomfort)),
)
_ADD = "INSERT INTO quarters (start, {}) VALUES (:start, :{}) ON CONFLICT (start) DO UPDATE SET {}".format(
    ", ".join(_SUMMED),
    ", :".join(_SUMMED),
    ", ".join(f"{name} = {name} + excluded.{name}" for name in _SUMMED),
)
_PRUNE = f"DELETE FROM quarters WHERE number <= (SELECT max(number) FROM quarters) - {MOST_STEPS}"


def shadow_file(state_file: Path) -> Path:
    return state_file.with_suffix(".shadow.sqlite3")


class ShadowLog:
    def __init__(self, path: Path) -> None:
        self._database = Database(path, MIGRATIONS, ("quarters",))

    @property
    def problem(self) -> str | None:
        return self._database.problem

    def add(self, comparisons: Sequence[Comparison]) -> bool:
        """Whether they were written."""
        rows = [_row(each) for each in comparisons]
        return bool(self._database.transact(lambda c: (c.executemany(_ADD, rows), c.execute(_PRUNE))))

    def close(self) -> None:
        self._database.close()


def _row(comparison: Comparison) -> dict[str, float]:
    return {
        "start": int(comparison.start.timestamp()) // QUARTER_S * QUARTER_S,
        "hours": comparison.hours,
        "planner_cost": comparison.real_cost - comparison.saving,
        "thermostat_cost": comparison.real_cost,
        "unmetered_cost": comparison.unmetered_cost,
        **vars(comparison.comfort),
    }
