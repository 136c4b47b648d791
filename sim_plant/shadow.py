"""What shadow mode would have saved: two simulated twins of the site, on its real prices and weather.

The planner runs one twin and the thermostat the other. Each is the site's own model, so the result knows the
forecasts' errors but none of the model's.
"""

import math
import time
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.core import Knowledge, Series, Wishes, instant
from controller.cycle import ControlCycle
from controller.estimation.observations import Observations
from controller.plant.model import PlantModel
from controller.settings.site import Site
from controller.solvers.planner import Planner
from drivers.state.shadow_log import Comparison
from sim_plant.closed_loop import FINE_TICK_S, tick_end
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.draws import synthetic_draws
from sim_plant.scenarios.scenario import Scenario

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
        self.plant = SimulatedPlant(model.site, "ideal", tank_c)
        self._observations = Observations(model.site)
        self._cycle = ControlCycle(model, self.plant.devices, planner, timedelta(seconds=FINE_TICK_S))

    def control(self, now: datetime, known: Knowledge, outdoor_c: float) -> None:
        self._observations.known = known
        for name, value in self.plant.readings(outdoor_c).items():
            self._observations.read(name, value, now)
        self._cycle.step(now, self._observations.take(now))


class Twins:
    """Their tanks carry on from `last`, so that a restart neither makes nor loses heat."""

    def __init__(self, site: Site, last: Comparison | None = None) -> None:
        self._site = site
        self._planned = _Twin(site, True, last.planner_tank_c if last else None)
        self._plain = _Twin(site, False, last.thermostat_tank_c if last else None)
        self._now: datetime | None = None

    def catch_up(self, seen: Sighting) -> list[Comparison]:
        """Runs the ticks that have ended. One without a price or an outdoor temperature is left out."""
        if self._now is None or not timedelta(0) <= seen.now - self._now <= _LONGEST_GAP:
            into_tick_s = seen.now.timestamp() % self._site.step_s % FINE_TICK_S
            self._now = instant(round(seen.now.timestamp() - into_tick_s))
        known = replace(seen.known, wishes=Wishes(away_until=seen.known.wishes.away_until))
        done = []
        while (end := tick_end(self._site, self._now, FINE_TICK_S)) <= seen.now:
            start, self._now = self._now, end
            if comparison := self._compare(start, end, known, seen.outdoor_c):
                done.append(comparison)
        return done

    def _compare(
        self, start: datetime, end: datetime, known: Knowledge, outdoor_c: float | None
    ) -> Comparison | None:
        site = self._site
        world = Scenario.of(known.weather, known.published, "")
        world = replace(world, draws=self._draws_on(start), irradiance=known.irradiance)
        _, draw_l_per_h = world.conditions(start, end)
        rates = world.rates(site, start, end)
        if outdoor_c is None:
            outdoor_c = known.weather.at(start.timestamp())
        if outdoor_c is None or math.isnan(sum(rates)):
            return None
        sun_w_m2 = world.irradiance_w_m2(start, end)
        pv_kw = known.pv_forecast.at(start.timestamp()) if site.pv else None  # first, as for the planner
        costs = []
        for twin in (self._planned, self._plain):
            twin.control(start, known, outdoor_c)
            flows = twin.plant.advance(start, end, outdoor_c, draw_l_per_h, sun_w_m2, pv_kw)
            costs.append(flows.bill(rates, site.tariff.gas_price))
        tanks_c = self._planned.plant.tank_c, self._plain.plant.tank_c
        return Comparison(start, (end - start) / timedelta(hours=1), costs[0], costs[1], *tanks_c)

    def _draws_on(self, now: datetime) -> Series:
        """Both twins get the same synthetic household."""
        site = self._site
        if not site.hot_water:
            return Series.empty()
        day = now.astimezone(site.zone).date()
        return synthetic_draws(day, day + timedelta(1), site.zone, site.hot_water.litres_per_day)
