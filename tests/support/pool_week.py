"""Simulated homes and the pool's buyer in one process. They exchange the payloads of their topics."""

import json
import random
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import cycle, islice
from math import ceil

from controller.core import HOUR_S
from controller.flexibility.book import OfferBook, make_book
from controller.pool.buyer import Buyer
from controller.pool.curve import curves
from controller.pool.market import Market
from controller.pool.order import AGREED, Order, Request
from controller.pool.settings import Terms
from drivers.pool.payloads import parse_answer, parse_book
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from tests.support.common_home import COMMON
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY
from tests.support.offer_trials import UNHURRIED, controlled_kwh
from tests.support.setpoint_sites import taking

HOUR = timedelta(hours=1)
WARM_UP, GAP = 12 * HOUR, 7 * HOUR  # before the first request, and between two
NOTICES, LENGTHS = (1, 2, 4), (1, 2)  # hours
SHARE = 0.5  # of the curve
_ROUNDS, _ROUND = 8, timedelta(seconds=4)

# To save time, a house plans in hours, and offers only as far ahead as the requests reach.
_HOUSE = (
    "controller.step_minutes=60",
    f"offers.home_starts={max(NOTICES) + max(LENGTHS) - 1}",
    "offers.durations_minutes=[60]",
)
_ON_KW = (*_HOUSE, "controller.horizon_hours=25")  # over 24 steps are rounded, which is quicker than a search
_ON_ITS_OWN = (*_HOUSE, "controller.horizon_hours=12")
# The preset, its changes, and the temperatures that its pump takes.
KINDS = {
    "tank": ("trieste", ("tariff.gas_per_kwh=0.14",), ()),
    "battery": ("home", _ON_KW, ()),
    "on-off": ("munich", ("controller.step_minutes=30",), ()),
    "heat-only": ("home", (*_ON_KW, *HEAT_ONLY), ()),
    "sg-ready": ("home", (*COMMON, *_ON_ITS_OWN), ()),
    "temperatures": ("home", (*_ON_ITS_OWN, "car=null"), ("curve_shift_k", "hot_water_c")),
    "sg-ready-tank": (
        "trieste",
        (SG_READY, "boiler=null", "heat_pump.max_heat_kw=7", "heat_pump.cutoff_c=-20"),
        (),
    ),
}
_SCALED = (
    ("building", "design_load_kw"),
    ("heat_pump", "max_heat_kw"),
    ("heat_pump", "min_heat_kw"),
    ("tank", "volume_l"),
    ("battery", "capacity_kwh"),
    ("pv", "peak_kw"),
)


def site_of(kind, size):
    preset, changes, temperatures = KINDS[kind]
    usual = load_site(preset, changes)
    stated = ((part, key, getattr(getattr(usual, part), key, None)) for part, key in _SCALED)
    scaled = [f"{part}.{key}={size * value:.2f}" for part, key, value in stated if value]
    site = load_site(preset, [*changes, *scaled, UNHURRIED])
    return taking(site, *temperatures) if temperatures else site


class Home:
    """All share the weather and the prices of their region. Sizes, draws and plants are their own."""

    def __init__(self, kind, picker, first, days, seed):
        self.kind, self.site, own_seed = kind, site_of(kind, picker.uniform(0.7, 1.4)), picker.randrange(9999)
        last = first + timedelta(ceil(days) + 3)
        shared, own = (load_season(self.site, first=first, last=last, seed=each) for each in (seed, own_seed))
        setup = Setup(plant="realistic", foresight="realistic", seed=own_seed, tank_c=picker.uniform(48, 56))
        scenario = replace(shared.scenario, draws=own.scenario.draws)
        self.loop = ClosedLoop(self.site, scenario, setup, shared.start, self._make_book)
        self.offers, self.ticks = {}, []
        self._is_selling = False

    def _make_book(self, response, events):
        if self._is_selling:
            return make_book(self.loop.planner, response, [])
        return OfferBook(self.loop.now, self.site.site.currency, commitments=response.commitments)

    def offer(self):
        """The hour's first cycle, with a table."""
        self._is_selling = True
        report, self._is_selling = self.loop.control(), False
        self.offers |= {offer.id: offer for offer in report.book.offers} if report.book else {}
        return report

    def accept(self, offer_id):
        self.loop.observations.accept_offer(offer_id)
        return self.loop.control()

    def run(self, until):
        while self.loop.now < until:
            tick = self.loop.tick()
            self.ticks.append((tick.start, tick.end, controlled_kwh(self.site, tick.flows)))
            yield tick.report

    def delivered_kwh(self, offer_id, start, end):
        """By the plant's true electricity against the offer's baseline, in that part of its window."""
        offer, more_kwh = self.offers[offer_id], 0.0
        for since, until, used_kwh in self.ticks:
            if max(start, offer.start) <= since < min(end, offer.end):
                baseline_kw = offer.baseline_kw[
                    int((since - offer.start).total_seconds() // self.site.step_s)
                ]
                more_kwh += used_kwh - baseline_kw * (until - since).total_seconds() / HOUR_S
        return more_kwh if offer.direction == "increase" else -more_kwh


@dataclass
class Result:
    order: Order
    hourly_kwh: list[float]  # truly delivered
    by_kind: dict[str, list[float]]  # the kWh promised, and those delivered

    @property
    def share(self):
        return sum(self.hourly_kwh) / self.order.request.energy_kwh

    @property
    def shortfall(self):
        """As a share. Too much in one hour does not make up for too little in another."""
        request = self.order.request
        return sum(max(request.power_kw - kwh, 0.0) for kwh in self.hourly_kwh) / request.energy_kwh

    @property
    def is_enough(self):
        return self.shortfall <= 0.1

    @property
    def is_within_a_tenth(self):
        return self.is_enough and self.share <= 1.1


class Pool:
    def __init__(self, homes, days, kinds=KINDS, first=date(2025, 1, 20), seed=0):
        picker, self._terms = random.Random(seed), Terms()
        named = enumerate(islice(cycle(kinds), homes))
        self.homes = {f"{kind}-{n}": Home(kind, picker, first, days, seed) for n, kind in named}
        self.now = next(iter(self.homes.values())).loop.now
        self._market = Market(self._terms)
        self._buyer = Buyer(self._terms, self._market)
        for name in self.homes:
            self._market.hear_status(name, True, self.now)
        self._due = [self.now + WARM_UP + n * GAP for n in range(ceil(timedelta(days) / GAP))]

    def results(self):
        """The requests take turns in direction, and with that in notice and length."""
        turns = zip(cycle(("reduce", "increase")), cycle(NOTICES), cycle(sorted(LENGTHS * 2)))
        while self._due or self._buyer.open_orders:
            is_due = self.now in self._due
            if is_due or any(self._lacks_offers(order) for order in self._buyer.open_orders):
                for name, home in self.homes.items():
                    self._hear(name, home.offer())
            if is_due:
                self._due.remove(self.now)
                self._request(*next(turns))
            self._trade()
            self.now += HOUR
            for name, home in self.homes.items():
                for report in home.run(self.now):
                    self._hear(name, report)
            self._buyer.review(self.now)
            self._buyer.settle(self.now)
        return [self._result(order) for order in self._buyer.orders.values()]

    def _lacks_offers(self, order):
        return order.status != "covered" and self.now + HOUR < order.request.end

    def _request(self, direction, notice, hours):
        """For a share of the curve's lowest step. A site sells once, so a longer request gets less power."""
        start, end = self.now + notice * HOUR, self.now + (notice + hours) * HOUR
        curve = curves(self._terms, self._market, self._buyer.open_orders, self.now, self._buyer.lead)
        steps = (s for s in curve[direction]["steps"] if start <= datetime.fromisoformat(s["start"]) < end)
        power_kw = SHARE * min(step["power_kw"] for step in steps) / hours
        self._buyer.take(Request(f"{self.now:%d-%a-%H}", direction, power_kw, start, end), self.now)

    def _trade(self):
        """The seconds that this takes pass only for the pool."""
        for at in (self.now + n * _ROUND for n in range(_ROUNDS)):
            self._buyer.search(at)
            for name, offer_id in self._buyer.asks(at):
                self._hear(name, self.homes[name].accept(offer_id))
            self._buyer.settle(at)

    def _hear(self, name, report):
        for result in report.results:
            self._buyer.hear(name, parse_answer(json.dumps(result).encode()), self.now)
        if report.book:
            book = parse_book(json.dumps(report.book.to_json()).encode())
            self._market.hear_book(name, book, self.now, timedelta(0))

    def _result(self, order):
        request, by_kind = order.request, defaultdict(lambda: [0.0, 0.0])
        starts = [request.start + n * HOUR for n in range((request.end - request.start) // HOUR)]
        hourly_kwh = [0.0] * len(starts)
        for booking in (each for each in order.bookings if each.status in AGREED):
            home = self.homes[booking.site]
            for n, start in enumerate(starts):
                hourly_kwh[n] += home.delivered_kwh(booking.offer_id, start, start + HOUR)
            by_kind[home.kind][0] += booking.power_kw * booking.hours
            by_kind[home.kind][1] += home.delivered_kwh(booking.offer_id, booking.start, booking.end)
        return Result(order, hourly_kwh, by_kind)


def summary(results):
    lines = ["", "request   direction  hours      kW  sites  refused  delivered  shortfall"]
    for result in results:
        request, statuses = result.order.request, [booking.status for booking in result.order.bookings]
        lines.append(
            f"{request.id:9} {request.direction:10} {len(result.hourly_kwh):5} {request.power_kw:7.1f} "
            f"{sum(status in AGREED for status in statuses):6} {statuses.count('refused'):8} "
            f"{result.share:10.0%} {result.shortfall:10.0%}"
        )
    for kind in KINDS:
        promised, delivered = (sum(result.by_kind[kind][n] for result in results) for n in range(2))
        lines.append(f"{kind}: promised {promised:.1f} kWh, delivered {delivered:.1f}")
    enough, within = sum(r.is_enough for r in results), sum(r.is_within_a_tenth for r in results)
    lines.append(f"of {len(results)}, {enough} lack 10 % at most, and {within} are also at most 10 % over")
    return "\n".join(lines)
