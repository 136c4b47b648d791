import math
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.plant.pump_state import PumpState
from controller.plant.situation import Situation
from controller.plant.thermostat import Heat
from controller.supervision.guard import guard
from tests.support.cases import MIDNIGHT, model_of

MODEL = model_of(
    "heat_pump.min_on_minutes=20", "heat_pump.min_off_minutes=10", "heat_pump.max_starts_per_hour=2"
)
NO_BOILER = model_of("boiler=null")
USUAL = Situation(MIDNIGHT, PumpState(), tank_c=50.0, outdoor_c=5.0, demand_kw=3.0)


def switched(*minutes_ago):
    """A pump that started, stopped, started ... so long ago."""
    state = PumpState()
    for minutes in minutes_ago:
        state = state.switched(MIDNIGHT - timedelta(minutes=minutes), not state.running)
    return state


@pytest.mark.parametrize(
    ("wanted_kw", "change", "allowed", "says"),
    [
        (2, {}, Heat(2, 0), None),
        (9, {}, Heat(4, 0), None),
        (math.nan, {}, Heat(0, 0), None),
        (4, {"tank_c": 65.1, "pump": switched(1)}, Heat(0, 0), "at its maximum"),
        (4, {"outdoor_c": 0.0}, Heat(0, 0), "too cold outside"),
        (0, {"pump": switched(19)}, Heat(0.8, 0), "minimum on time"),
        (0, {"pump": switched(20)}, Heat(0, 0), None),
        (4, {"pump": switched(200, 9)}, Heat(0, 0), "minimum off time"),
        (4, {"pump": switched(59, 50, 40, 20)}, Heat(0, 0), "starts per hour"),
        (4, {"pump": switched(60, 50, 40, 20)}, Heat(4, 0), None),
        (1, {"tank_c": 45.0}, Heat(1, 2), "the tank is empty"),
        (0, {"tank_c": 43.0}, Heat(0, 3), "the tank is too cold"),
        (0, {"tank_c": 4.0, "demand_kw": 0.0}, Heat(4, 0), "near freezing"),
        (4, {"pump_faulted": True}, Heat(0, 3), "has a fault"),
        (4, {"pump_silent": True}, Heat(4, 3), "delivers nothing"),
        (4, {"grid_limit_kw": 0.0, "pump": switched(1)}, Heat(0, 0), "grid's limit"),
    ],
)
def test_each_rule_changes_the_command_and_says_why(wanted_kw, change, allowed, says):
    verdict = guard(MODEL, Heat(wanted_kw, 0), replace(USUAL, **change))
    assert verdict.heat == allowed
    assert says in "; ".join(verdict.actions) if says else not verdict.actions


def test_a_cap_turns_the_pump_down_to_that_power():
    verdict = guard(MODEL, Heat(4, 0), replace(USUAL, cap_kw=1.0))
    assert verdict.heat.pump_kw == pytest.approx((1.0 * 0.32 * 323.15 / 45 - 0.4) / 0.9)
    assert verdict.max_electric_kw == 1


def test_warmth_outranks_a_cap_but_not_the_grids_limit():
    cold = replace(USUAL, tank_c=40.0)
    assert guard(NO_BOILER, Heat(), replace(cold, cap_kw=0.0)).heat.pump_kw == 4
    assert guard(NO_BOILER, Heat(), replace(cold, grid_limit_kw=0.0)).heat.pump_kw == 0


def test_without_a_tank_the_boiler_makes_up_for_a_stopped_pump():
    assert guard(model_of("tank=null"), Heat(3, 0), replace(USUAL, tank_c=None, cap_kw=0.0)).heat == Heat(
        0, 3
    )


@given(
    wanted=st.builds(Heat, st.floats(), st.floats()),
    situation=st.builds(
        Situation,
        st.just(MIDNIGHT),
        st.sampled_from([switched(), switched(1), switched(30, 1)]),
        st.none() | st.floats(0, 90),
        st.none() | st.floats(-20, 30),
        st.floats(0, 20),
        st.just(math.inf) | st.floats(0, 3),
        st.just(math.inf) | st.floats(0, 3),
        st.booleans(),
    ),
)
def test_whatever_is_asked_the_equipment_stays_within_its_limits(wanted, situation):
    heat = guard(MODEL, wanted, situation).heat
    assert heat.pump_kw == 0 or 0.8 <= heat.pump_kw <= 4
    assert 0 <= heat.boiler_kw <= 12
    if situation.tank_c is not None:
        assert situation.tank_c <= 65.01 or not heat.pump_kw
        assert situation.tank_c >= 44 or heat.boiler_kw >= min(situation.demand_kw, 12) - 0.05
