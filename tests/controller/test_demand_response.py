from datetime import timedelta

import pytest

from controller.core import Event, PublishedPrices, Series
from controller.flexibility.events import price_events
from controller.flexibility.response import Response, take_on
from controller.problem import Problem
from controller.solvers.planner import Planner
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, forecast_of, model_of

HOUR = timedelta(hours=1)
ENABLED = "demand_response.enabled=true"
MILD_PEAK = ([0.020] * 17 + [0.021, 0.022, 0.023] + [0.020] * 4) * 3


def hours_of(prices, *overrides):
    published = PublishedPrices(Series.regular(MIDNIGHT, 3600, prices))
    events = price_events(model_of(*overrides).site, published, MIDNIGHT, MIDNIGHT + 47 * HOUR)
    return [((event.start - MIDNIGHT) / HOUR, (event.end - MIDNIGHT) / HOUR) for event in events]


def test_events_are_the_dearest_windows_above_each_days_own_threshold():
    day = [1] * 8 + [5] + [1] * 8 + [5, 6, 7, 5] + [1] * 3  # mean 1.96, deviation 1.90
    assert hours_of(day + [10 * price for price in day]) == [(8, 9), (18, 20), (32, 33), (42, 44)]
    assert hours_of(day, "demand_response.max_hours=5") == [(8, 9), (17, 21)]


@pytest.mark.parametrize("prices", [[0.1] * 24, [0.1, 0.3] * 12])
def test_prices_that_only_reach_the_threshold_make_no_event(prices):
    assert hours_of(prices) == []


def test_the_cap_holds_inside_the_event_only_and_the_tank_is_charged_before():
    free, capped = (
        Workbench("building.design_load_kw=4", spot=MILD_PEAK),
        Workbench(ENABLED, "building.design_load_kw=4", spot=MILD_PEAK),
    )
    for bench in (free, capped):
        bench.step(tank_c=45)
    event = slice(10, 12)
    assert free.plan.electric_kw[event].sum() > 1
    assert (capped.plan.electric_kw[event] <= 0.5 * free.plan.electric_kw[event] + 1e-9).all()
    assert capped.plan.tank_c[9] > free.plan.tank_c[9] + 2
    assert not capped.plan.boiler_kw[event].any()


def test_the_baseline_is_frozen_when_the_event_is_first_seen():
    bench = Workbench(ENABLED, spot=MILD_PEAK)
    bench.step(tank_c=45)
    (first,) = bench.cycle.memory.commitments
    for hour in range(9):
        bench.step(60, tank_c=46 + hour)
    kept = bench.cycle.memory.commitments[0]
    assert (kept.baseline_kw, kept.upper_kw, kept.expected) == (
        first.baseline_kw,
        first.upper_kw,
        first.expected,
    )
    assert kept.upper_kw.values == pytest.approx(0.5 * first.baseline_kw.values)


def indicators_of(model, tank_c, prices, demand_kw):
    planner = Planner(model, lambda: 0.0)
    problem = Problem.of(model, forecast_of(prices, demand_kw), {"tank_c": tank_c})
    event = Event("e", MIDNIGHT, MIDNIGHT + HOUR, max_electric_kw=0.0)
    return take_on(planner, Response(problem, planner.solve(problem)), event).commitments[-1].expected


def test_the_four_indicators_match_a_hand_calculation():
    expected = indicators_of(model_of("tank=null"), None, [0.1], 4.0)
    electricity_kwh, gas_kwh = 4 / (0.32 * 323.15 / 43), 4 / 0.96
    assert expected.energy_reduced_kwh == pytest.approx(electricity_kwh)
    assert expected.cost_deviation == pytest.approx(0.08 * gas_kwh - 0.1 * electricity_kwh)
    assert expected.specific_cost_per_kwh == pytest.approx(0.08 * gas_kwh / electricity_kwh - 0.1)
    assert expected.primary_energy_deviation_kwh == pytest.approx(1.05 * gas_kwh - 1.95 * electricity_kwh)


def test_an_event_does_not_look_free_for_emptying_the_tank():
    expected = indicators_of(model_of("controller.terminal_value=0.07"), 55.0, [0.1], 4.0)
    electricity_kwh = expected.energy_reduced_kwh
    assert expected.cost_deviation == pytest.approx(4 * 0.07 - 0.1 * electricity_kwh, abs=0.002)


@pytest.mark.parametrize("overrides", [[], [ENABLED]])
def test_each_coming_event_is_published_as_a_priced_offer(overrides):
    bench = Workbench(*overrides, "offers.margin=0.5", spot=MILD_PEAK, offers=True)
    bench.step(tank_c=45)
    (offer,) = (offer for offer in bench.book.offers if offer.event)
    assert (offer.start, offer.end, offer.direction) == (MIDNIGHT + 18 * HOUR, MIDNIGHT + 20 * HOUR, "reduce")
    assert offer.cost > 0
    assert offer.price_per_kwh == pytest.approx(1.5 * offer.cost / offer.energy_kwh)
    assert [event["committed"] for event in bench.book.to_json()["events"]] == [bool(overrides)]


def test_a_request_is_held_even_without_a_planner_and_can_be_cancelled():
    bench = Workbench(spot=[])
    bench.observations.request(Event("a", bench.now, bench.now + HOUR, 0.0), bench.now)
    assert bench.step(tank_c=46).heat.pump_kw == 0
    bench.observations.cancel_request("a")
    assert bench.step(1).heat.pump_kw == 4


def test_a_request_that_would_leave_the_house_cold_is_declined():
    bench = Workbench("boiler=null", "heat_pump.max_heat_kw=6")
    for name, start, hours in (("long", 2, 8), ("short", 11, 1)):
        bench.observations.request(
            Event(name, bench.now + start * HOUR, bench.now + (start + hours) * HOUR, 0.0), bench.now
        )
    for minutes in (0, 60):
        bench.step(minutes, tank_c=50 + minutes / 60)
        assert {c.id: c.honoured for c in bench.cycle.memory.commitments} == {"long": False, "short": True}
        assert (bench.plan.shortfall_kwh, bench.plan.electric_kw[11 - minutes // 60]) == (0, 0)


def test_a_request_that_outreaches_the_horizon_gets_a_whole_baseline():
    bench = Workbench("controller.horizon_hours=3")
    bench.observations.request(Event("a", bench.now + 2 * HOUR, bench.now + 5 * HOUR, 0.0), bench.now)
    for n in range(6):
        bench.step(60 * bool(n), tank_c=46 + n / 10)
    assert bench.report.results[0]["observed_share"] == 1


def test_a_cancelled_request_ends_even_while_the_planner_is_down():
    bench = Workbench()
    bench.observations.request(Event("a", bench.now, bench.now + HOUR, 0.0), bench.now)
    assert bench.step(tank_c=46).max_electric_kw == 0
    bench.solver_works = False
    bench.observations.cancel_request("a")
    state = bench.step(1)
    assert (state.max_electric_kw, state.next_event) == (None, None)


@pytest.mark.parametrize(("mode", "status"), [("active", "accepted"), ("shadow", "refused")])
def test_a_committed_events_offer_is_accepted_only_where_it_will_be_delivered(mode, status):
    bench = Workbench(ENABLED, f"mode={mode}", spot=MILD_PEAK, offers=True)
    bench.step(tank_c=45)
    bench.observations.accept_offer(next(offer.id for offer in bench.book.offers if offer.event))
    bench.step()
    assert bench.report.results[0]["status"] == status
