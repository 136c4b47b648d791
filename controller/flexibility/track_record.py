"""The site's own recent errors, by which its offers are sized."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import Series
from controller.estimation.pump_error import PumpSample
from controller.forecast.draw_profile import HISTORY_DAYS, SLOT_S, recent_use
from controller.problem import Direction

_KEPT, _MOST_OUTCOMES = timedelta(days=28), 60
_MOST_TRIPS = 14
_LEAST_DAYS, _BLOCKS_A_DAY = 3, 6


@dataclass(frozen=True)
class Outcome:
    at: datetime
    direction: Direction
    share: float  # of the promised energy, that was delivered


@dataclass(frozen=True)
class TrackRecord:
    pump: tuple[PumpSample, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    trip_errors_kwh: tuple[float, ...] = ()  # what the car has returned with, beyond what was expected

    def after_trip(self, error_kwh: float) -> TrackRecord:
        return replace(self, trip_errors_kwh=(*self.trip_errors_kwh, round(error_kwh, 2))[-_MOST_TRIPS:])

    def after(self, now: datetime, deliveries: Iterable[Mapping[str, Any]]) -> TrackRecord:
        """With the final reports of offers, and without those that have grown old."""
        new = (
            Outcome(now, report["direction"], round(report["delivered_kwh"] / report["promised_kwh"], 3))
            for report in deliveries
            if report["kind"] == "offer" and report["promised_kwh"]
        )
        outcomes = (*(each for each in self.outcomes if abs(now - each.at) < _KEPT), *new)[-_MOST_OUTCOMES:]
        return self if outcomes == self.outcomes else replace(self, outcomes=outcomes)


class Evidence(NamedTuple):
    """All that offers are sized by. By default, that of a new site with a meter."""

    record: TrackRecord = TrackRecord()
    draw_error: float = 1.0
    is_metered: bool = True


def draw_error(draws_kw: Series, now: datetime, zone: ZoneInfo) -> float:
    """The share of the expected draws that may fail to come: how much four hours' use varies by day."""
    used_kwh, _ = recent_use(draws_kw, now.timestamp() // SLOT_S * SLOT_S, zone)
    blocks_kwh = used_kwh.reshape(HISTORY_DAYS, _BLOCKS_A_DAY, -1).sum(axis=2)
    blocks_kwh = blocks_kwh[~np.isnan(blocks_kwh).any(axis=1)]
    if len(blocks_kwh) < _LEAST_DAYS or not blocks_kwh.any():
        return 1.0
    return min(2 * float(blocks_kwh.std(axis=0).sum() / blocks_kwh.mean(axis=0).sum()), 1.0)
