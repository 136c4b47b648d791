"""Accepts random offers in closed loop, one every few hours, and meters what the plant makes of each."""

import random
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from controller.core import Series
from controller.flexibility.book import OfferBook
from controller.flexibility.offer import Offer
from controller.flexibility.open_offers import commitment_of
from controller.flexibility.table import offer_table
from controller.flexibility.you2021 import published_offers
from controller.forecast.draw_profile import slot_of, typical_shares
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup

GAP, A_RUN = timedelta(hours=4), 25
FEW_HOME_OFFERS = (
    "controller.step_minutes=60",
    "offers={home_starts: 2, durations_minutes: [60], depths: [1], home_seconds: 100}",
)


@dataclass
class Trial:
    offer: Offer
    solved_cost: float
    accepted: bool = False
    delivered_kwh: float = 0.0

    @property
    def delivered(self):
        return (
            self.accepted and abs(self.delivered_kwh - self.offer.energy_kwh) <= 0.02 * self.offer.energy_kwh
        )

    @property
    def cost_error(self):
        return abs(self.offer.cost - self.solved_cost)

    @property
    def priced(self):
        return self.cost_error <= max(0.02 * abs(self.solved_cost), 0.005)


def run_trials(preset, count, plant="ideal", method="heatflex", surprises=True, overrides=()):
    """Runs of 25 offers, each from a random day of a synthetic heating season.

    Without `surprises`, hot water is drawn exactly as forecast. That would teach the controller to hold no
    reserve, so it is given a fixed one.
    """
    site, picker, trials = load_site(preset, overrides), random.Random(0), []
    if site.tank and site.hot_water and not surprises:
        site = load_site(preset, [*overrides, "tank.reserve_k=5", "hot_water.adapts=false"])
    while len(trials) < count:
        first = date(2024, 10, 15) + timedelta(picker.randrange(170))
        season = load_season(site, first=first, last=first + timedelta(30), seed=picker.randrange(99))
        if site.hot_water and not surprises:
            start_s = season.start.timestamp() + 900.0 * np.arange(-31 * 96, 32 * 96)
            flows = (typical_shares() * site.hot_water.litres_per_day * 4)[slot_of(start_s, site.zone)]
            season = replace(
                season, scenario=replace(season.scenario, draws=Series(start_s, start_s + 900, flows))
            )
        trials += _run(site, season, plant, method, picker, min(A_RUN, count - len(trials)))
    return trials


def _run(site, season, plant, method, picker, count):
    trials, due = {}, season.start

    def make_book(response, _):
        nonlocal due
        offers = []
        if loop.now >= due and len(trials) < count:
            due = loop.now + GAP
            table = partial(offer_table, loop.planner) if method == "heatflex" else published_offers
            made = table(response.problem, response.plan)
            busy = response.commitments
            offers = [
                o
                for o in made
                if o.start > loop.now and all(o.end <= c.start or c.end <= o.start for c in busy)
            ]
        if offers:
            offers = [offer := picker.choice(offers)]
            solved = response.adding(loop.faults, commitment_of(loop.model, offer)).plan
            trials[offer.id] = Trial(offer, solved.score - response.plan.score)
            loop.observations.accept_offer(offer.id)
        return OfferBook(loop.now, "EUR", tuple(offers))

    loop = ClosedLoop(site, season.scenario, Setup(plant=plant, tank_c=52.0), season.start, make_book)
    while loop.now < season.end and (len(trials) < count or loop.cycle.memory.commitments):
        reports = [loop.control()] if loop.now >= due and len(trials) < count else []
        for result in (result for report in (*reports, loop.tick().report) for result in report.results):
            trials[result["id"]].accepted |= result["status"] == "accepted"
            trials[result["id"]].delivered_kwh = result.get("delivered_kwh", 0.0)
    return list(trials.values())
