"""The sentence of why for a whole home."""

import re
from datetime import timedelta

import pytest

from controller.core import instant
from controller.explain.ahead import Ahead
from controller.explain.sentence import why
from controller.explain.stores import largest_shift
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of, solve
from tests.support.homes import HEAT_ONLY, SPOT, home_problem

HOME = model_of(site="home")
IDLE = {
    **dict.fromkeys(("heat_pump_kw", "boiler_kw", "electric_kw", "shortfall_kw", "heat_demand_kw"), 0.0),
    **dict.fromkeys(("cylinder_kw", "immersion_kw", "battery_kw", "car_kw", "pv_kw"), 0.0),
    **{"load_kw": 0.3, "grid_kw": 0.3, "room_c": 20.2, "room_min_c": 20.0, "price": 0.2},
    **{"legionella": False, "price_estimated": False},
}
ROOMS = {"heat_pump_kw": 4.0, "electric_kw": 1.0, "heat_demand_kw": 4.0}
WATER = {"heat_pump_kw": 6.0, "electric_kw": 2.0, "cylinder_kw": 6.0}
DEAR = {"price": 0.3}

# Hourly steps from midnight, as their differences from an idle one.
CASES = {
    "Charging the car: it is to hold 80 % by 07:30, and electricity costs 50 % more from 02:00": [
        {"car_kw": 7.0, "battery_kw": 4.0} | WATER,
        {"car_kw": 7.0},
        DEAR,
    ],
    "Charging the car: it is to hold 80 % by 07:30": [{"car_kw": 7.0}, *[{}] * 7, DEAR],
    "Charging the battery: the sun gives 2.7 kW more than the household uses": [
        {"battery_kw": 2.7, "pv_kw": 3.0, "grid_kw": 0.0},
        {"battery_kw": -1.0} | DEAR,
    ],
    "Charging the battery: electricity costs 50 % more from 01:00": [
        {"battery_kw": 4.0, "pv_kw": 1.0, "grid_kw": 3.3},
        {"battery_kw": -1.0} | DEAR,
    ],
    "Heating the hot water: this will last until 03:00": [WATER, {}, {}, WATER],
    "Disinfecting the hot water: its legionella cycle is due": [{"legionella": True, "car_kw": 7.0}],
    "Warming the rooms ahead: they are to be at 20 °C by 02:00": [
        ROOMS | {"room_c": 19.0, "room_min_c": 18.0},
        ROOMS,
    ],
    "Warming the rooms ahead: electricity costs 50 % more from 01:00": [ROOMS | {"room_c": 21.5}, DEAR],
    "Heating the rooms: they are to stay above 20 °C": [ROOMS, DEAR],
    "Drawing on the battery: electricity costs 33 % less from 01:00": [
        {"battery_kw": -1.3, "grid_kw": 0.0} | ROOMS | DEAR,
        {"battery_kw": 4.0},
    ],
    "Letting the rooms coast: they need no heat until 02:00": [{}, {}, ROOMS],
}


@pytest.mark.parametrize("sentence", CASES)
def test_the_largest_shift_is_named_with_its_reason(sentence):
    times = [(MIDNIGHT + timedelta(hours=hour)).isoformat() for hour in range(12)]
    first, *later = (
        IDLE | {"time": times[n], "end": times[n + 1]} | step for n, step in enumerate(CASES[sentence])
    )
    assert largest_shift(HOME, Ahead(MIDNIGHT, HOME.site.zone, first, tuple(later))) == sentence


@pytest.mark.slow
@pytest.mark.parametrize(
    "parts",
    [
        (),
        HEAT_ONLY,
        ("building.mass=null", "cylinder=null"),
        ("building.mass=null", "boiler={max_heat_kw: 9, efficiency: 0.9}", "tariff.gas_per_kwh=0.06"),
        ("cylinder=null", "tank={volume_l: 500, supply_c: 40, max_c: 55}"),
    ],
    ids=["whole", "heat-only", "electric-only", "boiler", "tank"],
)
def test_each_step_of_a_real_plan_has_a_sentence_that_names_something_in_it(parts):
    problem = home_problem("controller.step_minutes=60", *parts, due_hours=20)
    plan, named = solve(problem), {"car:": "car_kw", "battery:": "battery_kw", "Warming": "heat_demand_kw"}
    for start_s in plan.forecast.edges_s[:-1]:
        ahead = Ahead.of(plan, instant(start_s), HOME.site.zone)
        sentence = largest_shift(problem.model, ahead)
        assert re.fullmatch(r"[A-Z][a-z]+ing[a-z ]*: [^.]*(\.\d[^.]*)*", sentence), sentence
        assert all(abs(ahead.step[column]) > 0.05 for word, column in named.items() if word in sentence)


def test_a_battery_that_has_run_empty_is_not_said_to_be_drawn_on():
    parts = ("controller.step_minutes=60", "controller.horizon_hours=8", "car=null", "cylinder=null")
    home = Workbench(*parts, spot=SPOT, hour=19, site="home")
    full, empty = (home.step(1, outdoor_c=5, room_c=20.2, battery_percent=percent) for percent in (60, 10))
    assert "the battery" in why(home.model, full, home.plan)
    assert "battery" not in why(home.model, empty, home.plan)


@pytest.mark.parametrize(
    ("wiring", "reason"),
    [
        ("parallel", "electricity costs 100 % more from 01:00"),
        ("cascade", "the sun gives 3.7 kW more than the household uses"),
    ],
)
def test_heat_is_explained_by_what_the_pump_s_own_meter_charges(wiring, reason):
    times = [(MIDNIGHT + timedelta(hours=hour)).isoformat() for hour in range(3)]
    sunny = WATER | {"pv_kw": 4.0, "grid_kw": -1.7, "heat_pump_price": 0.1}
    first, later = (
        IDLE | {"time": times[n], "end": times[n + 1]} | step
        for n, step in enumerate([sunny, {"heat_pump_price": 0.2}])
    )
    model = model_of(f"tariff.heat_pump.wiring={wiring}", site="home")
    sentence = largest_shift(model, Ahead(MIDNIGHT, model.site.zone, first, (later,)))
    assert sentence == f"Heating the hot water: {reason}"
