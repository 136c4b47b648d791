"""A table of many dwellings, at eight bytes a figure."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from controller.core import Floats, Indices

Row = dict[str, Any]


class Rows(Sequence[Row]):
    """Rows are put in any order and read in the order of their numbers. Those never put are left out."""

    def __init__(self, count: int) -> None:
        self._columns: dict[str, Any] = {}
        self._is_put = np.zeros(count, dtype=bool)
        self._numbers: Indices | None = None

    def put(self, number: int, row: Mapping[str, Any]) -> None:
        for key, value in row.items():
            if key not in self._columns:
                kind = object if isinstance(value, str) else int if isinstance(value, int) else float
                self._columns[key] = np.zeros(len(self._is_put), dtype=kind)
            self._columns[key][number] = np.nan if value is None else value
        self._is_put[number], self._numbers = True, None

    @property
    def numbers(self) -> Indices:
        if self._numbers is None:
            self._numbers = np.flatnonzero(self._is_put)
        return self._numbers

    def column(self, key: str) -> Floats:
        """NaN stands for None."""
        return np.asarray(self._columns[key][self._is_put])

    def median(self, key: str) -> float | None:
        values = self.column(key)
        return None if np.isnan(values).all() else float(np.nanmedian(values))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> Row:  # type: ignore[override]  # it takes no slices
        number = self.numbers[index]
        cells = ((key, column.item(number)) for key, column in self._columns.items())
        return {key: None if isinstance(cell, float) and math.isnan(cell) else cell for key, cell in cells}
