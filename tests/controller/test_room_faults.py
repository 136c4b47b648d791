"""Sensors that fail among others, rooms that the heat does not reach, and a house lighter than its model."""

import pytest

from controller.estimation.quickness import Quickness
from controller.plant.heating_curve import curve_kw, mean_curve_kw
from controller.settings.site import Site
from heatflex.sites import load_site
from tests.support.rooms import HOUSE, MEAN, WARM_C, Bench, rooms, run_house

HALL = "room_c/hall"
LOSS = "building.mass.loss_w_per_k=250", "building.mass.internal_gain_kw=0"
ALL_DAY = "building.heating_hours=00:00-24:00"
STUCK_SOON = "safety.stuck_hours=1"
MARGIN = "building.mass.comfort.margin_k"


def two_rooms(*settings, main_c=WARM_C, hall_c=WARM_C):
    house = Bench(rooms("hall"), ALL_DAY, *LOSS, *settings)
    house.watch(90, 15, room_c=lambda _: main_c, **{HALL: lambda _: hall_c})
    return house


def hall_stuck_at(house, hall_c, main_c, hours):
    for cycle in range(4 * hours):
        state = house.step(15, outdoor_c=5, room_c=main_c + 0.01 * (cycle % 2), **{HALL: hall_c})
    assert state.problems[HALL] == f"is stuck at {hall_c:g}"
    return state


@pytest.mark.parametrize("follow", [(), (MEAN,)], ids=["coldest", "mean"])
@pytest.mark.parametrize("stuck_c", [0.0, 15.0, 30.0])
def test_a_stuck_sensor_is_eased_out(follow, stuck_c):
    state = hall_stuck_at(two_rooms(STUCK_SOON, *follow), stuck_c, WARM_C, hours=6)
    assert state.readings["room_c"] == pytest.approx(WARM_C, abs=0.02)
    assert (state.rooms[1].counted_c, state.heat.boiler_kw) == (None, 0)


@pytest.mark.parametrize(("follow", "hall_c"), [((), WARM_C - 5), ((MEAN,), WARM_C + 5)])
def test_a_dead_sensor_fades_out_within_hours_and_counts_again_when_it_returns(follow, hall_c):
    house = two_rooms(*follow, hall_c=hall_c)
    before_c = house.report.state.readings["room_c"]
    state = house.watch(6 * 60, 15, room_c=lambda _: WARM_C)[-1]
    assert state.readings["room_c"] == pytest.approx(WARM_C, abs=0.02)
    first, *_, last = house.watch(4 * 60, 15, room_c=lambda _: WARM_C, **{HALL: lambda _: hall_c})
    assert first.readings["room_c"] == pytest.approx(WARM_C, abs=1.2)
    assert last.readings["room_c"] == pytest.approx(before_c, abs=0.03)


@pytest.mark.parametrize(
    ("settings", "hall_c", "heat_kw"),
    [((), 20.2, 0), ((), 17, 3.75), ((), 4, 3.75), ((MEAN,), 4, 3.75), ((MEAN,), 17, 0)],
)
def test_beside_rooms_above_their_maximum_only_a_cold_one_gets_heat_and_only_the_curve_s(
    settings, hall_c, heat_kw
):
    """250 W/K over the 15 K from outdoors to the band."""
    state = two_rooms(*settings, main_c=23.5, hall_c=hall_c).report.state
    assert state.heat.space_kw == pytest.approx(heat_kw)


def test_a_pump_that_cannot_give_so_little_gives_it_by_running_for_a_part_of_each_hour():
    house = two_rooms("boiler=null", "heat_pump.min_heat_kw=7.5", main_c=23.5, hall_c=4)
    states = house.watch(120, 5, room_c=lambda _: 23.5, **{HALL: lambda _: 4})
    assert sum(state.heat.space_kw for state in states) / len(states) == pytest.approx(3.75, abs=0.4)


def test_one_warm_room_among_three_does_not_hold_back_the_heat():
    house = Bench(rooms("hall", "study"))
    assert house.step(outdoor_c=5, room_c=25, **{HALL: 17, "room_c/study": 21}).heat.boiler_kw > 0


def test_a_freezing_room_that_stands_still_is_heated_although_it_looks_stuck():
    state = hall_stuck_at(two_rooms(STUCK_SOON, MEAN, hall_c=4.2), 4.0, WARM_C, hours=6)
    assert state.readings["room_c"] == pytest.approx(WARM_C, abs=0.02)
    assert state.heat.boiler_kw > 0


@pytest.mark.parametrize(("kwh_per_k", "is_quick"), [(5.0, False), (1.0, True)], ids=["masonry", "light"])
def test_a_light_room_is_told_by_its_answer_to_the_heat_and_one_window_does_not_sway_that(
    kwh_per_k, is_quick
):
    quickness, heat_kwh, room_c = Quickness(design_load_kw=15), 0.0, 20.0
    for quarter, heat_kw in enumerate([10, 10, 0, 0, 10, 10, 0, 0, 10, 10, 0], 1):
        heat_kwh += heat_kw / 4
        room_c += (heat_kw - 5) / 4 / kwh_per_k - (3.5 if quarter == 11 else 0.0)
        quickness.hear(900.0 * quarter, heat_kwh, room_c)
    assert quickness.is_quick == is_quick


@pytest.mark.slow
def test_a_light_house_under_a_masonry_model_is_soon_believed():
    site = "building.design_load_kw=15", "heat_pump.max_heat_kw=16", "controller.horizon_hours=6"
    light = "loss_w_per_k=500", "room_kwh_per_k=0.25", "mass_kwh_per_k=0.5", "coupling_w_per_k=1000"
    states = run_house(*site, days=1, truth=[f"building.mass.{each}" for each in light]).states
    first_kw = states[0].heat.pump_kw  # steady heat tells nothing, so the three hours count from its change
    changed = next(cycle for cycle, state in enumerate(states) if abs(state.heat.pump_kw - first_kw) >= 3)
    assert changed <= 6 * 12
    assert not [state.problems for state in states[changed + 3 * 12 :] if "room_c" in state.problems]


def test_the_heating_curve_counts_the_day_s_mean_gain():
    model = Bench(*LOSS, "building.mass.hourly_gain_kw={h07: 4, h19: 8}").model
    assert curve_kw(model, 20, 20, 0, True) == mean_curve_kw(model, 20, 20, 0) == 0.25 * 20 - 12 / 24


@pytest.mark.parametrize("how", [{}, {"mode": "json"}, {"exclude_defaults": True}, {"exclude_unset": True}])
@pytest.mark.parametrize(
    ("given", "margin_k", "adapts"), [("auto", 0.2, True), (0.2, 0.2, False), (1, 1, False)]
)
def test_a_dumped_margin_is_a_number_and_keeps_its_meaning(how, given, margin_k, adapts):
    dumped = load_site("home", [*HOUSE, f"{MARGIN}={given}"]).model_dump(**how)
    assert dumped["building"]["mass"]["comfort"].get("margin_k", 0.2) == margin_k
    comfort = Site.model_validate(dumped).building.mass.comfort
    assert (comfort.margin_k, comfort.adapts_margin) == (margin_k, adapts)


@pytest.mark.parametrize(("was", "changed", "adapts"), [("auto", 0.3, False), (0.3, "auto", True)])
def test_a_margin_that_is_changed_in_a_dump_means_what_it_says(was, changed, adapts):
    dumped = load_site("home", [f"{MARGIN}={was}"]).model_dump()
    dumped["building"]["mass"]["comfort"]["margin_k"] = changed
    assert Site.model_validate(dumped).building.mass.comfort.adapts_margin == adapts
