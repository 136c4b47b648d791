"""A promise about the controlled power, with the baseline frozen when it was made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np

from controller.core import HOUR_S, Floats, Series, floats, iso
from controller.flexibility.indicators import Indicators
from controller.problem import Problem

Kind = Literal["price", "request", "offer"]

DELIVERED_SHARE = 0.9


@dataclass(frozen=True)
class Commitment:
    id: str
    kind: Kind
    start: datetime
    end: datetime
    baseline_kw: Series
    lower_kw: Series
    upper_kw: Series
    expected: Indicators
    honoured: bool = True  # false while keeping it would leave the house cold
    observed_s: float = 0.0
    metered_s: float = 0.0  # the part of `observed_s` with a meter; the rest is estimated from setpoints
    baseline_kwh: float = 0.0  # over `observed_s`
    used_kwh: float = 0.0
    aim_kw: Series = field(default_factory=Series.empty)  # the power that gives just the energy that was sold

    @property
    def sign(self) -> float:
        """1 to draw more than the baseline, and -1 to draw less."""
        return 1.0 if self.expected.energy_reduced_kwh < 0 else -1.0

    @property
    def promised_kwh(self) -> float:
        if not len(self.aim_kw):
            return abs(self.expected.energy_reduced_kwh)
        return round(abs(self._moved_kwh(self.end)), 9)

    def aim_kwh(self, start_s: float, end_s: float) -> float:
        return _kwh(self.aim_kw, start_s, end_s)

    def lacking_kwh(self, now: datetime) -> float:
        """How much more should have been drawn by now. Time that was not seen has delivered nothing."""
        return self._moved_kwh(now) - (self.used_kwh - self.baseline_kwh)

    def eased(self, share: float) -> Commitment:
        """With bounds that ask for only this share of the promised energy, and not for the whole move."""
        if self.kind != "offer" or not len(self.aim_kw):
            return self
        baseline_kw = self.baseline_kw.values
        least_kw = baseline_kw + share * (self.aim_kw.values - baseline_kw)
        if self.sign > 0:
            return replace(
                self, lower_kw=replace(self.lower_kw, values=self.lower_kw.values.clip(max=least_kw))
            )
        return replace(self, upper_kw=replace(self.upper_kw, values=self.upper_kw.values.clip(min=least_kw)))

    def _moved_kwh(self, until: datetime) -> float:
        span_s = self.start.timestamp(), until.timestamp()
        return _kwh(self.aim_kw, *span_s) - _kwh(self.baseline_kw, *span_s)

    def bounds_kw(self, edges_s: Floats) -> tuple[Floats, Floats]:
        """A bound holds in every step that it touches."""

        def in_steps(bound: Series, free: float) -> Floats:
            touches = (bound.start_s[:, None] < edges_s[1:]) & (bound.end_s[:, None] > edges_s[:-1])
            return np.where(touches, bound.values[:, None], free)

        lower, upper = in_steps(self.lower_kw, -np.inf), in_steps(self.upper_kw, np.inf)
        return lower.max(axis=0, initial=-np.inf), upper.min(axis=0, initial=np.inf)

    @property
    def is_frozen(self) -> bool:
        """A request that outreaches the horizon gets its baseline anew, until that is whole or it begins."""
        return self.observed_s > 0 or bool(self.baseline_kw.end_s[-1] >= self.end.timestamp())

    def observe(self, start: datetime, end: datetime, electric_kw: float, metered: bool) -> Commitment:
        """Count the part of an interval that lies in the window."""
        start, end = max(start, self.start), min(end, self.end)
        if end <= start:
            return self
        kw_s, seconds = self.baseline_kw.integrate(floats([start.timestamp()]), floats([end.timestamp()]))
        return replace(
            self,
            observed_s=self.observed_s + float(seconds[0]),
            metered_s=self.metered_s + float(seconds[0]) * metered,
            baseline_kwh=self.baseline_kwh + float(kw_s[0]) / HOUR_S,
            used_kwh=self.used_kwh + electric_kw * float(seconds[0]) / HOUR_S,
        )

    def heading(self) -> dict[str, Any]:
        return {"id": self.id, "kind": self.kind, "start": iso(self.start), "end": iso(self.end)}

    def to_json(self) -> dict[str, Any]:
        def slots(series: Series) -> list[dict[str, Any]]:
            finite = (slot for slot in series.slots() if slot[2] < np.inf)
            return [{"start": iso(start), "end": iso(end), "value": value} for start, end, value in finite]

        return {
            **self.heading(),
            "honoured": self.honoured,
            "baseline_electric_kw": slots(self.baseline_kw),
            "max_electric_kw": slots(self.upper_kw),
            **self.expected.to_json(),
        }

    def delivery(self) -> dict[str, Any]:
        """The final report. Energies count in the promised direction."""
        promised_kwh, delivered_kwh = self.promised_kwh, self.sign * (self.used_kwh - self.baseline_kwh) + 0.0
        enough = delivered_kwh >= DELIVERED_SHARE * promised_kwh - 0.01
        return {
            **self.heading(),
            "status": "delivered" if enough and self.observed_s else "underdelivered",
            "direction": "increase" if self.sign > 0 else "reduce",
            "promised_kwh": promised_kwh,
            "delivered_kwh": delivered_kwh,
            "baseline_kwh": self.baseline_kwh,
            "used_kwh": self.used_kwh,
            "observed_share": self.observed_s / (self.end - self.start).total_seconds(),
            "metered": self.metered_s > 0.99 * self.observed_s,
        }


def _kwh(power_kw: Series, start_s: float, end_s: float) -> float:
    return float(power_kw.integrate(floats([start_s]), floats([end_s]))[0][0]) / HOUR_S


def committed(problem: Problem, commitments: Iterable[Commitment]) -> Problem:
    """The problem with the bounds of every commitment that is honoured."""
    for commitment in commitments:
        if commitment.honoured:
            problem = problem.bounded(*commitment.bounds_kw(problem.forecast.edges_s))
    return problem
