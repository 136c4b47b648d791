"""Accepts random offers of the published book in closed loop, and takes what the plant makes of each."""

import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from controller.core import HOUR_S, Series
from controller.flexibility.book import OfferBook, make_book
from controller.flexibility.offer import Offer
from controller.flexibility.open_offers import commitment_of
from controller.flexibility.sizing import rated
from controller.flexibility.you2021 import published_offers
from controller.forecast.draw_profile import slot_of, typical_shares
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup

A_RUN = 25
UNHURRIED = "controller.solve_deadline_seconds=120"
FEW_HOME_OFFERS = (
    "controller.step_minutes=60",
    "offers={home_starts: 2, durations_minutes: [60], depths: [1], home_seconds: 100}",
)


@dataclass
class Trial:
    offer: Offer  # as published
    modelled_kwh: float  # its energy in the solver's table
    solved_cost: float
    book_kwh: float  # of all that was published with it
    table_kwh: float  # and of the solver's table behind that
    age: timedelta  # of the controller, when the offer was accepted
    answer: dict = field(default_factory=dict)
    report: dict = field(default_factory=dict)  # the site's own
    delivered_kwh: float = 0.0  # by the plant's true electricity, against the frozen baseline

    @property
    def accepted(self):
        return self.answer.get("status") == "accepted"

    @property
    def share(self):
        return self.delivered_kwh / self.offer.energy_kwh

    @property
    def delivered(self):
        return self.accepted and abs(self.share - 1) <= 0.02

    @property
    def firm(self):
        return self.accepted and self.share >= 0.9

    @property
    def cost_error(self):
        return abs(self.offer.cost - self.solved_cost)

    @property
    def priced(self):
        return self.cost_error <= max(0.02 * abs(self.solved_cost), 0.005)

    @property
    def roughly_priced(self):
        return self.cost_error <= max(0.1 * abs(self.solved_cost), 0.02)


def run_trials(
    preset,
    count,
    plant="ideal",
    method="heatflex",
    surprises=True,
    overrides=(),
    seed=0,
    gap_hours=4,
    **setup,
):
    """Runs of 25 offers, each with a new controller, from a random day of a synthetic heating season.

    Without `surprises`, hot water is drawn exactly as forecast. That would teach the controller to hold no
    reserve, so it is given a fixed one.
    """
    overrides = [UNHURRIED, *overrides]
    site, picker, trials = load_site(preset, overrides), random.Random(seed), []
    if site.tank and site.hot_water and not surprises:
        site = load_site(preset, [*overrides, "tank.reserve_k=5", "hot_water.adapts=false"])
    while len(trials) < count:
        first, weather = date(2024, 10, 15) + timedelta(picker.randrange(170)), picker.randrange(99)
        season = load_season(site, first=first, last=first + timedelta(30), seed=weather)
        if site.hot_water and not surprises:
            start_s = season.start.timestamp() + 900.0 * np.arange(-31 * 96, 32 * 96)
            flows = (typical_shares() * site.hot_water.litres_per_day * 4)[slot_of(start_s, site.zone)]
            season = replace(
                season, scenario=replace(season.scenario, draws=Series(start_s, start_s + 900, flows))
            )
        run = Run(site, season, Setup(plant=plant, tank_c=52.0, seed=weather, **setup), method, picker)
        trials += run.trials(min(A_RUN, count - len(trials)), timedelta(hours=gap_hours))
    return trials


def controlled_kwh(site, flows):
    """The truth, which no meter of the controller's has a part in."""
    heater_kwh = flows.immersion_kwh if site.cylinder and site.cylinder.immersion_steered else 0.0
    stores = (name for name in ("battery", "car") if getattr(site, name) and getattr(site, name).steered)
    return flows.electricity_kwh + heater_kwh + sum(flows.stores[f"{name}_kwh"] for name in stores)


class Run:
    """To save time, a book is made only when an offer is due."""

    def __init__(self, site, season, setup, method, picker):
        self.site, self._season, self._method, self._picker = site, season, method, picker
        self.loop = ClosedLoop(site, season.scenario, setup, season.start, self._make_book)
        self._trials, self._is_due, self._made = {}, False, None

    def trials(self, count, gap):
        loop, due = self.loop, self._season.start
        while loop.now < self._season.end and (len(self._trials) < count or loop.cycle.memory.commitments):
            if loop.now >= due and len(self._trials) < count and self._accept_one():
                due = loop.now + gap
            self._meter(loop.tick())
        return list(self._trials.values())

    def _make_book(self, response, events):
        book = OfferBook(self.loop.now, "EUR")
        if self._is_due and self._method == "heatflex":
            book = make_book(self.loop.planner, response, events)
        elif self._is_due:
            book = replace(
                book, offers=rated(published_offers(response.problem, response.plan), response.problem)
            )
        self._made = (response, book) if self._is_due else None
        return book

    def _accept_one(self):
        """Whether a new plan has brought a book."""
        loop, self._is_due, self._made = self.loop, True, None
        report, self._is_due = loop.control(), False
        self._hear(report)
        if self._made is None:
            return False
        response, table = self._made
        coming = [o for o in report.book.offers if o.start > loop.now]
        free = [o for o in coming if all(o.end <= c.start or c.end <= o.start for c in response.commitments)]
        if free:
            offer = self._picker.choice(free)
            solved = response.adding(loop.faults, commitment_of(loop.model, offer)).plan
            self._trials[offer.id] = Trial(
                offer=offer,
                modelled_kwh=next(o.energy_kwh for o in table.offers if o.id == offer.id),
                solved_cost=solved.score - response.plan.score,
                book_kwh=sum(o.energy_kwh for o in coming),
                table_kwh=sum(o.energy_kwh for o in table.offers if o.start > loop.now),
                age=loop.now - self._season.start,
            )
            loop.observations.accept_offer(offer.id)
        return True

    def _hear(self, report):
        for result in report.results:
            if trial := self._trials.get(result["id"]):
                (trial.report if "delivered_kwh" in result else trial.answer).update(result)

    def _meter(self, tick):
        self._hear(tick.report)
        hours = (tick.end - tick.start).total_seconds() / HOUR_S
        for trial in self._trials.values():
            if (offer := trial.offer).start <= tick.start < offer.end:
                step = int((tick.start - offer.start).total_seconds() // self.site.step_s)
                more_kwh = controlled_kwh(self.site, tick.flows) - offer.baseline_kw[step] * hours
                trial.delivered_kwh += more_kwh if offer.direction == "increase" else -more_kwh
