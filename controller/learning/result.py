"""What a fit has found."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from controller.core import Floats, Indices

_LEAST_GAIN = 0.05


@dataclass(frozen=True)
class FittedValue:
    key: str
    present: float
    fitted: float | None = None  # None if the data cannot tell it
    low: float | None = None  # the 95 % interval, where there is one
    high: float | None = None
    why_not: str | None = None


@dataclass(frozen=True)
class Contest:
    """The mean absolute errors of two sets of values, on days that the fitted ones were not made from."""

    present: float
    fitted: float
    days: int
    days_won: int  # by the fitted values

    @classmethod
    def of(cls, present: Floats, fitted: Floats, day: Indices) -> "Contest":
        won = np.bincount(day, abs(present) - abs(fitted)) > 0
        return cls(float(abs(present).mean()), float(abs(fitted).mean()), len(won), int(won.sum()))

    @property
    def is_better(self) -> bool:
        return self.fitted < (1 - _LEAST_GAIN) * self.present and self.days_won > self.days / 2


@dataclass(frozen=True)
class PartFit:
    name: str
    predicts: str
    unit: str
    days: int
    findings: list[FittedValue]
    held_out: Contest | None = None
    refusal: str | None = None  # why the fitted values are not to be used

    @property
    def values(self) -> dict[str, float]:
        """Those that are to be used."""
        return {f.key: f.fitted for f in self.findings if f.fitted is not None and not self.refusal}


@dataclass(frozen=True)
class Fit:
    parts: tuple[PartFit, ...]

    @property
    def values(self) -> dict[str, float]:
        return {key: value for part in self.parts for key, value in part.values.items()}

    @property
    def findings(self) -> dict[str, FittedValue]:
        return {finding.key: finding for part in self.parts for finding in part.findings}

    def to_json(self) -> dict[str, Any]:
        return {"values": self.values, "parts": [asdict(part) for part in self.parts]}
