"""A pump on signals, whose meter has left what a promise allows."""

import pytest

from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Promise, Situation
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from tests.support.cases import MIDNIGHT
from tests.support.common_home import common_home

MODEL = PlantModel(common_home("battery=null", "pv=null", "cylinder=null"))


def signals(sign, *metered_kw, room_c=21.5):
    """The promise asks for 1 kW, and the plan for `normal`."""
    guard, planned = Guard(MODEL), {"start_s": MIDNIGHT.timestamp(), "hours": 1.0}
    choice = Choice("plan", None, None, Heat(3.0, space_kw=3.0), "normal", planned)
    for power_kw in metered_kw:
        promise = Promise(sign, 1.0, hours=0.5, later_kwh=0.0, leeway_kwh=0.03, metered_pump_kw=power_kw)
        readings = {"room_c": room_c}
        s = Situation(
            MIDNIGHT, PumpState(), readings, 5.0, 3.0, room_min_c=20.5, promise=promise, planned=planned
        )
        yield guard.decide(choice, s).signals["heat_pump"]


@pytest.mark.parametrize(("sign", "off_kw", "signal"), [(-1, 2.0, "block"), (1, 0.0, "boost")])
def test_it_is_urged_once_it_is_off_course_and_stays_so(sign, off_kw, signal):
    assert list(signals(sign, 1.0, off_kw, 1.0)) == ["normal", signal, signal]


def test_a_cold_room_outranks_the_promise():
    assert "block" not in signals(-1, 2.0, room_c=20.4)
