import pytest

from controller.core import Wishes
from controller.learning.gatherer import Gatherer
from tests.support.rooms import (
    BOILER,
    LIGHT,
    MEAN,
    WARM_C,
    Bench,
    pulse_k,
    rooms,
    run_house,
    stove_k,
    window_k,
)


def window_c(minutes):
    return WARM_C + pulse_k(minutes, -3.5, 15, 5, 12)


@pytest.mark.parametrize("cycle_minutes", [1 / 6, 5, 15])
def test_an_open_window_neither_fires_the_boiler_nor_spoils_the_estimate(cycle_minutes):
    house = Bench().settled()
    before = house.report.state.estimates
    states = house.watch(90, cycle_minutes, room_c=window_c)
    assert max(state.heat.boiler_kw for state in states) == 0
    assert min(state.readings["room_c"] for state in states) > WARM_C - 0.6
    deepest = min(states, key=lambda state: state.rooms[0].read_c).to_json()
    assert deepest["rooms"][0]["read_c"] == pytest.approx(WARM_C - 3.5, abs=0.05)
    assert "window" in deepest["rooms"][0]["riding_through"]
    assert "riding through an open window" in deepest["problems"]["room_c"]
    after = states[-1].estimates
    assert "room_c" not in states[-1].problems
    assert after.estimate.mass_c == pytest.approx(before.estimate.mass_c, abs=0.1)
    assert after.estimate.bias_kw == pytest.approx(before.estimate.bias_kw, abs=0.1)
    assert after.margin_k <= before.margin_k


@pytest.mark.parametrize("glitch_c", [0.0, 14.0, 33.0])
def test_a_single_glitch_is_refused(glitch_c):
    house = Bench().settled()
    state = house.step(5, room_c=glitch_c)
    assert state.readings["room_c"] == pytest.approx(WARM_C, abs=0.05)
    assert (state.heat.boiler_kw, "room_c" in state.problems) == (0, True)
    assert house.step(5).heat.boiler_kw == 0  # the same reading is no second one
    state = house.step(5, room_c=WARM_C)
    assert (state.readings["room_c"], "room_c" in state.problems) == (WARM_C, False)
    assert state.estimates.estimate.bias_kw == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize(
    ("shown", "bound_minutes"),
    [
        (lambda minutes: 17.0, 30),
        (lambda minutes: 18.0 - minutes / 20, 30),
        (lambda minutes: 15.0 if minutes < 15 else 17.5, 60),
        (lambda minutes: 12.0 if minutes < 15 else 18.0, 90),
    ],
    ids=["stays", "goes on", "half recovers", "mostly recovers"],
)
def test_a_fall_that_lasts_is_believed_in_time_and_from_then_on(shown, bound_minutes):
    states = Bench().settled().watch(100, 5, room_c=shown)
    for state in states[bound_minutes // 5 :]:
        assert state.readings["room_c"] == state.rooms[0].read_c
        assert state.heat.boiler_kw > 0


def test_a_fall_that_stays_shallow_is_believed_twenty_minutes_after_the_last_good_reading():
    states = Bench().settled().watch(20, 5, room_c=lambda _: WARM_C - 0.8)
    assert ["room_c" in state.problems for state in states] == [True, True, True, False]


def test_when_a_window_that_was_believed_is_shut_the_rise_is_believed_too():
    house = Bench().settled()
    house.watch(120, 5, room_c=lambda minutes: 17.0 + minutes / 40)
    assert house.step(5, room_c=23.5).readings["room_c"] == 23.5


def test_frost_is_believed_at_the_second_reading_and_at_once_in_a_house_that_is_near_it():
    house = Bench().settled()
    assert [house.step(1 / 6, room_c=room_c).heat.boiler_kw > 0 for room_c in (4.0, 4.0)] == [False, True]
    house = Bench()
    house.observations.wish(Wishes("off"))
    house.watch(60, 5, room_c=lambda _: 10.0)
    assert house.step(5, room_c=5.0).heat.boiler_kw > 0


@pytest.mark.parametrize("first_c", [0.0, 17.0, 25.0, 40.0])
def test_a_wrong_first_reading_does_not_lock_out_the_right_ones(first_c):
    house = Bench()
    house.step(room_c=first_c, outdoor_c=5)
    state = house.step(1, room_c=WARM_C)
    assert (state.readings["room_c"], state.estimates.estimate.mass_c) == (WARM_C, WARM_C)


def test_a_few_wrong_first_readings_hold_for_half_an_hour():
    house = Bench()
    house.watch(10, 5, room_c=lambda _: 19.8)
    state = house.watch(35, 5, room_c=lambda _: 22.8)[-1]
    assert state.estimates.estimate.mass_c == state.readings["room_c"] == pytest.approx(22.8, abs=0.02)


def test_sun_on_the_sensor_does_not_stop_the_heating_but_a_rise_of_eight_hours_is_believed():
    house = Bench().settled()
    heat_kw = house.report.state.heat.pump_kw
    *ridden, believed = house.watch(8 * 60 + 15, 15, room_c=lambda _: WARM_C + 4)
    assert [state.heat.pump_kw for state in ridden] == pytest.approx([heat_kw] * 32, abs=0.1)
    assert believed.heat.pump_kw == 0


def test_a_sensor_that_shows_whole_degrees_is_believed_once_its_step_is_known():
    house = Bench()
    house.watch(20, 5, room_c=lambda minutes: 20.0 if minutes < 10 else 21.0, noise_k=0)
    house.watch(40, 5, room_c=lambda _: 21.0, noise_k=0)
    assert house.step(5, room_c=20.0).readings["room_c"] == 20.0


def test_what_is_ridden_through_reaches_no_fit():
    house = Bench().settled()
    gatherer = Gatherer(house.model)
    states = house.watch(120, 5, room_c=lambda minutes: window_c(minutes - 30))
    samples = [sample for state in states for sample in gatherer.add(state, house.observations.known)]
    sound_c = [sample.room_c for sample in samples if not sample.fault]
    assert 2 <= len(sound_c) <= len(samples) - 2
    assert sound_c == pytest.approx([WARM_C] * len(sound_c), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("cycle_s", [300, 900])
def test_the_quick_changes_of_a_very_light_house_are_believed(cycle_s):
    setback = "building.heating_hours=06:00-22:00", "building.mass.comfort.setback_c=15"
    states = run_house(*LIGHT, *setback, days=1, plant="realistic", cycle_s=cycle_s).states
    room_c = [state.rooms[0].read_c for state in states]
    assert max(room_c) - min(room_c) > 4
    assert not [state.problems for state in states if "room_c" in state.problems]


@pytest.mark.slow
def test_two_windows_a_day_burn_no_gas_and_cost_next_to_nothing():
    aired = run_house(*BOILER, days=2, shown=lambda hours, room_c: {"room_c": room_c + window_k(hours)})
    assert aired.flows.boiler_kwh == 0
    assert aired.cost < 1.01 * run_house(*BOILER, days=2).cost


@pytest.mark.slow
@pytest.mark.parametrize(
    "further", [(), (rooms("hall"),), (rooms("hall"), MEAN)], ids=["one", "coldest", "mean"]
)
def test_a_stove_beside_one_sensor_leaves_the_house_warm(further):
    def shown(hours, room_c):
        return {"room_c": room_c + stove_k(hours)} | ({"room_c/hall": room_c} if further else {})

    assert run_house(*further, days=2, shown=shown).flows.discomfort_kelvin_hours < 0.05
