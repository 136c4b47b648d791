from itertools import pairwise

import pytest

from controller.errors import InputError
from heatflex.sites import load_site
from tests.support.rooms import HOUSE, MEAN, WARM_C, Bench, rooms, run_house

HALL, STUDY = "room_c/hall", "room_c/study"


def largest_jump_k(states):
    return max(abs(b.readings["room_c"] - a.readings["room_c"]) for a, b in pairwise(states))


@pytest.mark.parametrize(
    ("settings", "room_c"),
    [
        ((rooms("hall", "study"),), 18.0),
        ((rooms("hall", "study"), MEAN), 20.0),
        (("inputs.rooms=[{name: hall, offset_k: 1.5}, {name: study}]",), 19.5),
    ],
)
def test_control_goes_by_the_coldest_room_or_the_mean(settings, room_c):
    state = Bench(*settings).step(room_c=22, **{HALL: 18, STUDY: 20})
    assert state.readings["room_c"] == state.estimates.estimate.room_c == room_c
    assert {room.name: room.read_c for room in state.rooms} == {"main": 22, "hall": 18, "study": 20}


def test_named_rooms_need_no_room_c_and_one_of_them_is_enough_to_go_by():
    house = Bench(rooms("hall", "study"))
    state = house.step(outdoor_c=5)
    assert (state.level, "hall has not arrived" in state.problems["room_c"]) == ("handed_back", True)
    state = house.step(1, **{HALL: 21})
    assert (state.readings["room_c"], state.problems) == (21, {STUDY: "has not arrived"})
    assert house.step(1, **{STUDY: 19}).estimates.estimate.mass_c == 19
    assert house.step(20).level == "handed_back"


@pytest.mark.parametrize(("follow", "main_c", "hall_c"), [((), 22.4, WARM_C), ((MEAN,), 21.4, 19.4)])
def test_a_sensor_that_drops_out_and_returns_changed_makes_no_jump(follow, main_c, hall_c):
    house = Bench(rooms("hall"), *follow)
    states = house.watch(90, 5, room_c=lambda _: main_c, **{HALL: lambda _: hall_c})
    states += house.watch(120, 5, room_c=lambda _: main_c)
    assert (list(states[-1].problems), states[-1].problems[HALL][:8]) == ([HALL], "is stale")
    assert states[-1].readings["room_c"] == pytest.approx(WARM_C, abs=0.05)
    states += house.watch(45, 5, room_c=lambda _: main_c, **{HALL: lambda _: hall_c - 0.6})
    assert largest_jump_k(states) < 0.12
    assert states[-1].readings["room_c"] == pytest.approx(WARM_C - (0.3 if follow else 0.6), abs=0.05)
    assert not states[-1].problems
    assert abs(states[-1].estimates.estimate.bias_kw) < 0.15


def test_a_sensor_that_is_first_heard_late_comes_in_gently():
    house = Bench(rooms("hall")).settled()
    states = [house.report.state, *house.watch(60, 5, room_c=lambda _: WARM_C, **{HALL: lambda _: 19.7})]
    assert largest_jump_k(states) < 0.12
    assert states[-1].readings["room_c"] == pytest.approx(19.7, abs=0.02)


def test_a_restart_with_a_sensor_missing_does_not_spoil_the_estimate():
    house = Bench("inputs.rooms=[{name: hall, max_age_seconds: 60}]")
    house.watch(60, 5, room_c=lambda _: 22.4, **{HALL: lambda _: WARM_C})
    house.restart(house.cycle.memory)
    estimate = house.watch(10, 5, room_c=lambda _: 22.4)[-1].estimates.estimate
    assert estimate.mass_c == pytest.approx(estimate.room_c, abs=0.3)
    assert abs(estimate.bias_kw) < 0.3


def test_a_window_in_one_room_is_named_and_leaves_the_others_to_learn_from():
    house = Bench(rooms("hall"))
    house.watch(90, 5, room_c=lambda _: WARM_C, **{HALL: lambda _: WARM_C})
    state = house.step(5, room_c=WARM_C, **{HALL: 17})
    assert (list(state.problems), state.heat.boiler_kw) == ([HALL], 0)


def test_a_rise_that_all_rooms_show_is_the_house_s_own():
    house = Bench(rooms("hall"))
    house.watch(90, 5, room_c=lambda _: WARM_C, **{HALL: lambda _: WARM_C})
    assert house.step(15, room_c=22.5, **{HALL: 22}).readings["room_c"] == 22


def test_a_slow_stove_is_told_by_the_other_rooms():
    house = Bench(rooms("hall"), MEAN)
    house.watch(120, 5, room_c=lambda _: WARM_C, **{HALL: lambda _: WARM_C})
    state = house.watch(180, 5, room_c=lambda minutes: WARM_C + minutes / 60, **{HALL: lambda _: WARM_C})[-1]
    assert state.readings["room_c"] == pytest.approx(WARM_C, abs=0.1)
    assert "stove" in state.problems["room_c/main"]


def test_a_mean_does_not_hide_a_room_that_freezes():
    names = ("a", "b", "c", "d", "e", "f")
    house = Bench(rooms(*names), MEAN)
    state = house.step(room_c=5, outdoor_c=5, **{f"room_c/{name}": 23 for name in names})
    assert state.readings["room_c"] > 20
    assert state.heat.boiler_kw > 0


@pytest.mark.slow
@pytest.mark.parametrize("follow", [(), (MEAN,)], ids=["coldest", "mean"])
@pytest.mark.parametrize("warmer_k", [-0.6, 0.8])
def test_a_stuck_sensor_is_named_and_control_goes_on_by_the_other(follow, warmer_k):
    hall = {}

    def shown(hours, room_c):
        if hours < 9:
            hall[HALL] = room_c + warmer_k
        return {"room_c": room_c} | hall

    run = run_house(rooms("hall"), *follow, days=1.5, shown=shown)
    assert run.states[-1].problems == {HALL: f"is stuck at {hall[HALL]:g}"}
    assert {state.level for state in run.states} == {"plan"}
    assert largest_jump_k(run.states) < 0.3


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ("[{name: a/b}]", "inputs.rooms.0.name must be printable, with no /"),
        ("[{name: '#'}]", "with no /, . or #"),
        ('[{name: "a\\nb"}]', "must be printable"),
        ("[{name: main}]", "the name of inputs.room_c"),
        ("[{name: a}, {name: a}]", "a comes twice"),
        ("[{topic: a}]", "inputs.rooms.0.name is missing"),
        ("[{name: a, ofset_k: 1}]", "did you mean offset_k"),
    ],
)
def test_a_bad_room_is_refused_with_its_cause(given, error):
    with pytest.raises(InputError, match=error):
        load_site("home", [*HOUSE, f"inputs.rooms={given}"])
