"""The prices, weather and draws that a daemon has recorded. It may be running; nothing is changed."""

import sqlite3
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from controller.core import HOUR_S, Series, floats
from controller.learning.history import SAMPLE_S
from drivers.state.damage import read_only
from drivers.state.documents import DOCUMENTS
from drivers.state.learning_log import learning_file


@dataclass(frozen=True)
class Recorded:
    prices: Series = field(default_factory=Series.empty)  # at the household's meter, with fees and taxes
    outdoor_c: Series = field(default_factory=Series.empty)
    irradiance: Series = field(default_factory=Series.empty)  # as it was forecast
    hot_water_kw: Series = field(default_factory=Series.empty)
    heard_all_in: bool = False  # the daemon holds all-in prices
    heard_exports: bool = False  # or published prices of exports
    problems: tuple[str, ...] = ()  # files that cannot be read


def read_recorded(stem: Path, step_s: float) -> Recorded:
    """A file that is missing counts as empty."""
    state, learning = _File(stem.with_name(f"{stem.name}.sqlite3")), _File(learning_file(stem))
    steps = "steps", "start", f"max(hours * {HOUR_S}, {step_s})"
    samples = "samples", "start_s", str(SAMPLE_S)
    return Recorded(
        state.series("price", *steps),
        state.series("outdoor_c", *steps).updated(learning.series("outdoor_c", *samples)),
        learning.series("irradiance_w_m2", *samples),
        learning.series("hot_water_kw", *samples),
        state.holds("all_in_prices"),
        state.holds("export_prices"),
        tuple(file.problem for file in (state, learning) if file.problem),
    )


class _File:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.problem: str | None = None

    def series(self, column: str, table: str, start: str, length_s: str) -> Series:
        query = f"SELECT {start}, {start} + {length_s}, {column} FROM {table} "
        query += f"WHERE typeof({column}) = 'real' AND typeof({start}) = 'integer' ORDER BY {start}"
        start_s, end_s, values = floats(self._rows(query)).reshape(-1, 3).T
        end_s = np.minimum(end_s.round(), np.append(start_s[1:], np.inf))
        known = np.isfinite(values)
        return Series(start_s[known], end_s[known], values[known])

    def holds(self, document: str) -> bool:
        rows = self._rows("SELECT CAST(json AS BLOB) FROM documents WHERE name = ?", document)
        try:
            return any(DOCUMENTS[document].loads(text) for (text,) in rows)
        except (TypeError, ValueError, LookupError):
            return False

    def _rows(self, query: str, *values: str) -> list[tuple[bytes, ...]]:
        try:
            self._path.stat()
            with read_only(self._path) as connection:
                return connection.execute(query, values).fetchall()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (sqlite3.Error, OSError) as error:
            self.problem = f"{self._path} cannot be read ({getattr(error, 'strerror', None) or error})"
        return []
