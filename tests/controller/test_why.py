"""The sentence of why. Each figure in it is worked out by hand."""

from datetime import timedelta

import pytest

from controller.core import Event, Series, Wishes
from controller.explain.ahead import clock_time
from controller.explain.sentence import why
from tests.support import sentences
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT
from tests.support.devices import SG_READY

SMALL_HOUSE = "building.design_load_kw=3"  # 2.1 kW at 5 °C, so that the pump has heat to spare
HOUR = timedelta(hours=1)


def said(bench, minutes=0, tank_c=46, outdoor_c=5, **meters):
    return sentences.said(bench, minutes, tank_c=tank_c, outdoor_c=outdoor_c, **meters)


def test_charging_names_the_rise_in_price_and_its_local_time():
    bench = Workbench(SMALL_HOUSE, spot=[0.029] * 17 + [0.04] * 55, hour=16)  # 40 / 29 = 1.38
    assert said(bench, tank_c=55) == "Charging the tank: electricity costs 38 % more from 17:00."


def test_a_rise_in_price_is_not_named_where_the_tank_would_be_charged_anyway():
    rising, flat = (
        Workbench(SMALL_HOUSE, spot=[0.029] * 17 + [later] * 55, hour=16) for later in (0.04, 0.029)
    )
    assert said(flat).startswith("Charging the tank")
    assert said(rising) == "Charging the tank."


def test_a_price_that_is_not_published_is_only_expected():
    bench = Workbench(SMALL_HOUSE, spot=[0.02] * 17 + [0.04] * 7 + [0.02] * 17, hour=24 + 16)
    assert (
        said(bench, tank_c=55) == "Charging the tank: electricity is expected to cost 100 % more from 17:00."
    )


def test_a_negative_price_gives_no_percentage():
    bench = Workbench(SMALL_HOUSE, spot=[-0.01] * 17 + [0.04] * 55, hour=16)
    assert said(bench, tank_c=55) == "Charging the tank: the price of electricity is below zero."


def test_a_flat_price_is_never_given_as_the_reason():
    bench = Workbench(SMALL_HOUSE)
    bench.observations.learn_weather(Series.regular(MIDNIGHT, 3600, [5.0] * 9 + [-2.0] * 87), bench.now)
    assert said(bench) == "Charging the tank: it will be too cold outside for the pump from 09:00."


def test_warming_a_cold_tank_is_not_put_down_to_tomorrows_prices():
    bench = Workbench("building.design_load_kw=5", spot=[0.04] * 24 + [0.01] * 7 + [0.045] * 41, hour=13)
    bench.observations.learn_weather(Series.regular(MIDNIGHT, 3600, [7.0] * 96), bench.now)
    assert said(bench, tank_c=44.2, outdoor_c=7) == "Charging the tank: it serves the house only from 45 °C."


def test_drawing_on_the_tank_names_the_fall_in_price_unless_it_would_be_drawn_on_anyway():
    low, full = (said(Workbench(SMALL_HOUSE, spot=[0.02] * 9 + [0.015] * 63), tank_c=c) for c in (48, 52))
    assert low == "Heating with the pump and the tank: electricity costs 25 % less from 09:00."
    assert full == said(Workbench(SMALL_HOUSE), tank_c=52) == "Heating from the tank until 09:00."


@pytest.mark.parametrize(
    ("spot", "sentence"),
    [
        # COP 0.32 x 323.15 / 45 = 2.298, and 0.4 + 0.9 x 2.133 = 2.319 kW at part load: 0.4733 kWh for each
        # of heat. Gas costs 0.08 / 0.96 = 0.0833. So 0.068 x 0.4733 is 0.386 of that, and 0.34 is 1.93.
        (0.02, "Heating with the pump: the pump's heat costs 61 % less than the boiler's."),
        (0.1, "Heating with the boiler: the pump's heat would cost 93 % more than the boiler's."),
    ],
)
def test_pump_and_boiler_are_compared_by_the_cost_of_their_heat(spot, sentence):
    assert said(Workbench(SMALL_HOUSE, "tank=null", spot=[spot] * 72)) == sentence


def test_the_night_says_when_the_house_next_needs_heat():
    assert said(Workbench(spot=[0.1] * 72, hour=22)) == "Resting: the house needs no heat until 07:00."


def test_shadow_mode_only_would():
    bench = Workbench("mode=shadow", spot=[0.1] * 72, hour=22)
    assert said(bench) == "Would be resting: the house needs no heat until 07:00."


def test_a_request_in_force_is_named_with_its_limit():
    bench = Workbench()
    bench.observations.request(Event("grid", bench.now, bench.now + 2 * HOUR, 0.8), bench.now)
    assert said(bench) == "Holding the pump back until 10:00: a request allows only 0.8 kW of electricity."


def test_the_owner_comes_before_the_plan():
    bench = Workbench()
    bench.observations.wish(Wishes(boost_until=bench.now + HOUR))
    assert said(bench) == "Boosting until 09:00, as asked."
    assert said(bench, 1, tank_c=66) == (
        "Boosting until 09:00, as asked, but the pump is stopped, as the tank is at its maximum."
    )
    bench.observations.wish(Wishes("off"))
    assert said(bench, 1) == "Keeping only the frost out: the heating is switched off."


def test_a_fallback_names_its_cause_in_plain_words():
    bench = Workbench()
    assert why(bench.model, bench.step(outdoor_c=5)) == (
        "Leaving the devices to their own controls: the tank's temperature has not arrived."
    )
    said(bench)
    assert why(bench.model, bench.step(20, outdoor_c=5)) == (
        "Following the last plan: the tank's temperature is stale (older than 900 s)."
    )


def test_the_guard_is_named_when_it_overrules_the_plan():
    bench = Workbench()
    said(bench)
    assert said(bench, 5, outdoor_c=-1).startswith(
        "Departing from the plan: the pump is stopped, as it is too cold"
    )


def test_a_time_beyond_today_has_its_day():
    zone = Workbench().model.site.zone
    times = [clock_time(MIDNIGHT + hours * HOUR, MIDNIGHT, zone) for hours in (7, 31, 240)]
    assert times == ["07:00", "Friday 07:00", "25 January 00:00"]


def test_a_meter_comes_before_the_command():
    bench = Workbench(SMALL_HOUSE, "tank=null")
    assert said(bench, heat_pump_kw=0).startswith("Starting the pump: ")
    assert said(bench, 11, heat_pump_kw=0) == "Waiting for the pump: its meter does not show it running."
    assert said(bench, 1, heat_pump_kw=2.1).startswith("Heating with the pump: ")


def test_an_electric_meter_shows_a_pump_that_runs_against_its_command():
    bench = Workbench(spot=[0.1] * 72, hour=22)
    assert said(bench, electric_kw=0.02).startswith("Resting: ")
    assert said(bench, 1, electric_kw=1.4) == "Heating with the pump, although it is told to rest."


def test_shadow_mode_goes_by_its_own_commands_whatever_the_meter_shows():
    bench = Workbench("mode=shadow", spot=[0.1] * 72, hour=22)
    assert said(bench, heat_pump_kw=4).startswith("Would be resting: ")


@pytest.mark.parametrize(("meters", "doing"), [({"heat_pump_kw": 4}, "Charging"), ({}, "Probably charging")])
def test_what_a_pump_does_by_itself_is_not_put_down_to_the_prices(meters, doing):
    bench = Workbench(SMALL_HOUSE, SG_READY, spot=[0.02] * 16 + [0.0224] * 56, hour=7)
    sentence = said(bench, tank_c=45.0, **meters)
    assert bench.report.state.signals == {"heat_pump": "normal"}
    assert sentence == f"{doing} the tank, on the pump's own controls."
