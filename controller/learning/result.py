"""What a fit has found."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from controller.core import Floats, Indices

_LEAST_GAIN, _GAIN_A_TERM = 0.05, 0.01


def short(value: float) -> float:
    return float(f"{value:.3g}")


@dataclass(frozen=True)
class FittedValue:
    key: str
    present: float
    fitted: float | None = None  # None if the data cannot tell it
    low: float | None = None  # the 95 % interval, where there is one
    high: float | None = None
    why_not: str | None = None

    @property
    def excludes_present(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= self.present <= self.high


@dataclass(frozen=True)
class Contest:
    """The mean absolute errors of two sets of values, on days that the fitted ones were not made from."""

    present: float
    fitted: float
    days: int
    days_won: int  # by the fitted values
    persistence: float | None = None

    @classmethod
    def of(cls, present: Floats, fitted: Floats, day: Indices, persistence: Floats) -> "Contest":
        won = np.bincount(np.unique(day, return_inverse=True)[1], abs(present) - abs(fitted)) > 0
        known = persistence[np.isfinite(persistence)]
        by_persistence = float(abs(known).mean()) if len(known) else None
        return cls(
            float(abs(present).mean()), float(abs(fitted).mean()), len(won), int(won.sum()), by_persistence
        )

    def is_better(self, chosen_terms: int = 0) -> bool:
        """Terms that were chosen on the same days flatter the fit, so each asks for a little more."""
        least_gain = _LEAST_GAIN + chosen_terms * _GAIN_A_TERM
        return self.fitted < (1 - least_gain) * self.present and self.days_won > self.days / 2

    @property
    def loses_to_persistence(self) -> bool:
        return self.persistence is not None and self.fitted > self.persistence


@dataclass(frozen=True)
class PartFit:
    name: str
    predicts: str
    unit: str
    days: int
    findings: list[FittedValue]
    held_out: Contest | None = None
    refusal: str | None = None  # why the fitted values are not to be used
    structure: tuple[str, ...] = ()
    evidence: str | None = None  # of the heat
    replaces: tuple[str, ...] = ()  # the keys whose earlier values end with it

    @property
    def values(self) -> dict[str, float]:
        """Those that are to be used."""
        return {f.key: f.fitted for f in self.findings if f.fitted is not None and not self.refusal}

    @property
    def warnings(self) -> list[str]:
        return [
            f"{each.key} stays at {each.present:g}, outside its interval of {each.low:g} to {each.high:g}, "
            f"as {each.why_not or self.refusal}"
            for each in self.findings
            if self.refusal and each.excludes_present
        ]


@dataclass(frozen=True)
class Fit:
    parts: tuple[PartFit, ...]
    doubt: str | None = None  # about the meters

    @property
    def values(self) -> dict[str, float]:
        return {key: value for part in self.parts for key, value in part.values.items()}

    @property
    def findings(self) -> dict[str, FittedValue]:
        return {finding.key: finding for part in self.parts for finding in part.findings}

    @property
    def warnings(self) -> list[str]:
        of_parts = [warning for part in self.parts for warning in part.warnings]
        return [self.doubt, *of_parts] if self.doubt else of_parts

    def applied_to(self, values: Mapping[str, float]) -> dict[str, float]:
        """A part's new values replace its earlier ones, which may belong to another structure."""
        replaced = {key for part in self.parts if part.values for key in part.replaces}
        return {key: value for key, value in values.items() if key not in replaced} | self.values

    def to_json(self) -> dict[str, Any]:
        parts = [asdict(part) | {"structure": list(part.structure)} for part in self.parts]
        for part in parts:
            del part["replaces"]
        return {"values": self.values, "parts": parts, "warnings": self.warnings}
