"""What the guard makes of the setpoints of a pump that takes temperatures."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heatflex
from controller.plant.command_history import CommandHistory, SetpointState, SignalLog
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Situation
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.homes import HEAT_ONLY
from tests.support.setpoint_sites import RANGES, taking

OWN = {"curve_shift_k": 1.0, "room_c": 20.5, "flow_c": 42.0, "hot_water_c": 50.0}
HEATING = ["curve_shift_k", "room_c", "flow_c"]


@cache
def site_with(name, *overrides):
    site = load_site("home", [*HEAT_ONLY, "controller.step_minutes=60", *overrides])
    return taking(site, name, "hot_water_c", own_setpoints=OWN)


def guarded(
    name="curve_shift_k", planned=None, states=None, log=None, room_c=20.4, cylinder_c=50.0, **situation
):
    own = {each: SetpointState(OWN[each], OWN[each]) for each in (name, "hot_water_c")}
    history = CommandHistory(log or SignalLog(), setpoints=own | (states or {}))
    readings = {key: v for key, v in {"room_c": room_c, "cylinder_c": cylinder_c}.items() if v is not None}
    step = {f"set_{key}": value for key, value in (planned or {}).items()}
    s = Situation(MIDNIGHT, PumpState(), readings, 0.0, 6.0, room_min_c=20.0, history=history, planned=step)
    choice = Choice("plan", None, None, Heat(space_kw=0.0))
    return Guard(PlantModel(site_with(name))).decide(choice, replace(s, **situation))


def stepped(site, **inputs):
    readings = {"outdoor_c": 2, "room_c": 20.4, "cylinder_c": 50}
    heard = {name: value for name, value in (readings | inputs).items() if value is not None}
    answer = heatflex.Controller(site, offers=False).step(MIDNIGHT + timedelta(hours=12), heard)
    assert answer["state"]["temperatures"] == answer["setpoints"]["heat_pump"]["temperatures"]
    return answer["state"]["temperatures"]


def test_the_planned_setpoints_pass():
    decision = guarded(planned={"curve_shift_k": -4.0, "hot_water_c": 47.0})
    assert (decision.temperatures, decision.reasons) == ({"curve_shift_k": -4, "hot_water_c": 47}, ())


@pytest.mark.parametrize("name", HEATING)
def test_a_cold_room_gets_more_than_the_owners_setting_whatever_is_planned_capped_or_learned(name):
    believed = {"flow_offset_k": 25.0, "strength": 3.0}
    decision = guarded(name, {name: RANGES[name]["min"]}, room_c=19.2, cap_kw=0.0, answer=believed)
    assert decision.temperatures[name] > OWN[name]
    assert "the pump's setpoint is raised: the room is too cold" in map(str, decision.reasons)


def test_cold_hot_water_is_raised_until_the_pump_starts():
    assert guarded(planned={"hot_water_c": 40.0}, cylinder_c=41).temperatures["hot_water_c"] == 50


def test_the_legionella_cycle_has_the_pump_fill_the_cylinder_to_its_maximum():
    assert guarded(planned={"hot_water_c": 45.0}, disinfection="due").temperatures["hot_water_c"] == 55


def test_with_an_unseen_room_nothing_stays_below_the_owners_settings():
    decision = guarded(planned={"curve_shift_k": -8.0, "hot_water_c": 44.0}, room_c=None)
    assert decision.temperatures == {"curve_shift_k": 1, "hot_water_c": 50}


def test_a_room_above_its_band_is_not_heated_ahead():
    assert guarded(planned={"curve_shift_k": 8.0}, room_c=23.4).temperatures["curve_shift_k"] <= 1


def test_a_cap_lowers_the_flow_until_the_pump_keeps_it():
    free, capped, stopped = (guarded("flow_c", {"flow_c": 50.0}, cap_kw=kw) for kw in (9.0, 1.5, 0.0))
    assert free.temperatures["flow_c"] == 50 > capped.temperatures["flow_c"] > stopped.temperatures["flow_c"]
    assert stopped.heat.pump_kw == 0


def test_a_cap_that_no_setpoint_can_keep_is_named():
    decision = guarded(planned={"curve_shift_k": 0.0}, cap_kw=0.0)
    assert decision.temperatures["curve_shift_k"] == -10
    assert "the pump may exceed a power cap: no setpoint stops it" in map(str, decision.reasons)


def test_a_spent_budget_still_lets_a_cold_room_return_to_the_owners_setting():
    lowered, spent = {"curve_shift_k": SetpointState(1.0, -6.0)}, SignalLog(writes=(MIDNIGHT,) * 47)
    decision = guarded(planned={"curve_shift_k": -6.0}, states=lowered, log=spent, room_c=19.0)
    assert decision.temperatures["curve_shift_k"] == 1


@pytest.mark.parametrize("name", HEATING)
@pytest.mark.parametrize("wish", [{"mode": "off"}, {"away": {"until": "2026-01-25T12:00+01:00"}}])
def test_off_and_away_reach_the_pump_without_a_plan(name, wish):
    told = stepped(site_with(name), **wish)
    assert told == {name: RANGES[name]["min"], "hot_water_c": 40}


def test_a_house_that_is_off_is_kept_from_freezing():
    assert stepped(site_with("flow_c"), mode="off", room_c=7.5, outdoor_c=-15)["flow_c"] > 35


def test_without_prices_the_pump_keeps_the_owners_settings():
    assert stepped(site_with("room_c")) == {"room_c": 20.5, "hot_water_c": 50}


def test_a_house_whose_rooms_are_not_measured_is_set_back_by_its_away_temperature():
    site = site_with("curve_shift_k", "building.mass=null", "building.away_c=16")
    assert stepped(site, away={"until": "2026-01-25T12:00+01:00"}, room_c=None)["curve_shift_k"] == 1 - 4


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    name=st.sampled_from(HEATING),
    planned=st.floats(-50, 100),
    room_c=st.floats(5, 30),
    cylinder_c=st.floats(10, 70),
    cap_kw=st.floats(0, 4),
    spent=st.integers(0, 48),
)
def test_every_command_is_a_value_of_the_device_and_leaves_writes_for_the_way_back(
    name, planned, room_c, cylinder_c, cap_kw, spent
):
    log, wanted = SignalLog(writes=(MIDNIGHT,) * spent), dict.fromkeys((name, "hot_water_c"), planned)
    told = guarded(name, wanted, None, log, room_c, cylinder_c, cap_kw=cap_kw).temperatures
    for key, value in told.items():
        assert RANGES[key]["min"] <= value <= RANGES[key]["max"]
        assert value % RANGES[key]["step"] == 0
    assert spent + 2 * sum(value != OWN[key] for key, value in told.items()) <= 48
    assert room_c > 19.4 or told[name] >= OWN[name]


def test_no_hold_keeps_a_cold_room_from_the_owners_setting():
    just_lowered = {"curve_shift_k": SetpointState(1.0, -8.0, since=MIDNIGHT - timedelta(minutes=2))}
    decision = guarded(planned={"curve_shift_k": -8.0}, states=just_lowered, room_c=18.0)
    assert decision.temperatures["curve_shift_k"] == 1


def test_a_cold_room_is_rescued_while_the_cylinder_cannot_be_seen():
    seen, unseen = (guarded(planned={"curve_shift_k": -6.0}, room_c=18.0, cylinder_c=c) for c in (50.0, None))
    assert unseen.temperatures["curve_shift_k"] == seen.temperatures["curve_shift_k"] > 1
