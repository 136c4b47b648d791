"""The search over signals: its start from the last plan, and what it knows of stores and appliances."""

import time
from dataclasses import replace

import numpy as np
import pytest

from controller.core import Estimates, Inputs, Knowledge
from controller.plant.zone import Zone
from controller.solvers.appliances import Supply
from controller.solvers.planner import Planner
from controller.solvers.signals import search
from controller.solvers.signals.house import house_matrices
from controller.solvers.signals.stored_heat import stored_heat_values
from tests.support.cases import solve
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY, HOURS, home_problem

HOURLY = "controller.step_minutes=60"
PEAKS = np.where(HOURS % 6 >= 4, 0.3, 0.03)
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")


def planner_of(problem):
    return Planner(problem.model, time.perf_counter)


def test_a_plan_is_no_worse_than_the_last_however_narrow_the_beam(monkeypatch):
    problem = home_problem(SG_READY, HOURLY, *HEAT_ONLY, *FLOOR, spot=PEAKS)
    planner = planner_of(problem)
    first = planner.solve(problem)
    monkeypatch.setattr(search, "_BRANCHES", 0)
    monkeypatch.setattr(search, "_LEAST_PATHS", 0)
    assert planner.solve(problem).signals == first.signals
    assert set(solve(problem).signals) == {"normal"} != set(first.signals)


def test_the_last_plan_gives_way_to_the_devices_limits():
    problem = home_problem(SG_READY, HOURLY, *HEAT_ONLY, spot=PEAKS)
    planner = planner_of(problem)
    assert "block" in planner.solve(problem).signals
    out_of_reach = replace(problem, history=replace(problem.history, reachable=False))
    assert set(planner.solve(out_of_reach).signals) == {"normal"}


def test_a_table_of_offers_leaves_the_next_plan_as_it_would_have_been():
    small = ("car=null", "battery.max_charge_kw=1", "battery.max_discharge_kw=1", "offers.home_starts=3")
    now, later = (home_problem(SG_READY, HOURLY, *small, hour=hour) for hour in (0, 1))
    plain, offering = planner_of(now), planner_of(now)
    plain.solve(now)
    baseline = offering.solve(now)
    found = list(offering.deviations(now, baseline))
    assert any(baseline.electric_kw[each.steps].all() and not each.pump_kw.any() for each in found)
    assert offering.solve(later).controlled_kw.tolist() == plain.solve(later).controlled_kw.tolist()


def test_the_appliances_leave_room_below_the_import_limit_for_the_running_pump():
    problem = home_problem(SG_READY, HOURLY, "household.import_limit_kw=6", car_percent=45, cylinder_c=44)
    plan = solve(problem)
    assert plan.columns["grid_kw"].max() > 5
    assert plan.penalty < problem.breach_per_kw * 0.01


def test_the_heater_does_not_take_a_batterys_power_for_spare_pv():
    dull = {"spot": np.where(HOURS < 6, 0.2, 0.1), "sun": 0 * PEAKS, "outdoor": 0 * PEAKS - 8}
    settings = ("car=null", "tariff.export_spot_factor=0.1", "cylinder.immersion_kw=1")
    settings += ("controller.terminal_value=0.05",)
    plan = solve(home_problem(SG_READY, HOURLY, *settings, **dull, battery_percent=100))
    assert plan.columns["battery_kw"].min() < -1.5
    assert not plan.columns["immersion_kw"].any()


def test_the_houses_matrix_is_its_equations():
    problem = home_problem(SG_READY, *FLOOR, "building.mass.ground_w_per_k=40")
    building, forecast = problem.model.building, problem.forecast
    weather = forecast.outdoor_c, forecast.columns["gain_kw"]
    by_matrix = house_matrices(building, forecast, forecast.hours) @ [21.0, 24.0, 3.0, 1.0]
    assert pytest.approx(np.array(building.after(21.0, 24.0, 3.0, *weather, forecast.hours))) == by_matrix.T


@pytest.mark.parametrize("emitters", [(), FLOOR], ids=["radiators", "floor"])
def test_stored_heat_is_worth_more_before_dear_hours_than_after_them(emitters):
    problem = home_problem(SG_READY, HOURLY, *HEAT_ONLY, *emitters, outdoor=0 * PEAKS)
    none, price = np.zeros(24), np.where((HOURS[:24] >= 6) & (HOURS[:24] < 12), 0.6, 0.2)
    values = stored_heat_values(problem, Supply(none, none, price, none))
    assert values[5]["mass_c"] > values[11]["mass_c"] > 0
    assert values[-1] == pytest.approx(problem.weighted_terminal)


@pytest.mark.parametrize(
    ("thermostat_c", "learned_k", "kept_k"), [(21.0, 1.0, 0.9), (21.0, 0.3, 0.3), (19.5, 1.0, 0.2)]
)
def test_a_learned_margin_stays_below_the_pumps_own_thermostat(thermostat_c, learned_k, kept_k):
    problem = home_problem(SG_READY, f"heat_pump.device.room_c={thermostat_c}")
    inputs = Inputs(Knowledge(), {}, {}, estimates=Estimates(margin_k=learned_k))
    forecast = Zone(problem.model).with_disturbances(problem.forecast, inputs)
    assert forecast.columns["room_margin_k"] == pytest.approx(kept_k)
