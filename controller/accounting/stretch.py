"""Gathers the ledger's intervals into stretches of five minutes, which the twin then lives through."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from controller.accounting.account import Account, Comparison
from controller.accounting.ledger import Interval
from controller.core import HOUR_S, Inputs, Rates
from controller.forecast.peak import Peaks
from controller.plant.command_history import CommandHistory
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat
from controller.problem import Plan

STRETCH_S = 300.0
_LEAST_SEEN = 0.5  # of a stretch, for a mean to count
_BOOKED = ("heating_kw", "controlled_kw", "surplus_kw", "curtailed_kw", "own_heater_kw", "own_battery_kw")


@dataclass(frozen=True, eq=False)
class Stretch:
    """What the real home went through. It is longer than five minutes only where the cycles are."""

    model: PlantModel
    start: datetime
    end: datetime
    first: Inputs
    last: Inputs
    in_shadow: bool
    commanded: Heat | None  # None while the heating was on its own controls
    meters: Mapping[str, float]  # the mean of each that was heard
    told: Mapping[str, float]  # likewise the appliances' setpoints
    booked: Mapping[str, float]  # likewise the ledger's powers, and the outdoor temperature
    rates: Rates | None
    cost: float  # in the ledger
    history: CommandHistory
    plan: Plan | None
    peaks: Peaks  # at the start
    account: Account  # likewise

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / HOUR_S


class Comparer(Protocol):
    """Neither method may block or raise."""

    def hear(self, stretch: Stretch) -> None: ...

    def collect(self) -> Sequence[Comparison]:
        """Those that have been finished since the last call."""


class _Means:
    def __init__(self) -> None:
        self._sums, self._hours = defaultdict[str, float](float), defaultdict[str, float](float)

    def add(self, values: Mapping[str, float | None], hours: float) -> None:
        for key, value in values.items():
            if value is not None:
                self._sums[key] += value * hours
                self._hours[key] += hours

    def over(self, hours: float) -> dict[str, float]:
        seen = {key: each for key, each in self._hours.items() if each > _LEAST_SEEN * hours}
        return {key: self._sums[key] / each for key, each in seen.items()}


class OpenStretch:
    def __init__(
        self, model: PlantModel, start: datetime, first: Inputs, peaks: Peaks, account: Account
    ) -> None:
        self._model, self.start, self._first, self._peaks, self._account = model, start, first, peaks, account
        self._in_shadow = _is_shadow(model, first)
        self._heat, self._meters, self._told, self._booked, self._rates = (_Means() for _ in range(5))
        self._cost = 0.0

    def add(self, interval: Interval, inputs: Inputs, elapsed: Elapsed) -> None:
        hours = elapsed.hours
        if elapsed.commanded:
            self._heat.add(vars(interval.heat), hours)
        self._meters.add({key: inputs.value(key) for key in inputs.readings if key.endswith("_kw")}, hours)
        self._told.add(elapsed.powers, hours)
        self._booked.add({key: getattr(interval, key) for key in (*_BOOKED, "outdoor_c")}, hours)
        if interval.price is not None:
            self._rates.add(interval.rates._asdict(), hours)
        self._cost += interval.cost_per_h(self._model) * hours + interval.peak_charge

    def is_over(self, now: datetime, inputs: Inputs) -> bool:
        is_switched = _is_shadow(self._model, inputs) != self._in_shadow
        return is_switched or now.timestamp() // STRETCH_S > self.start.timestamp() // STRETCH_S

    def closed(self, now: datetime, inputs: Inputs, history: CommandHistory, plan: Plan | None) -> Stretch:
        hours = (now - self.start).total_seconds() / HOUR_S
        heat, rates = self._heat.over(hours), self._rates.over(hours)
        return Stretch(
            model=self._model,
            start=self.start,
            end=now,
            first=self._first,
            last=inputs,
            in_shadow=self._in_shadow,
            commanded=Heat(**heat) if heat else None,
            meters=self._meters.over(hours),
            told=self._told.over(hours),
            booked=self._booked.over(hours),
            rates=Rates(**rates) if rates else None,
            cost=self._cost,
            history=history,
            plan=plan,
            peaks=self._peaks,
            account=self._account,
        )


def _is_shadow(model: PlantModel, inputs: Inputs) -> bool:
    return "shadow" in (model.site.mode, inputs.known.wishes.mode)
