"""What the planner is told about the steps ahead."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from controller.core.values import HOUR_S, Flags, Floats, floats, instant
from controller.home.values import HomeForecast
from controller.plant.model import PlantModel
from controller.settings.daily_hours import share_within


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
    home: HomeForecast | None = None

    @classmethod
    def known(cls, edges_s: Floats, outdoor_c: Floats, price: Floats, demand_kw: Floats) -> Forecast:
        none = np.zeros(len(price), dtype=bool)
        return cls(floats(edges_s), floats(outdoor_c), floats(price), floats(demand_kw), none, none)

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def hours(self) -> Floats:
        return (self.edges_s[1:] - self.edges_s[:-1]) / HOUR_S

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


def scheduled_demand_kw(model: PlantModel, edges_s: Floats, outdoor_c: Floats) -> Floats:
    """The building's mean load in each step, counting only its heating hours."""
    heated = share_within(model.site.building.heating_hours, edges_s, model.site.zone)
    return floats(model.load_kw(outdoor_c) * heated)
