"""A plan, and its form as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from controller.core import Floats, Forecast, instant, iso
from controller.plant.catalogue import KINDS
from controller.problem.peak import PlannedPeak
from controller.settings.devices import Signal

# Why a plan is, or is not, the one that IPOPT refined.
Refinement = Literal["succeeded", "not_needed", "no_better", "failed", "skipped"]


@dataclass(frozen=True, eq=False)
class Plan:
    """Mean powers in each step of `forecast`, and levels at each step's end."""

    forecast: Forecast
    start: Mapping[str, float]  # the states that it begins with
    heat_pump_kw: Floats
    boiler_kw: Floats
    electric_kw: Floats  # the pump's
    controlled_kw: Floats  # of all that heatflex steers; offers, events and limits are about this
    shortfall_kw: Floats
    columns: Mapping[str, Floats]  # the components' states and powers, by key
    step_cost: Floats  # for energy
    objective: float  # in money: `cost`, starts and wear, less the terminal value of what the stores gain
    co2_charge: float  # what the owner's weight on CO2 adds to that
    penalty: float  # for comfort, reserves, and runs or promises cut short
    refinement: Refinement = "skipped"
    solve_seconds: float = 0.0
    signals: tuple[Signal, ...] | None = None  # for a pump that takes them
    peak: PlannedPeak | None = None  # under a charge on it

    @property
    def score(self) -> float:
        """What the solvers minimise."""
        return (
            self.objective + self.co2_charge + self.penalty + (self.peak.margin_charge if self.peak else 0.0)
        )

    @property
    def cost(self) -> float:
        return float(self.step_cost.sum()) + (self.peak.charge if self.peak else 0.0)

    @property
    def shortfall_kwh(self) -> float:
        return self.total_kwh(self.shortfall_kw)

    @property
    def car_lacking_kwh(self) -> float:
        return float(np.sum(self.columns.get("car_lacking_kwh", 0.0)))

    @property
    def tank_c(self) -> Floats | None:
        return self.columns.get("tank_c")

    def total_kwh(self, power_kw: Floats) -> float:
        return float(power_kw @ self.forecast.hours)

    def path(self, key: str) -> Floats | None:
        """A state at each edge of the steps."""
        return np.append(self.start[key], self.columns[key]) if key in self.start else None

    def at(self, step: int) -> dict[str, float]:
        """One step's values, with each state at its start as `first_<key>`."""
        powers = {name: getattr(self, name) for name in ("heat_pump_kw", "boiler_kw", "controlled_kw")}
        times = {"start_s": self.forecast.edges_s, "hours": self.forecast.hours}
        values = {key: each.item(step) for key, each in (times | powers | self._all_columns).items()}
        for key, first in self.start.items():
            values[f"first_{key}"] = self.columns[key].item(step - 1) if step else first
        return values

    @property
    def _all_columns(self) -> dict[str, Floats]:
        return {**self.forecast.columns, **self.columns}

    def to_json(self) -> dict[str, Any]:
        forecast, found = self.forecast, self._all_columns
        times = [iso(instant(edge)) for edge in forecast.edges_s.tolist()]
        numbers = {
            "heat_pump_kw": self.heat_pump_kw,
            "boiler_kw": self.boiler_kw,
            "electric_kw": self.electric_kw,
            "tank_c": self.tank_c,
            "heat_demand_kw": found.get("heat_demand_kw", forecast.demand_kw),
            "shortfall_kw": self.shortfall_kw,
            "outdoor_c": forecast.outdoor_c,
            "price": forecast.price,
            "export_price": forecast.export_price,
            "cost": self.step_cost,
        }
        if added := {key: found[key] for kind in KINDS for key in kind.columns if key in found}:
            numbers |= added | {"controlled_kw": self.controlled_kw}
        columns: dict[str, list[Any]] = {"time": times[:-1], "end": times[1:]}
        for name, values in numbers.items():
            columns[name] = [None] * len(forecast) if values is None else (np.round(values, 9) + 0.0).tolist()
        columns["estimated"] = (forecast.price_estimated | forecast.weather_estimated).tolist()
        columns["price_estimated"] = forecast.price_estimated.tolist()
        if "legionella" in found:
            columns["legionella"] = (found["legionella"] > 0).tolist()
        if self.signals:
            columns["signal"] = list(self.signals)
        return {
            "cost": self.cost,
            "objective": self.objective,
            **({"peak_kw": self.peak.kw, "peak_charge": self.peak.charge} if self.peak else {}),
            "shortfall_kwh": self.shortfall_kwh,
            "refinement": self.refinement,
            "solve_seconds": self.solve_seconds,
            "steps": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        }
