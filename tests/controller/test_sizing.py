"""Offers' sizes and confidence, from made-up records."""

from dataclasses import replace
from datetime import timedelta
from statistics import NormalDist
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.core import Forecast, Series
from controller.estimation.pump_error import PumpSample
from controller.flexibility.offer import Offer
from controller.flexibility.open_offers import commitment_of
from controller.flexibility.preparation import prepared
from controller.flexibility.sizing import rated, sized
from controller.flexibility.track_record import Evidence, Outcome, TrackRecord, draw_error
from controller.problem import Problem
from controller.solvers.dynamic.tank_steps import floor_c
from tests.support.cases import MIDNIGHT, model_of
from tests.support.common_home import COMMON
from tests.support.homes import HEAT_ONLY, home_problem

HOUR = timedelta(hours=1)
HOURLY = "controller.step_minutes=60"
TANK = home_problem(HOURLY, *HEAT_ONLY, "tank={volume_l: 500, supply_c: 45, max_c: 60}")
HOME = home_problem(HOURLY)


def offer(baseline_kw, target_kw, pump_kw=None, hour=3):
    start = MIDNIGHT + hour * HOUR
    return Offer(
        id=f"{baseline_kw}-{target_kw}",
        start=start,
        end=start + HOUR,
        direction="increase" if target_kw > baseline_kw else "reduce",
        energy_kwh=abs(target_kw - baseline_kw),
        expires=start,
        baseline_kw=(baseline_kw,),
        target_kw=(target_kw,),
        pump_kw=() if pump_kw is None else (pump_kw,),
        cost=0.2,
        price=0.22,
    )


def metered(*ratios, expected_kw=2.0):
    """Two days of running, in which the meter has shown these shares of the model's power in turn."""
    samples = (PumpSample(expected_kw, expected_kw * ratio, 0.0) for ratio in np.resize(ratios, 192))
    return Evidence(TrackRecord(pump=tuple(samples)))


def firm(made, evidence=None, problem=TANK):
    (found,) = sized([made], problem, evidence or Evidence())
    return found


def test_a_stop_is_promised_whole_and_a_full_increase_is_not_on_the_first_day():
    assert firm(offer(2, 0)).energy_kwh == 2
    assert 1.4 < firm(offer(0, 2)).energy_kwh < 1.8


def test_on_an_exact_plant_the_sizes_return_to_the_models():
    assert [firm(offer(*kw), metered(1)).energy_kwh for kw in ((0, 2), (1.75, 2))] == [2, 0.25]


def test_a_pump_that_draws_less_than_its_map_promises_what_it_draws():
    assert firm(offer(0.5, 2), metered(0.8)).energy_kwh == pytest.approx(0.8 * 2 - 0.5, abs=0.02)


def test_a_pump_that_draws_more_than_its_map_promises_no_more_than_the_plan_moves():
    assert firm(offer(0.5, 2), metered(1.2)).energy_kwh == 1.5


def test_the_confidence_is_the_chance_that_a_scattering_pump_reaches_nine_tenths():
    made = firm(offer(0, 2), metered(0.85, 1.15))
    chance = 1 - NormalDist(2, 0.15 * 2).cdf(0.9 * made.energy_kwh)
    assert 0.95 < made.confidence <= chance < made.confidence + 0.02


def test_an_offer_that_drowns_in_the_pumps_error_is_dropped():
    assert sized([offer(1.7, 2)], TANK, metered(0.85, 1.15)) == ()


def test_power_to_spare_keeps_an_offer_whole():
    half, full = sized([offer(0, 1), offer(0, 2)], TANK, Evidence())
    assert (half.energy_kwh, full.energy_kwh < 2) == (1, True)
    assert firm(offer(0, -3, pump_kw=0), problem=HOME).energy_kwh == 3


def test_without_a_meter_nothing_is_corrected_and_the_confidence_is_lower():
    offers = [offer(0, 1), offer(0, 2), offer(2, 0)]
    seen, blind = (sized(offers, TANK, Evidence(is_metered=each)) for each in (True, False))
    assert blind[0].energy_kwh < seen[0].energy_kwh
    assert all(one.confidence < other.confidence for one, other in zip(blind, seen, strict=True))


def test_the_price_covers_the_same_cost_and_the_figures_belong_together():
    made = firm(offer(0.5, 2)).to_json()
    assert (made["cost"], made["price"], made["baseline_kwh"]) == (0.2, 0.22, 0.5)
    assert made["power_kw"] == made["energy_kwh"] < 1.5
    assert made["price_per_kwh"] == pytest.approx(0.22 / made["energy_kwh"])


def test_past_shortfalls_shrink_that_direction_until_they_are_forgotten():
    record = TrackRecord(outcomes=(Outcome(MIDNIGHT, "reduce", 0.7),) * 5)
    assert firm(offer(2, 0), Evidence(record)).energy_kwh < 1.5
    assert firm(offer(2, 0), Evidence(record)).confidence < 0.9
    assert firm(offer(0, 2), Evidence(record)).energy_kwh == firm(offer(0, 2)).energy_kwh
    assert firm(offer(2, 0), Evidence(record.after(MIDNIGHT + timedelta(29), []))).energy_kwh == 2


def test_a_car_is_counted_on_once_it_is_home_or_has_proved_regular():
    tonight, next_evening = (offer(0, 13, pump_kw=0, hour=hour) for hour in (3, 22))
    regular = Evidence(TrackRecord(trip_errors_kwh=(0.0,) * 5), draw_error=0.0)
    assert firm(tonight, Evidence(draw_error=0.0), HOME).energy_kwh == 13
    assert firm(next_evening, Evidence(draw_error=0.0), HOME).energy_kwh < 11.5
    assert firm(next_evening, regular, HOME).energy_kwh == 13


def test_draws_that_repeat_are_no_risk_and_unknown_ones_are():
    start, utc = MIDNIGHT - timedelta(10), ZoneInfo("UTC")
    daily, every_other_day = (Series.regular(start, 3600, np.arange(240) % every == 7) for every in (24, 48))
    errors = [draw_error(each, MIDNIGHT, utc) for each in (daily, every_other_day, Series.empty())]
    assert errors == [0, 1, 1]


def test_without_a_record_the_models_energy_stays_and_the_confidence_tells():
    offers = [offer(0, 2), offer(2, 0), replace(offer(1, 0), deliverable=False)]
    increase, stop, impossible = rated(offers, TANK)
    assert (increase.energy_kwh, stop.energy_kwh) == (2, 2)
    assert 0.5 < increase.confidence < 0.9 < 0.95 < stop.confidence
    assert impossible.confidence == 0


def test_the_heater_is_counted_on_as_far_as_its_cylinder_has_room():
    cool, full = (home_problem(HOURLY, *HEAT_ONLY, cylinder_c=each) for each in (45, 55))
    assert firm(offer(0, 2, pump_kw=0), problem=cool).energy_kwh > 1
    assert sized([offer(0, 2, pump_kw=0)], full, Evidence()) == ()


def test_before_an_increase_the_cylinder_is_not_filled():
    more, less = (commitment_of(HOME.model, each) for each in (offer(0, 2), offer(2, 0, hour=2)))
    hottest_c = [prepared(HOME, sold).bounds["cylinder_c"][1][:2] for sold in ([more], [more, less])]
    assert np.ravel(hottest_c) == pytest.approx([50, 55, 55, 55], abs=0.1)


@pytest.mark.parametrize(("house_kw", "is_offered"), [(4.0, True), (0.2, False)])
def test_an_on_off_pumps_run_is_not_offered_where_only_draws_would_make_room_for_it(house_kw, is_offered):
    edges_s, ones = MIDNIGHT.timestamp() + 3600.0 * np.arange(25), np.ones(24)
    forecast = replace(
        Forecast.known(edges_s, 5 * ones, 0.3 * ones, (house_kw + 0.4) * ones), draw_kw=0.4 * ones
    )
    problem = Problem.of(model_of(HOURLY, site="munich"), forecast, {"tank_c": 58.0})
    assert bool(sized([offer(0, 2.6, hour=15)], problem, Evidence())) == is_offered
    assert sized([offer(0, 2.6, hour=15)], problem, Evidence(draw_error=0.0))


def test_through_a_reduction_a_tank_that_feeds_the_taps_holds_more_reserve():
    edges_s, ones = MIDNIGHT.timestamp() + 3600.0 * np.arange(7), np.ones(6)
    model = model_of(HOURLY, "tank.reserve_k=2", site="munich")
    problem = Problem.of(model, Forecast.known(edges_s, ones, ones, ones), {"tank_c": 50.0})
    assert floor_c(prepared(problem, [commitment_of(model, offer(2, 0))])).tolist() == [
        42,
        42,
        42,
        45,
        42,
        42,
    ]


def test_beside_a_pump_on_its_own_controls_a_small_discharge_keeps_some_charge_in_hand():
    small = offer(0, -1.5, pump_kw=0)
    assert firm(small, problem=home_problem(*COMMON, HOURLY)).energy_kwh < 1.4
    assert firm(small, problem=HOME).energy_kwh == 1.5
