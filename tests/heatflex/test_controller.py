"""`heatflex.Controller`, as a lab uses it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import heatflex
from tests.support.devices import SG_READY

START, HOUR = datetime(2026, 1, 15, 7, tzinfo=UTC), timedelta(hours=1)


def slots(values):
    return [{"start": START + n * HOUR, "value": value} for n, value in enumerate(values)]


FIRST = {
    "tank_c": 50,
    "outdoor_c": 8,
    "prices": slots([0.02, 0.04, 0.03, 0.05] * 12),
    "weather": slots([8] * 48),
}


def controller(*overrides, site="trieste", **options):
    return heatflex.Controller(heatflex.load_site(site, overrides), **options)


def test_a_tank_of_the_callers_own_follows_the_plan_in_closed_loop():
    control, tank_c, planned_c = controller(offers=False), 50.0, []
    for minute in range(0, 240, 10):
        inputs = (FIRST if minute == 0 else {}) | {"tank_c": np.float64(tank_c), "outdoor_c": 8}
        out = control.step(START + timedelta(minutes=minute), inputs)
        if minute % 60 == 0:
            planned_c.append(out["plan"]["steps"][0]["tank_c"])
        given_kw = sum(setpoint["heat_kw"] for setpoint in out["setpoints"].values())
        tank_c += (given_kw - 6 * 12 / 21.1 - 0.00183 * (tank_c - 15)) / 6 / (500 * 4.186 / 3600)
        if minute % 60 == 50:
            assert tank_c == pytest.approx(planned_c[-1], abs=0.2)
    assert (out["state"]["level"], out["offers"]) == ("plan", None)
    # At 8 °C the pump's COP lies between 1.9 and 2.8, and the four hours' prices between 0.068 and 0.17.
    assert 3 * 3.4 / 2.8 * 0.068 < out["state"]["total_cost"] < 4 * 4 / 1.9 * 0.17


def test_the_plan_and_the_offers_stay_until_they_are_replaced():
    control = controller()
    first, later = control.step(START, FIRST), control.step(START + HOUR / 60)
    assert first["offers"]["offers"]
    assert (later["plan"], later["offers"]) == (first["plan"], first["offers"])


@pytest.mark.parametrize("payload", [str, lambda offer_id: {"id": offer_id}])
def test_an_accepted_offer_changes_the_setpoint(payload):
    control = controller()
    first = control.step(START, FIRST)
    stops = (
        o for o in first["offers"]["offers"] if "reduce100" in o["id"] and o["start"] == START.isoformat()
    )
    out = control.step(START, {"accept": payload(next(stops)["id"])})
    assert [result["status"] for result in out["results"]] == ["accepted"]
    assert (first["setpoints"]["heat_pump"]["heat_kw"] > 0, out["setpoints"]["heat_pump"]["heat_kw"]) == (
        True,
        0,
    )


def test_the_owners_commands_work_as_on_their_topics():
    control = controller(offers=False)
    assert control.step(START, FIRST | {"boost": 30})["state"]["boost_until"] == "2026-01-15T07:30:00+00:00"
    assert (
        control.step(START, {"boost": False, "away": {"days": 2}})["setpoints"]["heat_pump"]["room_c"] == 12
    )
    out = control.step(START, {"mode": "shadow"})
    assert (out["state"]["mode"], out["setpoints"]) == ("shadow", {})


def test_a_pump_that_takes_signals_keeps_its_hold_time():
    control = controller(SG_READY, offers=False)
    assert control.step(START, FIRST | {"boost": True})["setpoints"]["heat_pump"]["signal"] == "boost"
    signals = [
        control.step(START + n * HOUR / 12, {"mode": "off"})["setpoints"]["heat_pump"]["signal"]
        for n in (1, 2)
    ]
    assert signals == ["boost", "normal"]


def test_a_whole_home_gets_a_setpoint_for_each_device():
    levels = {
        "room_c": 20.5,
        "cylinder_c": 50,
        "battery_percent": 50,
        "car_percent": 60,
        "car_connected": True,
    }
    control = controller("controller.step_minutes=60", site="home", offers=False)
    assert set(control.step(START, FIRST | levels)["setpoints"]) == {
        "heat_pump",
        "immersion",
        "battery",
        "car",
    }


def test_a_bad_payload_is_a_problem_and_the_devices_are_left_alone():
    out = controller().step("2026-01-15T08:00+01:00", FIRST | {"tank_c": float("nan")})
    assert (out["state"]["level"], out["setpoints"], out["plan"]) == ("handed_back", {}, None)
    assert "refused" in out["state"]["problems"]["tank_c"]


@pytest.mark.parametrize(
    ("now", "inputs", "said"),
    [
        (START.replace(tzinfo=None), {}, "with its zone"),
        (START.timestamp(), {}, "with its zone"),
        (START - HOUR, {}, "lies before the last step"),
        (START, {"tank": 60}, "did you mean tank_c"),
        (START, {"room_c": 20}, "only of a site with building.mass"),
        (START, {"prices": {1, 2}}, "cannot be sent as JSON"),
    ],
)
def test_a_wrong_call_is_refused_and_changes_nothing(now, inputs, said):
    control = controller(offers=False)
    control.step(START, FIRST)
    with pytest.raises(heatflex.InputError, match=said):
        control.step(now, {"tank_c": 60} | inputs)
    assert control.step(START)["state"]["tank_c"] == 50


def test_commands_outlast_steps_that_are_longer_than_the_sites():
    controller = heatflex.Controller("home", offers=False)
    for hour in range(3):
        now = START + hour * HOUR
        result = controller.step(now, {"outdoor_c": 0, "room_c": 19 + hour / 10, "cylinder_c": 50 - hour})
    assert datetime.fromisoformat(result["setpoints"]["heat_pump"]["valid_until"]) == now + 2 * HOUR
