"""What the owner has asked for, and the heat demand that follows from it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from controller.core.forecast import scheduled_demand_kw
from controller.core.values import Floats, floats
from controller.plant.model import PlantModel
from controller.settings.daily_hours import share_within

Mode = Literal["active", "shadow", "off"]


@dataclass(frozen=True)
class Wishes:
    mode: Mode = "active"
    boost_until: datetime | None = None
    away_until: datetime | None = None

    def in_force(self, now: datetime) -> Wishes:
        boost, away = (end if end and end > now else None for end in (self.boost_until, self.away_until))
        return Wishes(self.mode, boost, away)

    def set_back_until(self, model: PlantModel) -> datetime | None:
        """When the house starts to warm up for the owner's return."""
        if self.away_until is None or self.boost_until:
            return None
        return self.away_until - timedelta(hours=model.site.building.preheat_hours)

    def room_c(self, model: PlantModel, now: datetime) -> float | None:
        """The lowered room temperature, if one applies now."""
        if self.mode == "off":
            return model.site.safety.frost_c
        until = self.set_back_until(model)
        return model.site.building.away_c if until and now < until else None

    def demand_kw(self, model: PlantModel, edges_s: Floats, outdoor_c: Floats) -> Floats:
        """An empty or switched-off house is kept from freezing at all hours."""
        if self.mode == "off":
            return floats(model.load_kw(outdoor_c, model.site.safety.frost_c))
        usual_kw = scheduled_demand_kw(model, edges_s, outdoor_c)
        if not (until := self.set_back_until(model)) or not self.away_until:
            return usual_kw
        site = model.site
        heated = share_within(site.building.heating_hours, edges_s, site.zone)
        away_kw = np.maximum(
            model.load_kw(outdoor_c, site.building.away_c) * heated,
            model.load_kw(outdoor_c, site.safety.frost_c),
        )
        away, not_back = (
            np.diff(np.minimum(edges_s, end.timestamp())) / np.diff(edges_s)
            for end in (until, self.away_until)
        )
        warming_kw = model.load_kw(outdoor_c)
        return floats(away * away_kw + (not_back - away) * warming_kw + (1 - not_back) * usual_kw)
