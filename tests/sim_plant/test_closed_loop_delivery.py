"""One offer at a time, on an ideal plant whose pump draws a known share of what the site file says."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest

from controller.core import Series
from controller.cycle import ControlCycle
from controller.flexibility.book import OfferBook, make_book
from controller.memory import Memory
from drivers.state.documents import DOCUMENTS
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from tests.support.homes import HEAT_ONLY
from tests.support.offer_trials import UNHURRIED, controlled_kwh

MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
SHORT = (UNHURRIED, "controller={step_minutes: 60, horizon_hours: 4, look_ahead_hours: 0}")
NEXT_HOUR = ("offers.home_starts=1", "offers.durations_minutes=[60]")
IDLE = ("tariff.gas_per_kwh=0.01",)  # the boiler is cheaper than the pump


class Sale:
    """The site is asked for its book once, an hour before the window."""

    def __init__(self, *overrides, preset="trieste", draws=0.8, spot=(0.1,) * 48, **setup):
        self.site = site = load_site(preset, [*SHORT, *NEXT_HOUR, *overrides])
        better = {"carnot_efficiency": site.heat_pump.carnot_efficiency / draws}
        truth = site.model_copy(update={"heat_pump": site.heat_pump.model_copy(update=better)})
        season = load_season(site, first=date(2025, 1, 14), last=date(2025, 1, 15))
        weather, prices = (Series.regular(season.start, 3600, each) for each in ([5.0] * 48, spot))
        scenario = replace(season.scenario, weather=weather, prices=prices)
        self.opens, self.book = season.start + 9 * HOUR, None
        self.loop = ClosedLoop(site, scenario, Setup(**setup), self.opens - HOUR, self._book, truth)
        self.book = self.loop.control().book

    def _book(self, response, events):
        return (
            OfferBook(self.loop.now, "EUR") if self.book else make_book(self.loop.planner, response, events)
        )

    def accept(self, kind):
        self.offer = next(o for o in self.book.offers if kind in o.id and o.start == self.opens)
        self.loop.observations.accept_offer(self.offer.id)
        self.ticks, self.results = [], []
        self.run(self.opens)
        self.ticks.clear()
        return self.offer

    def run(self, until, seconds=300):
        self.loop.cycle.interval = cycle = timedelta(seconds=seconds)
        while self.loop.now < until:
            self.ticks.append(tick := self.loop.tick(self.loop.now + cycle))
            self.results += tick.report.results

    def finish(self, seconds=300):
        """The share of the promise that the plant has truly delivered."""
        self.run(self.offer.end, seconds)
        self.results += self.loop.control().results
        more_kwh = sum(controlled_kwh(self.site, tick.flows) for tick in self.ticks) - self.offer.baseline_kwh
        return more_kwh / self.offer.energy_kwh * (1 if self.offer.direction == "increase" else -1)

    def sense(self, change):
        readings = self.loop.plant.readings
        self.loop.plant.readings = lambda outdoor_c: change(readings(outdoor_c))

    def commands(self, name):
        return [
            tick.report.state.powers.get(name, getattr(tick.report.state.heat, name, 0))
            for tick in self.ticks
        ]


def without_pump_meter(readings):
    return {name: value for name, value in readings.items() if name != "electric_kw"}


def switches(commands):
    return sum(bool(one) != bool(other) for one, other in pairwise([0, *commands]))


@pytest.mark.parametrize(("draws", "seconds"), [(0.8, 300), (1.25, 300), (0.8, 15)])
def test_a_modulating_pump_is_steered_to_the_promise_and_not_beyond(draws, seconds):
    sale = Sale(*IDLE, draws=draws)
    offer = sale.accept("increase50")
    assert sale.finish(seconds) == pytest.approx(1, abs=0.02)
    answer, report = sale.results
    assert answer["energy_kwh"] == report["promised_kwh"] == pytest.approx(offer.energy_kwh)
    assert report["delivered_kwh"] == pytest.approx(offer.energy_kwh, rel=0.02)
    later_kw = sale.commands("pump_kw")[len(sale.ticks) // 2 :]
    assert max(later_kw) < 1.15 * min(later_kw)  # no last-minute burst


def test_without_a_meter_it_follows_the_plan():
    sale = Sale(*IDLE, meters=())
    sale.accept("increase50")
    assert sale.finish() * sale.offer.energy_kwh == pytest.approx(0.8 * sale.offer.target_kw[0], rel=0.03)
    assert not sale.results[-1]["metered"]


def test_a_meter_that_falls_silent_is_not_chased():
    sale = Sale(*IDLE)
    sale.accept("increase50")
    sale.sense(without_pump_meter)  # its last reading, of 0 kW, holds for a quarter of an hour
    sale.finish()
    assert sale.commands("pump_kw")[2:] == [sale.ticks[0].report.plan.heat_pump_kw[0]] * 10


def test_the_grid_meter_beside_a_meter_of_the_other_load_will_do():
    sale = Sale(*IDLE, "household.load_kw=0.4")
    sale.sense(lambda r: without_pump_meter(r) | {"grid_kw": r["electric_kw"] + 0.4, "load_kw": 0.4})
    sale.loop.observations.shift_clock(-HOUR)  # the pump's own meter is long gone
    sale.accept("increase50")
    assert sale.finish() == pytest.approx(1, abs=0.02)
    assert sale.results[-1]["metered"]


def test_the_count_and_the_record_survive_a_restart():
    sale = Sale(*IDLE)
    sale.accept("increase50")
    sale.run(sale.opens + 30 * MINUTE, 60)
    loop, kept = sale.loop, vars(sale.loop.cycle.memory)
    stored = {
        c.field: c.loads(c.dumps(kept[c.field]).encode()) for c in DOCUMENTS.values() if c.field in kept
    }
    loop.cycle = ControlCycle(
        loop.model, loop.plant.devices, loop.planner, MINUTE, sale._book, Memory(**stored)
    )
    assert sale.finish(60) == pytest.approx(1, abs=0.03)  # the minute that was not seen is made up
    record = loop.cycle.memory.track_record
    assert [each.metered_kw / each.expected_kw for each in record.pump] == pytest.approx([0.8] * 3, abs=0.01)
    assert [each.share for each in record.outcomes] == pytest.approx([1], abs=0.01)


def test_the_grids_limit_outranks_a_promise():
    sale = Sale(*IDLE)
    sale.accept("increase100")
    sale.loop.observations.read("grid_limit_kw", 0.0, sale.loop.now)
    assert sale.finish() == 0
    assert sale.results[-1]["status"] == "underdelivered"


def test_an_on_off_pump_stops_once_it_has_drawn_the_promise():
    sale = Sale(*IDLE, "heat_pump.min_heat_kw=4", draws=1.25)
    sale.accept("increase100")
    assert sale.finish(30) == pytest.approx(1, abs=0.02)
    assert switches(sale.commands("pump_kw")) == 2


def test_a_price_event_that_the_site_keeps_anyway_is_sold_at_its_published_energy():
    spot = [0.05] * 9 + [0.06] + [0.05] * 38
    sale = Sale("demand_response.enabled=true", "tariff.gas_per_kwh=0.2", spot=spot, draws=1.25)
    offer = sale.accept("price")
    assert sale.finish() >= 0.97
    assert sale.results[0]["energy_kwh"] == sale.results[1]["promised_kwh"] == pytest.approx(offer.energy_kwh)


def test_a_price_event_that_was_frozen_in_other_steps_is_kept_but_not_offered():
    settings, spot = ("demand_response.enabled=true", "tariff.gas_per_kwh=0.2"), [0.05] * 48
    spot[9:11] = 0.06, 0.06
    (event,) = Sale(*settings, spot=spot).loop.cycle.memory.commitments
    sale = Sale(*settings, "controller.step_minutes=30", spot=spot)
    loop, memory, sale.book = sale.loop, Memory(commitments=(event,)), None
    loop.cycle = ControlCycle(loop.model, loop.plant.devices, loop.planner, MINUTE, sale._book, memory)
    assert not any(offer.event for offer in loop.control().book.offers)
    loop.observations.accept_offer(event.id)
    assert [result["status"] for result in loop.control().results] == ["accepted"]


@pytest.mark.slow
def test_the_immersion_heater_makes_up_for_a_pump_at_full_heat_in_one_run():
    sale = Sale(*HEAT_ONLY, "cylinder.volume_l=1000", "cylinder.legionella=null", preset="home", draws=0.5)
    sale.accept("increase50")
    assert sale.finish(15) == pytest.approx(1, abs=0.03)
    assert switches(sale.commands("immersion_kw")) in (1, 2)


@pytest.mark.slow
def test_a_battery_makes_up_for_the_pump():
    sale = Sale("car=null", "pv=null", "cylinder=null", preset="home", draws=1.25)
    offer = sale.accept("reduce50")
    assert sale.finish() == pytest.approx(1, abs=0.03)
    assert offer.energy_kwh == pytest.approx(offer.baseline_kw[0] - offer.target_kw[0])  # it was not cut


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["reduce50", "increase50"])
def test_a_batterys_meter_that_dies_at_rest_is_not_chased(kind):
    sale = Sale("car=null", "pv=null", "cylinder=null", preset="home", draws=1)
    sale.loop.observations.read("battery_kw", 0.0, sale.loop.now)
    sale.sense(lambda readings: {name: value for name, value in readings.items() if name != "battery_kw"})
    sale.accept(kind)
    assert sale.finish() == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_a_car_catches_up_after_the_grids_limit_is_lifted():
    car = 'car={capacity_kwh: 55, max_charge_kw: 11, arrival: "18:00", departure: "16:00", trip_kwh: 12}'
    sale = Sale(car, "battery=null", "pv=null", "cylinder=null", preset="home", draws=1)
    offer = sale.accept("increase50")
    sale.loop.observations.read("grid_limit_kw", 0.0, sale.loop.now)
    sale.run(offer.start + 20 * MINUTE)
    sale.loop.observations.lift_grid_limit()
    assert sale.finish() == pytest.approx(1, abs=0.03)
    assert max(sale.commands("car_kw")) > offer.target_kw[0]
