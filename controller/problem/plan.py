"""A plan, and its form as JSON."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from controller.core.forecast import Forecast
from controller.core.values import Floats, instant, iso
from controller.home.columns import home_columns
from controller.home.values import HomePlan
from controller.settings.devices import Signal

# Why a plan is, or is not, the one that IPOPT refined.
Refinement = Literal["succeeded", "not_needed", "no_better", "failed", "skipped"]


@dataclass(frozen=True, eq=False)
class Plan:
    """Mean powers in each step of `forecast`."""

    forecast: Forecast
    heat_pump_kw: Floats
    boiler_kw: Floats
    electric_kw: Floats
    shortfall_kw: Floats
    start_c: float | None
    tank_c: Floats | None  # at each step's end
    step_cost: Floats
    penalty: float  # for shortfall, a tank below its reserve, and runs or promises cut short
    objective: float  # with penalties and the weight on CO2, and less the worth of the heat left in the tank
    refinement: Refinement = "skipped"
    solve_seconds: float = 0.0
    signals: tuple[Signal, ...] | None = None  # for a pump that takes them
    home: HomePlan | None = None

    @property
    def controlled_kw(self) -> Floats:
        """The power of all that heatflex steers. Offers, events and limits are about this."""
        home = self.home
        return (
            self.electric_kw + home.immersion_kw + home.battery_kw + home.car_kw if home else self.electric_kw
        )

    @property
    def cost(self) -> float:
        return float(self.step_cost.sum())

    @property
    def shortfall_kwh(self) -> float:
        return self.total_kwh(self.shortfall_kw)

    @property
    def car_lacking_kwh(self) -> float:
        return self.home.car_lacking_kwh if self.home else 0.0

    def total_kwh(self, power_kw: Floats) -> float:
        return float(power_kw @ self.forecast.hours)

    def path_c(self, reading: str) -> Floats | None:
        """At each edge of the steps, the store of `tank_c`, `room_c` or `cylinder_c`."""
        first, ends = self.start_c, self.tank_c
        if reading != "tank_c" and self.home:
            first, ends = getattr(self.home.start, reading), getattr(self.home, reading)
        return None if first is None or ends is None else np.append(first, ends)

    def to_json(self) -> dict[str, Any]:
        forecast = self.forecast
        times = [iso(instant(edge)) for edge in forecast.edges_s.tolist()]
        numbers = {
            "heat_pump_kw": self.heat_pump_kw,
            "boiler_kw": self.boiler_kw,
            "electric_kw": self.electric_kw,
            "tank_c": self.tank_c,
            "heat_demand_kw": forecast.demand_kw,
            "shortfall_kw": self.shortfall_kw,
            "outdoor_c": forecast.outdoor_c,
            "price": forecast.price,
            "export_price": forecast.export_price,
            "cost": self.step_cost,
        }
        if self.home and forecast.home:
            numbers |= home_columns(forecast.home, self.home) | {"controlled_kw": self.controlled_kw}
        columns: dict[str, list[Any]] = {"time": times[:-1], "end": times[1:]}
        for name, values in numbers.items():
            columns[name] = [None] * len(forecast) if values is None else (np.round(values, 9) + 0.0).tolist()
        columns["estimated"] = (forecast.price_estimated | forecast.weather_estimated).tolist()
        columns["price_estimated"] = forecast.price_estimated.tolist()
        if forecast.home and forecast.home.cylinder:
            columns["legionella"] = forecast.home.cylinder.legionella.tolist()
        if self.signals:
            columns["signal"] = list(self.signals)
        return {
            "cost": self.cost,
            "shortfall_kwh": self.shortfall_kwh,
            "refinement": self.refinement,
            "solve_seconds": self.solve_seconds,
            "steps": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        }
