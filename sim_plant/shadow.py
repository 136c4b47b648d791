"""What shadow mode would have saved: two simulated twins of the site, on its real prices and weather.

The planner runs one twin and the thermostat the other. Each is the site's own model, so the result knows the
forecasts' errors but none of the model's.
"""

import math
import time
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from controller.cycle import ControlCycle
from controller.inputs.observations import Knowledge, Observations
from controller.inputs.wishes import Wishes
from controller.model import PlantModel
from controller.planning.planner import Planner
from controller.series import Series
from controller.settings.site import Site
from controller.tariff import retail_price
from controller.values import instant
from drivers.state.shadow_log import Comparison
from sim_plant.plants.kinds import make_plant
from sim_plant.scenarios.draws import synthetic_draws

TICK_S = 300.0
_LONGEST_GAP = timedelta(hours=1)  # over a longer one, the weather is not known


@dataclass(frozen=True)
class Sighting:
    """What the real daemon knew at one moment."""

    now: datetime
    known: Knowledge
    outdoor_c: float | None


class _Twin:
    def __init__(self, site: Site, planned: bool, tank_c: float | None) -> None:
        model = PlantModel(site.model_copy(update={"mode": "active"}))
        planner = Planner(model, time.perf_counter, refine=False) if planned else None
        self.plant = make_plant(model.site, "ideal", tank_c)
        self._observations = Observations(model.site)
        self._cycle = ControlCycle(model, self.plant.devices, planner, timedelta(seconds=TICK_S))

    def control(self, now: datetime, known: Knowledge, outdoor_c: float) -> None:
        self._observations.known = known
        for name, value in self.plant.readings(outdoor_c).items():
            self._observations.read(name, value, now)
        self._cycle.step(now, self._observations.take(now))

    def cost(self, start: datetime, end: datetime, outdoor_c: float, l_per_h: float, price: float) -> float:
        flows = self.plant.advance(start, end, outdoor_c, l_per_h)
        return price * flows.electricity_kwh + self.plant.site.tariff.gas_price * flows.gas_kwh


class Twins:
    """Their tanks carry on from `last`, so that a restart neither makes nor loses heat."""

    def __init__(self, site: Site, last: Comparison | None = None) -> None:
        self._site = site
        self._planned = _Twin(site, True, last.planner_tank_c if last else None)
        self._plain = _Twin(site, False, last.thermostat_tank_c if last else None)
        self._now: datetime | None = None
        self._draws: tuple[date, Series] | None = None

    def catch_up(self, seen: Sighting) -> list[Comparison]:
        """Runs the ticks that have ended. One without a price or an outdoor temperature is left out."""
        if self._now is None or not timedelta(0) <= seen.now - self._now <= _LONGEST_GAP:
            self._now = self._tick_start(seen.now)
        known = replace(seen.known, wishes=Wishes(away_until=seen.known.wishes.away_until))
        done = []
        while (end := self._tick_end(start := self._now)) <= seen.now:
            self._now = end
            outdoor_c = known.weather.at(start.timestamp()) if seen.outdoor_c is None else seen.outdoor_c
            price = retail_price(self._site, known.prices, start.timestamp(), end.timestamp())
            if outdoor_c is None or math.isnan(price):
                continue
            costs = []
            for twin in (self._planned, self._plain):
                twin.control(start, known, outdoor_c)
                costs.append(twin.cost(start, end, outdoor_c, self._drawn_l_per_h(start, end), price))
            tanks_c = self._planned.plant.tank_c, self._plain.plant.tank_c
            done.append(Comparison(start, (end - start) / timedelta(hours=1), costs[0], costs[1], *tanks_c))
        return done

    def _tick_start(self, now: datetime) -> datetime:
        return instant(round(now.timestamp() - now.timestamp() % self._site.step_s % TICK_S))

    def _tick_end(self, start: datetime) -> datetime:
        return start + timedelta(
            seconds=min(TICK_S, self._site.step_s - start.timestamp() % self._site.step_s)
        )

    def _drawn_l_per_h(self, start: datetime, end: datetime) -> float:
        """Both twins get the same synthetic household."""
        if not (hot_water := self._site.hot_water):
            return 0.0
        day = start.astimezone(self._site.zone).date()
        if not self._draws or self._draws[0] != day:
            self._draws = (
                day,
                synthetic_draws(day, day + timedelta(1), self._site.zone, hot_water.litres_per_day),
            )
        return self._draws[1].mean(start.timestamp(), end.timestamp())
