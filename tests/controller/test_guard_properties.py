"""Whatever is asked, on a site of any shape and with any way of taking commands."""

import math
from datetime import timedelta
from functools import cache

from hypothesis import given, settings
from hypothesis import strategies as st

from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Situation
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from tests.support.cases import MIDNIGHT, model_of
from tests.support.devices import SG_READY, device_setting

GAS = ("boiler.max_heat_kw=10", "tariff.gas_per_kwh=0.1")
# For each part, the overrides of the `home` preset that give each of its forms.
PARTS = (
    [(), ("building.mass=null",), ("building.mass.emitters=floor",)],
    [(), ("tank.volume_l=500",)],
    [(), GAS, (*GAS, "tank.volume_l=500", "boiler.device=ems-esp")],
    [(), ("cylinder=null",), ("cylinder.immersion_kw=null", "cylinder.legionella=null")],
    [(), ("battery=null",), ("battery.exports=false",)],
    [(), ("car=null",)],
    [(), ("household.import_limit_kw=4",), ("household=null", "pv=null", "battery=null", "car=null")],
    [(), ("heat_pump.min_heat_kw=null",), (SG_READY,), (device_setting("heishamon"),)],
)
SWITCHED = [
    PumpState(),
    PumpState().switched(MIDNIGHT - timedelta(minutes=5), True),
    PumpState().switched(MIDNIGHT - timedelta(hours=2), True),
    PumpState()
    .switched(MIDNIGHT - timedelta(hours=2), True)
    .switched(MIDNIGHT - timedelta(minutes=5), False),
]
SLACK_KW = 0.05  # a smaller shortfall is left alone


@cache
def model_with(forms):
    return model_of(*(override for form in forms for override in form), site="home")


def around(*values):
    return st.sampled_from(values) | st.floats(min(values), max(values))


LIMIT = st.just(math.inf) | around(0, 0.5, 2.5, 9)
ASKED = around(0, 1, 4, 8, 30) | st.floats()
READINGS = {
    "tank_c": around(3, 43, 45, 50, 61, 90),
    "room_c": around(12, 19.2, 19.9, 21, 23.5),
    "cylinder_c": around(5, 39, 45, 56.5, 63),
    "battery_percent": around(0, 10, 50, 100),
    "car_percent": around(0, 100),
}
OPTIONAL = {
    "heat_pump_fault": st.just(1.0),
    "grid_limit_kw": around(0, 1, 4.2),
    "car_connected": st.just(0.0),
}
PLANNED = {"battery_kw": around(-4, 0, 4), "car_kw": around(0, 0.5, 7.4), "grid_kw": around(0, 3)}


@st.composite
def decisions(draw):
    model = model_with(draw(st.tuples(*map(st.sampled_from, PARTS))))
    readings = draw(st.fixed_dictionaries(READINGS, optional=OPTIONAL))
    readings.pop(draw(st.sampled_from([None] * 10 + list(READINGS))), None)
    planned = draw(st.just({}) | st.fixed_dictionaries(PLANNED))
    if planned:
        planned |= {
            "battery_percent": 50,
            "car_percent": 50,
            "car_present": 1,
            "start_s": MIDNIGHT.timestamp(),
        }
        planned["controlled_kw"] = draw(around(-4, 12))
    s = Situation(
        now=MIDNIGHT,
        pump=draw(st.sampled_from(SWITCHED)),
        readings=readings,
        outdoor_c=draw(around(-25, -5, 5, 20) | st.none()),
        demand_kw=draw(around(0, 1, 5, 14)),
        room_min_c=20.0 if model.building else -math.inf,
        pump_silent=draw(st.booleans()),
        disinfection=draw(st.sampled_from([None, "planned", "due", "overdue"])),
        cap_kw=draw(LIMIT),
        is_promised=draw(st.booleans()),
        surplus_kw=draw(around(-5, -0.3, 6)) if model.site.household else 0.0,
        planned=planned,
    )
    signal = draw(st.sampled_from(["normal", "boost", "block"] if planned else ["normal", "boost"]))
    choice = Choice("plan", None, None, draw(st.builds(Heat, ASKED, ASKED, ASKED, ASKED, ASKED)), signal)
    return model, s, Guard(model).decide(choice, s)


def drawn_kw(model, s, decision):
    """By all devices that are told a power, and by a car that is left to charge."""
    pump_kw = 0.0 if model.signalled_pump else s.pump_electric_kw(model, decision.heat)
    powers = {
        "car_kw": 7.4 if model.site.car and "car_connected" not in s.readings else 0.0
    } | decision.powers
    return pump_kw + decision.heat.immersion_kw + sum(powers.values())


def may_be_cold(model, s):
    """Whether comfort could outrank a cap. Without a store, any load may."""
    if model.cylinder and (s.readings.get("cylinder_c", 50) < 40 or s.disinfection == "overdue"):
        return True
    if model.building and s.readings.get("room_c", 0) < 19.5:
        return True
    return s.readings.get("tank_c", 50) < 44 if model.tank else not model.building and s.demand_kw > 0


def may_run_dry(model, s):
    """Whether the house would empty the tank within the pump's 10 minutes of rest."""
    stored_kwh = (s.readings.get("tank_c", math.inf) - 45) * 500 * 4.186 / 3600
    return model.tank and not model.building and stored_kwh < (s.demand_kw - model.boiler_max_kw) / 6 + 1e-3


@settings(max_examples=600)
@given(decisions())
def test_every_device_stays_within_its_range_and_its_hard_stops(case):
    model, s, decision = case
    heat, read = decision.heat, s.readings.get
    assert 0 <= heat.cylinder_kw <= heat.pump_kw <= 8
    assert 0 <= heat.boiler_kw <= model.boiler_max_kw
    assert heat.immersion_kw in (0, model.immersion_kw)
    assert not heat.immersion_kw or read("cylinder_c", 99) < (
        62 if s.disinfection and model.site.cylinder.legionella else 56
    )
    assert decision.powers.get("car_kw", 0) == 0 or 1.4 - 1e-6 <= decision.powers["car_kw"] <= 7.4
    if "battery_kw" in decision.powers:
        assert (-4 if read("battery_percent") > 10 else 0) <= decision.powers["battery_kw"]
        assert decision.powers["battery_kw"] <= (4 if read("battery_percent") < 100 else 0)

    rests = not s.pump.running and s.pump.since
    must_stop = (s.outdoor_c or 0) <= -22 or (read("heat_pump_fault") and model.boiler_max_kw)
    tank_is_full = model.tank and read("tank_c", 0) > 60.01
    if model.signalled_pump:
        is_wanted = not (s.below_band_k > 0.25 or s.disinfects)  # rather than needed
        rests = rests and (model.tank or not model.building)
        is_barred = must_stop or read("heat_pump_fault") or (is_wanted and (rests or tank_is_full))
        assert decision.signals["heat_pump"] != "boost" or not is_barred
    else:
        assert heat.pump_kw == 0 or (heat.pump_kw >= model.min_heat_kw and not (must_stop or rests))
        assert not (tank_is_full and heat.circuit_kw)
        assert not (read("cylinder_c", 0) >= 56 and heat.cylinder_kw)


@settings(max_examples=600)
@given(decisions())
def test_all_devices_together_keep_the_electric_budget(case):
    model, s, decision = case
    limits_kw = [s.readings.get("grid_limit_kw", math.inf)]
    if not may_be_cold(model, s):
        if (house := model.site.household) and not may_run_dry(model, s):
            limits_kw.append(house.import_limit_kw + s.surplus_kw)
        if s.pump is not SWITCHED[1]:  # a minimum on time outranks a cap
            limits_kw.append(s.cap_kw)
    limit_kw = max(min(limits_kw), 0.0)
    assert drawn_kw(model, s, decision) <= limit_kw + 1e-5
    if model.signalled_pump and decision.signals["heat_pump"] != "block":
        assert drawn_kw(model, s, decision) + s.pump_electric_kw(model, decision.heat) <= limit_kw + 1e-5


@settings(max_examples=600)
@given(decisions())
def test_a_cold_house_gets_heat_from_whatever_can_give_it(case):
    model, s, decision = case
    heat, read = decision.heat, s.readings.get
    pump_is_free = not (
        (s.outdoor_c or 0) <= -22
        or read("heat_pump_fault")
        or "grid_limit_kw" in s.readings
        or s.pump is SWITCHED[3]
    )
    tank_is_cold = model.tank and read("tank_c", 50) < 44
    if model.building and read("room_c", 21) >= 19.5:
        return
    needed_kw = min(s.demand_kw, model.most_space_kw)
    if tank_is_cold or (model.building and read("room_c") < 18.5):
        assert heat.boiler_kw >= min(needed_kw, model.boiler_max_kw) - SLACK_KW
    if model.tank and model.building:
        assert heat.space_kw >= needed_kw - SLACK_KW
    if pump_is_free and needed_kw >= 2 and not model.boiler_max_kw and (tank_is_cold or not model.tank):
        if model.signalled_pump:
            assert decision.signals["heat_pump"] != "block"
        elif needed_kw >= model.min_heat_kw:
            assert heat.pump_kw >= min(needed_kw, 8) - SLACK_KW
