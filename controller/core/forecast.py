"""What the planner is told about the steps ahead."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from controller.core.rates import Rates
from controller.core.values import HOUR_S, Flags, Floats, floats, instant

_SURPLUS_KW = 1.0  # with this much PV to spare, one more kWh costs only its export price


@dataclass(frozen=True, eq=False)
class Forecast:
    """One value a step; `edges_s` has one more. The first step may be the remainder of a whole one."""

    edges_s: Floats
    outdoor_c: Floats
    price: Floats  # retail, per kWh
    demand_kw: Floats  # space heating and hot water
    price_estimated: Flags
    weather_estimated: Flags
    draw_kw: Floats | None = None  # the hot water in `demand_kw`, which only the tank can serve
    reserve_kwh: Floats | None = None  # to hold back for hot water, at each step's end
    export_price: Floats | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)  # what only some components need, by key

    @classmethod
    def known(cls, edges_s: Floats, outdoor_c: Floats, price: Floats, demand_kw: Floats) -> Forecast:
        none = np.zeros(len(price), dtype=bool)
        return cls(floats(edges_s), floats(outdoor_c), floats(price), floats(demand_kw), none, none)

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def hours(self) -> Floats:
        return (self.edges_s[1:] - self.edges_s[:-1]) / HOUR_S

    def adding(self, **columns: Floats) -> Forecast:
        return replace(self, columns={**self.columns, **columns})

    def of_steps(self, first: int, stop: int) -> Forecast:
        arrays = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "columns"}
        cut: dict[str, Any] = {name: each[first:stop] for name, each in arrays.items() if each is not None}
        cut["edges_s"] = self.edges_s[first : stop + 1]
        return Forecast(**cut, columns={key: each[first:stop] for key, each in self.columns.items()})

    @cached_property
    def taps_kw(self) -> Floats:
        return np.zeros(len(self)) if self.draw_kw is None else self.draw_kw

    @cached_property
    def space_demand_kw(self) -> Floats:
        return np.maximum(self.demand_kw - self.taps_kw, 0.0)

    @cached_property
    def surplus_kw(self) -> Floats:
        """The PV that the other load and the watched loads leave; negative if they are the larger."""
        load_kw = self.columns.get("load_kw", 0.0) + self.columns.get("watched_kw", 0.0)
        return np.zeros(len(self)) + self.columns.get("pv_kw", 0.0) - load_kw

    @cached_property
    def paid_for_export(self) -> Floats:
        return np.zeros(len(self)) if self.export_price is None else self.export_price

    @property
    def heat_pump_price(self) -> Floats:
        return self.columns.get("heat_pump_price", self.price)

    @property
    def heat_pump_spare_kw(self) -> Floats:
        """The surplus that can reach the pump and the immersion heater."""
        return self.columns.get("heat_pump_spare_kw", self.surplus_kw)

    @property
    def rates(self) -> Rates:
        return Rates(self.price, self.paid_for_export, self.heat_pump_price)

    @cached_property
    def pays_to_draw(self) -> Flags:
        return np.asarray(np.min(self.rates, axis=0) < 0)

    @cached_property
    def marginal_price(self) -> Floats:
        """What one more kWh costs the household in each step."""
        return self._marginal(self.price, self.surplus_kw)

    @cached_property
    def marginal_heat_pump_price(self) -> Floats:
        return self._marginal(self.heat_pump_price, self.heat_pump_spare_kw)

    def _marginal(self, price: Floats, spare_kw: Floats) -> Floats:
        if "pv_kw" not in self.columns:
            return price
        return floats(price + np.clip(spare_kw / _SURPLUS_KW, 0.0, 1.0) * (self.paid_for_export - price))

    @cached_property
    def values(self) -> dict[str, Floats]:
        """All that the components' equations may ask for."""
        names = ("hours", "outdoor_c", "price", "paid_for_export", "taps_kw", "space_demand_kw", "surplus_kw")
        return {**{name: getattr(self, name) for name in names}, **self.columns}

    @property
    def start(self) -> datetime:
        return instant(self.edges_s[0])

    @property
    def end(self) -> datetime:
        return instant(self.edges_s[-1])

    def step_at(self, time: datetime) -> int | None:
        index = int(self.edges_s.searchsorted(time.timestamp(), side="right")) - 1
        return index if 0 <= index < len(self) else None

    def overlap_hours(self, start: datetime, end: datetime) -> Floats:
        """How long each step lies within the interval."""
        inside_s = np.diff(self.edges_s.clip(start.timestamp(), end.timestamp()))
        return floats(inside_s / HOUR_S)
