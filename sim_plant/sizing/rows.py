"""A table of many dwellings, at eight bytes a figure."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np

from controller.core.values import Floats, Indices

Row = dict[str, Any]


class _MadeOnDemand(Sequence[Row]):
    @abstractmethod
    def _row(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...

    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        chosen = range(len(self))[index]
        return self._row(chosen) if isinstance(chosen, int) else [self._row(each) for each in chosen]


class Rows(_MadeOnDemand):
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

    def __len__(self) -> int:
        return len(self.numbers)

    def _row(self, index: int) -> Row:
        number = self.numbers[index]
        cells = ((key, column.item(number)) for key, column in self._columns.items())
        return {key: None if isinstance(cell, float) and math.isnan(cell) else cell for key, cell in cells}


class ByCase(_MadeOnDemand):
    """The same dwellings' tables for several cases, as one."""

    def __init__(self, tables: Mapping[str, Rows]) -> None:
        self._tables = list(tables.items())

    def __len__(self) -> int:
        return sum(len(rows) for _, rows in self._tables)

    def _row(self, index: int) -> Row:
        dwelling, case = divmod(index, len(self._tables))
        name, rows = self._tables[case]
        return {"case": name, **rows[dwelling]}
