"""Plans, signals and offers for a whole home whose pump keeps its own controls."""

from dataclasses import replace
from datetime import timedelta
from itertools import groupby, product

import numpy as np
import pytest

from controller.core import Reading
from controller.errors import InputError
from controller.plant.pump_state import PumpState
from controller.plant.situation import Heat, Situation
from controller.plant.thermostat import plain_heat
from controller.supervision.fallback import Choice
from controller.supervision.guard import Guard
from controller.supervision.valve import Valve
from tests.support.cases import MIDNIGHT, model_of, offers_of, solve
from tests.support.devices import SG_READY, device_setting
from tests.support.homes import HEAT_ONLY, HOURS, home_problem

HOUR, MINUTE = timedelta(hours=1), timedelta(minutes=1)
HOURLY = "controller.step_minutes=60"
ROOMS_ONLY = (*HEAT_ONLY, "cylinder=null", "building.heating_hours=00:00-24:00", "heat_pump.start_cost=0")
PEAKS = np.where(HOURS % 6 >= 4, 0.3, 0.03)


def followed(signals, problem, pieces=60):
    """The preset's rooms under a pump with no minimum, in small steps: the cost and the temperatures."""
    forecast, loss, room_c, mass_c, cost, path_c = problem.forecast, 6.5 / 30, 20.3, 20.3, 0.0, []
    for k, signal in enumerate(signals):
        set_c, outdoor_c = {"normal": 20.4, "boost": 22.4, "block": -99}[signal], forecast.outdoor_c[k]
        for _ in range(pieces):
            heat_kw = min(max(loss * (set_c - outdoor_c) - 0.4 + 3.25 * (set_c - room_c), 0), 8)
            flow_c = 20 + 30 * ((heat_kw / 6.5 + 0.05) / 1.05) ** (1 / 1.3)
            cost += forecast.price[k] * heat_kw * (flow_c - outdoor_c) / (0.42 * (flow_c + 273.15)) / pieces
            to_mass_kw = 7 * loss * (room_c - mass_c)
            room_c += (heat_kw + 0.4 - loss * (room_c - outdoor_c) - to_mass_kw) / (10 * loss) / pieces
            mass_c += to_mass_kw / (80 * loss) / pieces
        path_c.append(room_c)
    return cost, path_c


def test_the_plan_is_what_the_pump_does_and_near_the_best_of_all_signals():
    limits = ("heat_pump.device.max_blocks_per_day=8", "heat_pump.device.min_release_ratio=0")
    settings = ("controller.horizon_hours=6", "controller.terminal_value=0", "heat_pump.degradation=1")
    settings += ("heat_pump.min_heat_kw=0.1", "building.heating_off_c=20")
    problem = home_problem(
        SG_READY, HOURLY, *ROOMS_ONLY, *limits, *settings, spot=PEAKS, outdoor=0 * PEAKS, sun=0 * PEAKS
    )
    plan = solve(problem)
    cost, path_c = followed(plan.signals, problem)
    assert plan.cost == pytest.approx(cost, rel=0.05)
    assert plan.columns["room_c"] == pytest.approx(path_c, abs=0.1)
    tried = (followed(signals, problem, 12) for signals in product(("normal", "boost", "block"), repeat=6))
    best = min(cost for cost, path_c in tried if min(path_c) >= 20.2)
    assert cost < 1.05 * best < 0.9 * followed(["normal"] * 6, problem)[0]


def test_plans_keep_the_limits_on_blocks_and_writes():
    device = device_setting(
        "sg-ready-shelly", max_blocks_per_day=2, max_block_minutes=60, max_writes_per_day=7
    )
    signals = solve(home_problem(device, *HEAT_ONLY, spot=PEAKS)).signals
    runs = [(signal, len(list(steps))) for signal, steps in groupby(("normal", *signals))]
    blocks = [steps for signal, steps in runs if signal == "block"]
    assert {"boost", "block"} <= set(signals)
    assert (len(blocks) <= 2, max(blocks) <= 4, len(runs) - 1 <= 7) == (True, True, True)


def test_the_battery_and_the_car_are_planned_around_the_pump():
    plan = solve(home_problem(SG_READY, HOURLY))
    home = plan.forecast.columns | plan.columns
    taken_kw = plan.electric_kw + home["immersion_kw"] + home["battery_kw"] + home["car_kw"] + home["load_kw"]
    assert home["grid_kw"] == pytest.approx(taken_kw - home["pv_kw"])
    assert home["car_percent"][7] >= 80 - 1e-3
    assert home["battery_kw"].min() < 0 < home["battery_kw"].max()


def test_the_heater_finishes_the_legionella_cycle():
    plan = solve(home_problem(SG_READY, HOURLY, *HEAT_ONLY, due_hours=20))
    assert (plan.columns["cylinder_c"][:14] >= 61.4).sum() >= 2
    assert not plan.columns["immersion_kw"][plan.forecast.columns["legionella"] == 0].any()


@pytest.mark.parametrize(("profile", "offers"), [("sg-ready-shelly", True), ("heishamon", False)])
def test_only_a_block_that_stops_the_pump_is_offered(profile, offers):
    settings = (device_setting(profile), "controller.horizon_hours=6", "offers.home_seconds=60")
    problem = home_problem(*settings, HOURLY, *HEAT_ONLY, spot=0 * PEAKS + 0.05)
    table = [offer for offer in offers_of(problem, solve(problem)) if offer.direction == "reduce"]
    assert bool(table) == offers
    for offer in table:
        assert set(offer.target_kw) == {0.0}
        assert offer.end - offer.start <= 2 * HOUR


@pytest.fixture(scope="module")
def blocking():
    plan = solve(home_problem(SG_READY, HOURLY, *HEAT_ONLY, "controller.horizon_hours=2"))
    return replace(plan, signals=("block", "block"))


def translated(plan, *settings, meter_kw=None, cap_kw=np.inf, disinfection=None, **readings):
    """The guard's decision, and its signal. The last plan, if there is one, wants a block."""
    model = model_of(SG_READY, *HEAT_ONLY, *settings, site="home")
    readings = {
        name: v for name, v in ({"room_c": 20.4, "cylinder_c": 50.0} | readings).items() if v is not None
    }
    meter = None if meter_kw is None else Reading(meter_kw, MIDNIGHT, MIDNIGHT)
    s = Situation(MIDNIGHT, PumpState(), readings, 0.4, 3.0, room_min_c=20.0, heat_meter=meter)
    s = replace(s, cap_kw=cap_kw, disinfection=disinfection, planned=plan.at(0) if plan else {})
    choice = Choice("plan", None, None, Heat(space_kw=0.0), "block" if plan else "normal")
    decision = Guard(model).decide(choice, s)
    return decision, decision.signals["heat_pump"]


@pytest.mark.parametrize(
    ("changes", "signal"),
    [
        ({}, "block"),
        ({"room_c": 19.9}, "normal"),
        ({"room_c": 19.4, "cap_kw": 0.0}, "boost"),
        ({"room_c": None}, "normal"),
        ({"cylinder_c": 41.0}, "normal"),
        ({"cylinder_c": 39.0, "cap_kw": 0.0}, "normal"),
        ({"cylinder_c": 46.0, "disinfection": "due"}, "boost"),
        ({"room_c": 19.4, "grid_limit_kw": 0.0}, "block"),
    ],
)
def test_only_the_grids_limit_blocks_a_cold_room_or_cylinder(blocking, changes, signal):
    assert translated(blocking, **changes)[1] == signal


def test_the_expected_heat_is_the_pumps_own_curve_or_else_its_meter():
    steady = ("building.heating_off_c=20",)  # 6.5 kW over 30 K
    assert translated(None, *steady)[0].heat.pump_kw == pytest.approx(6.5 / 30 * 20 - 0.4)
    assert translated(None, *steady, meter_kw=2.5)[0].heat.space_kw == 2.5
    assert translated(None, *steady, meter_kw=0.0)[0].heat.pump_kw == 0
    assert translated(None, *steady, meter_kw=0.0, room_c=19.0)[0].heat.pump_kw == 8  # so that it is missed


def test_the_heater_steps_in_where_the_pump_does_not_heat_the_cylinder():
    assert translated(None, cylinder_c=39.0)[0].heat == Heat(8, 0, 8, 0, 0)
    assert translated(None, cylinder_c=39.0, heat_pump_fault=1)[0].heat.immersion_kw == 2
    assert translated(None, cylinder_c=54.0, disinfection="due")[0].heat.immersion_kw == 2


@pytest.mark.parametrize(
    ("readings_c", "turned"),
    [
        ([46, 44.5, 46.5, 48.5, 50.5, 52.3, 52.2], [0, 1, 1, 1, 1, 0, 0]),
        ([44, 44, 44, 44, 44, 44, 46], [1, 1, 1, 1, 0, 0, 1]),  # its thermostat is set lower than stated
        ([47, 49, 50, 50, 50, 50, 50], [0, 1, 1, 1, 1, 1, 0]),
    ],
)
def test_the_valve_is_told_from_the_cylinders_readings(readings_c, turned):
    model = model_of(SG_READY, site="home")
    valve = Valve(model, model.cylinder)  # 6 K take the pump 16 minutes
    assert [
        valve.is_turned(MIDNIGHT + 5 * n * MINUTE, c, 45, 52, False) for n, c in enumerate(readings_c)
    ] == turned


def test_the_fallback_leaves_the_house_its_load_where_nothing_else_would_carry_it():
    s = Situation(MIDNIGHT, PumpState(), {"cylinder_c": 44.0}, 0.0, 3.0)
    assert plain_heat(model_of("building.mass=null", site="home"), s) == Heat(8, 0, 5)
    assert plain_heat(model_of(site="home"), s).cylinder_kw == 8


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (
            (SG_READY, "cylinder.immersion_kw=null", "cylinder.max_c=65"),
            "let the pump's own programme run it",
        ),
        ((SG_READY, "heat_pump.device.cylinder_on_c=45"), "give both cylinder_on_c and cylinder_off_c"),
        (
            (device_setting("sg-ready-shelly", cylinder_on_c=50, cylinder_off_c=58),),
            "must not exceed cylinder.max_c",
        ),
        (("boiler={max_heat_kw: 9, device: ems-esp}", "tariff.gas_per_kwh=0.1"), "only on or off"),
    ],
)
def test_what_signals_cannot_do_is_refused(settings, said):
    with pytest.raises(InputError, match=said):
        model_of(*settings, site="home")
