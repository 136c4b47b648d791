"""The site's own recent errors, by which its offers are sized."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from controller.estimation.pump_error import PumpSample
from controller.problem import Direction

_KEPT, _MOST_OUTCOMES = timedelta(days=28), 60


@dataclass(frozen=True)
class Outcome:
    at: datetime
    direction: Direction
    share: float  # of the promised energy, that was delivered


@dataclass(frozen=True)
class TrackRecord:
    pump: tuple[PumpSample, ...] = ()
    outcomes: tuple[Outcome, ...] = ()

    def after(self, now: datetime, deliveries: Iterable[Mapping[str, Any]]) -> TrackRecord:
        """With the final reports of offers, and without those that have grown old."""
        new = (
            Outcome(now, report["direction"], round(report["delivered_kwh"] / report["promised_kwh"], 3))
            for report in deliveries
            if report["kind"] == "offer" and report["promised_kwh"]
        )
        outcomes = (*(each for each in self.outcomes if abs(now - each.at) < _KEPT), *new)[-_MOST_OUTCOMES:]
        return self if outcomes == self.outcomes else replace(self, outcomes=outcomes)
