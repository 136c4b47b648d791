"""From the cycle's reports to quarter-hour samples."""

from dataclasses import replace

import pytest

from controller.core import Series, Wishes
from controller.learning.gatherer import Gatherer
from controller.plant.situation import Heat
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
from tests.support.learning import BARE, state_at

METERS = {"outdoor_c": 5.0, "room_c": 20.0, "cylinder_c": 50.0, "heat_pump_kw": 4.0, "electric_kw": 1.0}
KNOWN = Workbench().observations.known


def gathered(*states, known=KNOWN):
    gatherer = Gatherer(model_of(site="home"))
    return [sample for state in states for sample in gatherer.add(state, known)]


def test_a_sample_has_time_weighted_means_and_the_last_temperatures():
    asked = Heat(6.0, cylinder_kw=3.0, immersion_kw=2.0)
    (sample,) = gathered(
        state_at(0, METERS | {"hot_water_l": 100.0}, heat=asked),
        state_at(5, METERS | {"heat_pump_kw": 6.0, "electric_kw": 1.5, "hot_water_l": 110.0}, heat=Heat()),
        state_at(
            15, METERS | {"heat_pump_kw": 0.0, "electric_kw": 0.0, "room_c": 20.4, "hot_water_l": 110.0}
        ),
        known=replace(KNOWN, irradiance=Series.regular(MIDNIGHT, 300, [300, 0, 0])),
    )
    assert (sample.start_s, sample.fault, sample.room_c) == (MIDNIGHT.timestamp(), None, 20.4)
    assert (sample.heat_pump_kw, sample.electric_kw, sample.irradiance_w_m2) == (2, 0.5, 100)
    assert (sample.running, sample.asked_pump_kw, sample.cylinder_share) == (0.333, 2, 0.5)
    assert sample.hot_water_kw == pytest.approx(10 * 35 * 4.186 / 3600 * 4, abs=1e-3)


def test_the_flow_temperature_is_a_mean_and_is_unknown_without_a_sensor():
    flows_c = {0: 50.0, 5: 42.0, 15: 30.0}
    (sample,) = gathered(*(state_at(minute, METERS | {"flow_c": c}) for minute, c in flows_c.items()))
    assert sample.flow_c == (5 * 42 + 10 * 30) / 15
    assert gathered(state_at(0, METERS), state_at(15, METERS))[0].flow_c is None


def test_the_valve_of_a_pump_that_takes_signals_is_not_known():
    model = model_of("heat_pump.device={profile: sg-ready-shelly, parameters: {topic: relay}}", site="home")
    gatherer, states = Gatherer(model), [state_at(minute, METERS, heat=Heat(4.0)) for minute in (0, 15)]
    (sample,) = [sample for state in states for sample in gatherer.add(state, KNOWN)]
    assert (sample.asked_pump_kw, sample.cylinder_share) == (4, None)


def test_in_shadow_mode_the_meters_count_and_the_commands_do_not():
    shadow = {"heat": Heat(8.0, cylinder_kw=8.0), "wishes": Wishes("shadow")}
    (sample,) = gathered(*(state_at(minute, METERS, **shadow) for minute in (0, 5, 10, 15)))
    assert (sample.heat_pump_kw, sample.asked_pump_kw, sample.cylinder_share) == (4, None, None)


@pytest.mark.parametrize(
    ("readings", "problems", "fault"),
    [
        ({"heat_pump_fault": 1.0}, {}, "the pump reports a fault"),
        ({}, {"room_c": "is stuck at 20"}, "room_c is stuck at 20"),
        ({}, {"outdoor_c": "is stale"}, "outdoor_c is stale"),
        ({}, {"prices": "is not JSON"}, None),
    ],
    ids=["pump", "stuck", "stale", "harmless"],
)
def test_one_troubled_cycle_marks_its_sample_and_no_other(readings, problems, fault):
    states = [state_at(minute, METERS) for minute in range(0, 31, 5)]
    states[1] = state_at(5, METERS | readings, problems=problems)
    assert [sample.fault for sample in gathered(*states)] == [fault, None]


def test_a_pump_that_draws_power_and_gives_no_heat_is_a_fault():
    states = (state_at(minute, METERS | {"heat_pump_kw": 0.0}, heat=Heat(4.0)) for minute in (0, 15))
    assert gathered(*states)[0].fault == "the pump gives no heat"


def test_a_pause_or_a_clock_set_back_is_not_counted():
    samples = gathered(*(state_at(minute, METERS) for minute in (0, 5, 55, 60, 75, 10, 15)))
    assert [sample.heat_pump_kw for sample in samples] == [None, 4, None]


def test_a_meter_that_falls_silent_shows_nothing_only_while_the_pump_is_told_to_stop():
    unmetered = {name: value for name, value in METERS.items() if not name.endswith("_kw")}
    samples = gathered(
        state_at(0, METERS, heat=Heat()),
        state_at(5, METERS | {"heat_pump_kw": 0.0}, heat=Heat()),
        state_at(15, unmetered, heat=Heat(4.0)),
        state_at(30, unmetered),
    )
    assert [(sample.heat_pump_kw, sample.electric_kw) for sample in samples] == [(0, None), (None, None)]


def test_without_an_outdoor_sensor_the_forecast_stands_in():
    bench = Workbench(*BARE, site="home")
    gatherer = Gatherer(bench.model)
    states = [bench.step(minutes, room_c=20.5) for minutes in (0, 15)]
    (sample,) = [sample for state in states for sample in gatherer.add(state, bench.observations.known)]
    assert (sample.outdoor_c, sample.fault, sample.asked_pump_kw) == (
        5,
        None,
        round(states[0].heat.pump_kw, 3),
    )
