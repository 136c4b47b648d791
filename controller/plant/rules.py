"""What a safety rule says to the guard: a bound on one command, its rank, and its reason."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

Commands = Mapping[str, float]  # by key; those that the guard has not settled yet are as they were asked


class Rank(IntEnum):
    """Where two bounds cannot both hold, the higher rank does."""

    ROUTINE = 0
    CAP = 1  # promised to someone
    BACKUP = 2  # a minimum on time, or a heater that stands in for the pump
    IMPORT_LIMIT = 3
    COMFORT = 4
    GRID_LIMIT = 5
    REST = 6
    STOP = 7


@dataclass(frozen=True)
class Reason:
    effect: str
    cause: str | None = None
    link: str = ", as "  # joins the two in a sentence
    routine: bool = False  # it happens while a plan is followed as well as it can be

    def __str__(self) -> str:
        return f"{self.effect}: {self.cause}" if self.cause else self.effect

    @property
    def clause(self) -> str:
        return f"{self.effect}{self.link}{self.cause}" if self.cause else self.effect


class Bound(NamedTuple):
    key: str
    rank: Rank
    reason: Reason | None = None  # None for a device's own range, which goes without saying
    low: float = -math.inf
    high: float = math.inf
