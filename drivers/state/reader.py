"""Reads the stored history through connections of its own, so that no reader can hold up a write."""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Any

from controller.accounting.account import Discomfort
from controller.core import instant
from drivers.state.damage import read_only

Span = tuple[float, float]  # in Unix seconds, without its end

_STEP_SUMS = "SELECT total(hours), total(cost), total(saving) FROM steps WHERE start >= ? AND start < ?"
_SHADOW_SUMS = (
    "SELECT total(hours), total(planner_cost), total(thermostat_cost - planner_cost) FROM quarters "
    "WHERE start >= ? AND start < ?"
)
_SHADOW_DOUBTS = "SELECT total(unmetered_cost), {} FROM quarters WHERE start >= ? AND start < ?".format(
    ", ".join(f"total({each.name})" for each in fields(Discomfort))
)


@dataclass(frozen=True)
class Sums:
    hours: float = 0.0
    cost: float = 0.0
    saving: float = 0.0


@dataclass(frozen=True)
class HistoryReader:
    """A file that is missing or cannot be read counts as empty; its writer reports the trouble."""

    state_file: Path
    shadow_file: Path

    def steps(self, start: datetime, end: datetime) -> list[dict[str, Any]]:
        query = "SELECT * FROM steps WHERE start >= ? AND start < ? ORDER BY start"
        (rows,) = _ask(self.state_file, query, [(start.timestamp(), end.timestamp())])
        return [{**row, "start": instant(row["start"])} for row in rows]

    def results(self, most: int) -> list[dict[str, Any]]:
        """The newest, oldest first."""
        (rows,) = _ask(self.state_file, "SELECT json FROM results ORDER BY number DESC LIMIT ?", [(most,)])
        found = []
        for row in reversed(rows):
            with suppress(TypeError, ValueError):
                found.append(json.loads(row["json"]))
        return found

    def sums(self, spans: Sequence[Span]) -> list[Sums]:
        return _sums(self.state_file, _STEP_SUMS, spans)

    def shadow_sums(self, spans: Sequence[Span]) -> list[Sums]:
        """The cost is that of the planner's twin."""
        return _sums(self.shadow_file, _SHADOW_SUMS, spans)

    def shadow_doubts(self, span: Span) -> tuple[float, Discomfort]:
        """The part of the real home's cost that no meter showed, and its comfort."""
        (rows,) = _ask(self.shadow_file, _SHADOW_DOUBTS, [span])
        return (rows[0][0], Discomfort(*rows[0][1:])) if rows else (0.0, Discomfort())


def _sums(path: Path, query: str, spans: Sequence[Span]) -> list[Sums]:
    return [Sums(*rows[0]) if rows else Sums() for rows in _ask(path, query, spans)]


def _ask(path: Path, query: str, parameters: Sequence[Sequence[float]]) -> list[list[Any]]:
    with suppress(sqlite3.Error, OSError, UnicodeError), read_only(path) as connection:
        connection.row_factory = sqlite3.Row
        return [connection.execute(query, values).fetchall() for values in parameters]
    return [[] for _ in parameters]
