from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from controller.errors import InputError
from controller.plant.catalogue import device_names, most_controlled_kw, site_quantities
from drivers.mqtt.home_assistant import _quantities
from heatflex import Controller
from heatflex.sites import load_site
from tests.controller.test_home_cycle import Home
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of, solve
from tests.support.homes import HEAT_ONLY, home_problem

HOURLY = ("controller.step_minutes=60", "controller.horizon_hours=14")
CAR = ("pv=null", "battery=null", "car.steered=false")
HEATER = ("cylinder.immersion_steered=false",)
ALL = ("battery.steered=false", "car.steered=false", *HEATER)
THURSDAY = (*HEAT_ONLY, *HEATER, "cylinder.legionella.programme=thu 03:00")
TO_TARGET_KWH = (0.8 - 0.6) * 55 / 0.9
CYLINDER_KWH_PER_K = 300 * 4.186 / 3600


def test_watched_devices_are_read_but_have_no_setpoint():
    site = load_site("home", ALL)
    roles = {(each.key, each.role) for each in site_quantities(site)}
    assert not {"battery", "car", "immersion"} & set(device_names(site))
    assert not {(f"{name}_kw", "setpoint") for name in ("battery", "car", "immersion")} & roles
    assert {("battery_percent", "level"), ("car_percent", "level"), ("immersion_kw", "meter")} <= roles
    assert most_controlled_kw(model_of(*ALL, site="home")) == 8


@pytest.mark.slow
def test_the_controller_commands_only_the_pump_and_shows_the_others():
    start = MIDNIGHT + timedelta(hours=19)
    hours = [(start + timedelta(hours=hour)).isoformat() for hour in range(15)]
    prices = [{"start": first, "end": last, "value": 0.1} for first, last in pairwise(hours)]
    readings = {"outdoor_c": 2, "room_c": 20.5, "cylinder_c": 50, "battery_percent": 50, "car_percent": 60}
    result = Controller(load_site("home", (*ALL, *HOURLY))).step(start, readings | {"prices": prices})
    first = result["plan"]["steps"][0]
    assert set(result["setpoints"]) == {"heat_pump"}
    assert (result["state"]["battery_percent"], result["state"]["car_percent"]) == (50, 60)
    assert (first["car_kw"], first["battery_kw"]) == pytest.approx((7.4, -0.4 * 8 * 0.95))
    assert first["controlled_kw"] == pytest.approx(first["electric_kw"])


@pytest.mark.parametrize(
    ("hour", "readings", "expected_kw"),
    [
        (16, {}, [0, 0, 7.4, 8 / 0.9 - 7.4, 0]),  # it returns 8 kWh short of its target
        (19, {}, [7.4, TO_TARGET_KWH - 7.4, 0, 0, 0]),
        (19, {"car_kw": 3.6}, [3.6, 3.6, 3.6, TO_TARGET_KWH - 10.8, 0]),
        (19, {"car_kw": 0}, [0] * 5),
        (18, {"car_kw": 0}, [7.4, TO_TARGET_KWH - 7.4, 0, 0, 0]),
        (19, {"car_connected": 0}, [0] * 5),
        (19, {"car_percent": None}, [8 / 0.9 - 7.4, 0, 0, 0, 0]),
        (23, {"car_percent": None, "car_kw": 6}, [1.5, 0, 0, 0, 0]),
        (12, {"car_kw": 7.4}, [7.4, TO_TARGET_KWH - 7.4, 0, 0, 0]),
    ],
)
def test_a_car_charges_from_its_arrival_to_its_target_as_its_readings_show(hour, readings, expected_kw):
    problem = home_problem(*HOURLY, *CAR, hour=hour, **{"car_percent": 70 if hour == 16 else 60} | readings)
    assert problem.forecast.columns["car_kw"][:5] == pytest.approx(expected_kw)
    assert problem.forecast.surplus_kw[:5] == pytest.approx(-0.35 - np.array(expected_kw))


def test_the_heating_makes_room_for_the_car_under_the_import_limit():
    cold = np.full(96, -8.0)
    free, limited = (
        solve(home_problem(*HOURLY, *CAR, f"household.import_limit_kw={kw}", hour=15, outdoor=cold), False)
        for kw in (30, 8.8)
    )
    assert free.columns["grid_kw"].max() > 8.9
    assert limited.columns["grid_kw"].max() <= 8.8 + 0.05
    assert limited.columns["car_kw"].max() == pytest.approx(7.4)


@pytest.mark.parametrize(
    ("meters", "left_kw"),
    [
        ({"car_kw": 7.4, "battery_kw": -4}, 9 - 0.4 - 7.4),
        ({"car_kw": 3.4, "battery_kw": 2, "immersion_kw": 2}, 9 - 0.4 - 7.4),
        ({"battery_kw": 0}, 9 - 0.4 - 7.4),  # an unmetered car that is in and not full
        ({"car_kw": 0, "battery_kw": 4, "pv_kw": 8.4, "load_kw": 4.4}, None),  # the battery would give way
    ],
)
def test_the_guard_keeps_the_import_limit_with_the_pump_alone(meters, left_kw):
    home = Home(*ALL, "household.import_limit_kw=9")
    home.solver_works = False
    state = home.see(**{"room_c": 20.0, "cylinder_c": 43, "pv_kw": 0, "load_kw": 0.4} | meters)
    drawn_kw = home.cycle._last.situation.pump_electric_kw(home.model, state.heat)
    assert (state.powers, state.heat.immersion_kw) == ({}, 0)
    assert drawn_kw == pytest.approx(left_kw) if left_kw else state.heat.pump_kw == 8


def test_the_ledger_bills_the_whole_meter():
    home = Home(*ALL, "tariff={spot_factor: 0, fixed_per_kwh: 0.3}")
    home.solver_works = False
    meters = {"electric_kw": 1, "load_kw": 0.5, "pv_kw": 0, "car_kw": 7, "immersion_kw": 2, "battery_kw": -3}
    home.see(**meters)
    assert home.see(10, **meters).account.cost == pytest.approx(0.3 * 7.5 / 6)


def test_without_their_meters_the_ledger_goes_by_their_own_controls():
    home = Home(*ALL, "tariff={spot_factor: 0, fixed_per_kwh: 0.3}")
    home.solver_works = False
    meters = {"electric_kw": 1, "load_kw": 0.5, "pv_kw": 0}
    home.see(**meters)
    assert home.see(10, **meters).account.cost == pytest.approx(0.3 * (1.5 + 7.4 - 4) / 6)


def test_a_charger_that_starts_calls_for_a_new_plan():
    home = Home(*CAR, "controller.horizon_hours=2")
    home.see(car_kw=0)
    home.see(1, car_kw=7)
    assert home.plan.columns["car_kw"][0] == pytest.approx(7)


def test_the_pump_fills_the_cylinder_for_the_programme_and_the_heater_is_forecast_for_the_rest():
    plan = solve(home_problem(*HOURLY, *THURSDAY, cylinder_c=46, due_hours=3), False)
    heater_kw, cylinder_c = plan.columns["immersion_kw"], plan.columns["cylinder_c"]
    assert heater_kw == pytest.approx([0, 0, 0, 2, (61.5 - 55) * CYLINDER_KWH_PER_K - 2, *[0] * 9], abs=0.01)
    assert (cylinder_c[2] > 53.9, cylinder_c[4] > 59.5) == (True, True)
    assert plan.controlled_kw == pytest.approx(plan.electric_kw)
    assert plan.cost == pytest.approx((plan.electric_kw + heater_kw) @ plan.forecast.price)


def test_a_programme_that_runs_is_forecast_to_its_end():
    plan = solve(home_problem(*HOURLY, *THURSDAY, hour=4, cylinder_c=48, immersion_kw=2), False)
    assert plan.columns["immersion_kw"].sum() == pytest.approx((61.5 - 48) * CYLINDER_KWH_PER_K)


def test_no_plan_uses_a_watched_heater_even_when_paid_to():
    problem = home_problem(*HOURLY, *HEAT_ONLY, *HEATER, spot=np.full(96, -0.2), due_hours=8)
    assert not solve(problem, False).columns["immersion_kw"].any()
    assert not problem.forecast.columns["legionella"].any()


def test_a_pump_that_is_hot_enough_runs_the_cycle_without_the_heater():
    plan = solve(home_problem(*HOURLY, *HEAT_ONLY, *HEATER, "cylinder.max_c=63", due_hours=12), False)
    assert (plan.columns["cylinder_c"].max() >= 60, plan.columns["immersion_kw"].any()) == (True, False)


def test_cold_taps_call_the_pump_and_never_blame_the_heater():
    home = Home(*HEAT_ONLY, *HEATER, "controller.horizon_hours=2")
    home.solver_works = False
    assert home.see(cylinder_c=35).heat.cylinder_kw >= 4
    for count in range(11):
        state = home.see(30, cylinder_c=35 - 1.1 * count, room_c=21 + count % 2 / 5, heat_pump_fault=1)
        assert (state.heat.immersion_kw, "heater" in state.reason, "immersion" in state.problems) == (0, 0, 0)


def test_a_cycle_that_is_only_watched_is_missed_a_day_after_its_interval_and_forces_nothing():
    home = Home(*HEAT_ONLY, *HEATER)
    home.solver_works = False
    home.see(cylinder_c=50)
    assert "legionella" not in home.see(7.9 * 24 * 60, cylinder_c=50.1, room_c=21.1).problems
    state = home.see(0.2 * 24 * 60, cylinder_c=50, room_c=21.2)
    assert ("overdue" in state.problems["legionella"], state.heat.cylinder_kw) == (True, 0)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (("cylinder.legionella.programme=sun 02:00",), "immersion_steered: false"),
        ((*HEATER, "cylinder.legionella.programme=Sunday"), "sun 02:00"),
        ((*THURSDAY, "cylinder.legionella.interval_days=3"), "once a week"),
    ],
)
def test_a_programme_that_cannot_be_is_refused(overrides, cause):
    with pytest.raises(InputError, match=cause):
        load_site("home", overrides)


def test_home_assistant_gets_their_levels_and_none_of_their_setpoints():
    steered, watched = (set(_quantities(load_site("home", overrides))) for overrides in ((), ALL))
    assert steered - watched == {"battery_kw", "car_kw", "immersion_kw"}


def test_under_a_peak_charge_the_pump_keeps_its_heat_while_the_battery_feeds_it():
    tank = ("household.load_kw=0", "boiler=null", "controller.horizon_hours=3", "tariff.peak.per_kw=10")
    battery = "battery={capacity_kwh: 20, max_charge_kw: 5, max_discharge_kw: 5, steered: false}"
    bench = Workbench(*tank, battery)
    state = bench.step(tank_c=49, outdoor_c=5, load_kw=0, battery_percent=90)
    assert (bench.plan.peak.kw, bench.plan.heat_pump_kw[0] > 2) == (pytest.approx(0), True)
    assert state.heat.pump_kw == pytest.approx(bench.plan.heat_pump_kw[0])
