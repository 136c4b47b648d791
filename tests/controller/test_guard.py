import math
from dataclasses import replace
from datetime import timedelta

import pytest

from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Situation
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from tests.support.cases import MIDNIGHT, model_of

MODEL = model_of(
    "heat_pump.min_on_minutes=20", "heat_pump.min_off_minutes=10", "heat_pump.max_starts_per_hour=2"
)
NO_BOILER = model_of("boiler=null")


def guard(
    model, wanted, pump=None, outdoor_c=5.0, demand_kw=3.0, cap_kw=math.inf, pump_silent=False, **readings
):
    s = Situation(MIDNIGHT, pump or PumpState(), {"tank_c": 50.0} | readings, outdoor_c, demand_kw)
    s = replace(s, cap_kw=cap_kw, pump_silent=pump_silent)
    return Guard(model).decide(Choice("plan", None, None, wanted), s)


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
        (4, {"heat_pump_fault": 1}, Heat(0, 3), "has a fault"),
        (4, {"pump_silent": True}, Heat(4, 3), "delivers nothing"),
        (4, {"grid_limit_kw": 0.0, "pump": switched(1)}, Heat(0, 0), "grid's limit"),
    ],
)
def test_each_rule_changes_the_command_and_says_why(wanted_kw, change, allowed, says):
    decision = guard(MODEL, Heat(wanted_kw, 0), **change)
    assert decision.heat == allowed
    assert says in "; ".join(map(str, decision.reasons)) if says else not decision.reasons


def test_a_cap_turns_the_pump_down_to_that_power():
    decision = guard(MODEL, Heat(4, 0), cap_kw=1.0)
    assert decision.heat.pump_kw == pytest.approx((1.0 * 0.32 * 323.15 / 45 - 0.4) / 0.9)
    assert decision.max_electric_kw == 1


def test_warmth_outranks_a_cap_but_not_the_grids_limit():
    assert guard(NO_BOILER, Heat(), tank_c=40.0, cap_kw=0.0).heat.pump_kw == 4
    assert guard(NO_BOILER, Heat(), tank_c=40.0, grid_limit_kw=0.0).heat.pump_kw == 0


def test_without_a_tank_the_boiler_makes_up_for_a_stopped_pump():
    assert guard(model_of("tank=null"), Heat(3, 0), cap_kw=0.0).heat == Heat(0, 3)
