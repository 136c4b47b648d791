"""One row of You et al.'s Table 3: what a hot-water reserve costs in flexibility and brings in comfort."""

import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from controller.core import DAY_S, Event
from controller.flexibility.book import OfferBook
from controller.flexibility.offer import Offer
from controller.flexibility.open_offers import commitment_of
from controller.flexibility.response import Response
from controller.flexibility.sizing import rated
from controller.flexibility.table import offer_table
from controller.flexibility.you2021 import published_offers, total_flexibility_kwh
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.ports import Setpoint
from controller.settings.site import Site
from controller.solvers.planner import Planner
from sim_plant.batch.tasks import Progress, unheard
from sim_plant.closed_loop import ClosedLoop, Setup, tick_end
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import Scenario, local_midnight
from sim_plant.studies.actions import foreseen_problem

Planning = Literal["day_ahead", "receding"]


@dataclass(frozen=True)
class ReserveResult:
    """Means a day, but for the drop."""

    published_flexibility_kwh: float  # Eq. 24 over the paper's offers
    deliverable_flexibility_kwh: float  # Eq. 24 over heatflex's
    cold_minutes: float  # Eq. 25: a step that ends too cold counts in full
    exact_cold_minutes: float
    drop_k: float  # Eq. 26, over the cold steps
    cost: float


@dataclass
class _DailyOffers:
    """Prices each day's first plan, and picks one of its offers if offers are to be used."""

    picker: random.Random | None
    published_kwh: list[float] = field(default_factory=list)
    deliverable_kwh: list[float] = field(default_factory=list)

    def open(self, response: Response) -> Offer | None:
        problem, plan = response.problem, response.plan
        table = offer_table(Planner(problem.model, time.perf_counter), problem, plan)
        self.published_kwh.append(total_flexibility_kwh(plan, published_offers(problem, plan)))
        self.deliverable_kwh.append(total_flexibility_kwh(plan, table))
        return rated([self.picker.choice(table)], problem)[0] if self.picker and table else None


_Span = tuple[datetime, Flows, float, float | None]  # an interval's end, flows, price and end temperature


def run_reserve(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    planning: Planning,
    offer_seed: int | None = None,
    _: Progress = unheard,
) -> ReserveResult:
    """On the ideal plant, from half full. With `offer_seed`, one random offer is accepted each day."""
    if not site.tank or not site.hot_water:
        raise ValueError("the reserve study needs a site with a tank and hot water")
    days = _DailyOffers(None if offer_seed is None else random.Random(offer_seed))
    run = _fixed_a_day_ahead if planning == "day_ahead" else _receding
    half_full_c = (site.tank.supply_c + site.tank.max_c) / 2
    cost = cold_minutes = 0.0
    drops_k = []
    for moment, flows, price, tank_c in run(site, scenario, start, end, half_full_c, days):
        cold_minutes += flows.cold_minutes
        cost += price * flows.electricity_kwh + site.tariff.gas_price * flows.gas_kwh
        ends_a_step = moment.timestamp() % site.step_s == 0
        if ends_a_step and tank_c is not None and tank_c < site.tank.supply_c - 1e-6:
            drops_k.append(site.tank.supply_c - tank_c)
    count = (end - start).total_seconds() / DAY_S
    return ReserveResult(
        published_flexibility_kwh=sum(days.published_kwh) / max(len(days.published_kwh), 1),
        deliverable_flexibility_kwh=sum(days.deliverable_kwh) / max(len(days.deliverable_kwh), 1),
        cold_minutes=len(drops_k) * site.controller.step_minutes / count,
        exact_cold_minutes=cold_minutes / count,
        drop_k=math.sqrt(sum(drop**2 for drop in drops_k) / len(drops_k)) if drops_k else 0.0,
        cost=cost / count,
    )


def _next_midnight(site: Site, now: datetime) -> datetime:
    return local_midnight(now.astimezone(site.zone).date() + timedelta(1), site.zone)


def _fixed_a_day_ahead(
    site: Site, scenario: Scenario, now: datetime, end: datetime, tank_c: float, days: _DailyOffers
) -> Iterator[_Span]:
    """The paper's way: the plan made at midnight is followed all day, whatever is drawn."""
    model = PlantModel(site)
    planner = Planner(model, time.perf_counter)
    plant = SimulatedPlant(site, "ideal", tank_c)
    pump = PumpState()
    while now < end:
        problem = foreseen_problem(model, scenario, now, plant.tank_c, pump)
        response = Response(problem, planner.solve(problem))
        if offer := days.open(response):
            response = response.adding(planner, commitment_of(model, offer))
        closes = min(_next_midnight(site, now), end)
        while now < closes:
            step = problem.forecast.step_at(now)
            step = len(problem.forecast) - 1 if step is None else step  # the extra hour of a long day
            until = min(tick_end(site, now, site.step_s), closes)
            plant.heat_pump.command(now, Setpoint(float(response.plan.heat_pump_kw[step]), until))
            plant.boiler.command(now, Setpoint(float(response.plan.boiler_kw[step]), until))
            pump = pump.switched(now, bool(response.plan.heat_pump_kw[step]))
            outdoor_c, price, draw_l_per_h = scenario.between(site, now, until)
            flows = plant.advance(now, until, outdoor_c, draw_l_per_h)
            yield until, flows, price, plant.tank_c
            now = until


def _receding(
    site: Site, scenario: Scenario, start: datetime, end: datetime, tank_c: float, days: _DailyOffers
) -> Iterator[_Span]:
    """The daemon's way. Offers are priced once a day, to compare with the paper and to save time."""
    opens, picked = start, list[Offer]()

    def make_book(response: Response, _: list[Event]) -> OfferBook:
        nonlocal opens
        if loop.now >= opens:
            opens = _next_midnight(site, loop.now)
            picked.extend(filter(None, [days.open(response)]))
        return OfferBook(loop.now, site.site.currency, tuple(picked))

    loop = ClosedLoop(site, scenario, Setup(tank_c=tank_c), start, make_book)
    while loop.now < end:
        if loop.now >= opens and days.picker:
            loop.control()
            while picked:
                loop.observations.accept_offer(picked.pop().id)
        tick = loop.tick(end)
        yield tick.end, tick.flows, tick.price, loop.plant.tank_c
