"""Plans for a pump that takes temperatures, on made-up days."""

from dataclasses import replace
from datetime import timedelta
from itertools import product

import numpy as np
import pytest

from controller.plant.command_history import CommandHistory, SetpointState, SignalLog
from controller.plant.model import PlantModel
from controller.plant.setpoint_response import SetpointResponse, usual_setpoints
from controller.problem import Problem
from heatflex.day_ahead import plan_from_file
from heatflex.day_start import Start
from tests.support.cases import MIDNIGHT, model_of, solve
from tests.support.homes import HEAT_ONLY, home_problem
from tests.support.setpoint_sites import RANGES, taking

HOURLY = ("controller.step_minutes=60", *HEAT_ONLY)
ROOMS_ONLY = ("cylinder=null", "hot_water=null")
FLOOR = ("building.mass.emitters=floor", "building.mass.design_flow_c=35")
CHEAP_THEN_DEAR = np.where(np.arange(96) % 24 < 12, 0.03, 0.15)


def steered(names, *overrides, states=None, log=None, device=None, **day):
    plain = home_problem(*HOURLY, *overrides, **day)
    model = PlantModel(taking(plain.model.site, *names, **(device or {})))
    usual = {name: SetpointState(value, value) for name, value in usual_setpoints(model).items()}
    history = CommandHistory(log or SignalLog(), setpoints=usual | (states or {}))
    return replace(Problem.of(model, plain.forecast, plain.start), history=history)


def writes(problem, plan):
    states = problem.history.setpoints.items()
    return sum(np.count_nonzero(np.diff(plan.columns[f"set_{name}"], prepend=s.value)) for name, s in states)


def test_a_kelvin_of_shift_is_a_kelvin_of_flow_and_gives_the_radiators_heat_by_en_442():
    """The house loses 6.5 kW over 28 K, so at 0 °C and with 0.4 kW of gains 20 °C take 4.24 kW."""
    site = model_of("building.heating_off_c=18", site="home").site
    response = SetpointResponse(PlantModel(taking(site, "curve_shift_k", room_c=20)), {})
    holding_kw = 6.5 / 28 * 20 - 0.4
    flow_c = 20 + 30 * ((holding_kw / 6.5 + 0.05) / 1.05) ** (1 / 1.3)
    raised_kw = 6.5 * (1.05 * ((flow_c + 4 - 20) / 30) ** 1.3 - 0.05)
    assert response.flow_c(4.0, 20.0, 0.0) == pytest.approx(flow_c + 4)
    heats_kw = response.circuit_kw(np.array([0.0, 4.0]), {"room_c": 20.0}, 0.0)
    assert heats_kw == pytest.approx([holding_kw, raised_kw])


def test_the_heat_that_a_slab_takes_at_a_flow_needs_that_flow():
    building, house = model_of(*FLOOR, site="home").building, {"room_c": 20.5, "mass_c": 23.0}
    assert building.flow_c(building.taken_kw(31.0, house), house) == pytest.approx(31.0)


@pytest.mark.parametrize("name", ["curve_shift_k", "room_c", "flow_c"])
def test_each_setpoint_heats_a_floor_while_it_is_cheap_and_in_the_devices_steps(name):
    problem = steered((name, "hot_water_c"), *FLOOR, spot=CHEAP_THEN_DEAR, room_c=21.5)
    plan, can = solve(problem), RANGES[name]
    steps = (plan.columns[f"set_{name}"] - can["min"]) / can["step"]
    assert steps == pytest.approx(steps.round())
    assert can["min"] <= plan.columns[f"set_{name}"].min() < plan.columns[f"set_{name}"].max() <= can["max"]
    assert plan.columns["set_hot_water_c"].max() <= 55
    assert plan.electric_kw[:12].sum() > 3 * plan.electric_kw[12:].sum()
    assert plan.shortfall_kwh == 0
    assert plan.to_json()["steps"][0][f"set_{name}"] == plan.columns[f"set_{name}"][0]


def test_five_hours_cost_at_most_a_percent_more_than_the_best_of_all_sequences():
    values = {"curve_shift_k": {"min": -8, "max": 8, "step": 4}}
    spot, given = (
        np.tile([0.03, 0.04, 0.2, 0.15, 0.05, 0.05], 16),
        (*ROOMS_ONLY, "controller.horizon_hours=5"),
    )
    problem = steered(
        ["curve_shift_k"], *given, "heat_pump.start_cost=0", device={"ranges": values}, spot=spot, hour=18
    )
    model, forecast, columns = problem.model, problem.forecast, problem.forecast.columns
    response, building = SetpointResponse(model, {}), model.building

    def cost_and_shortfall(shifts_k):
        """In steps of a minute, for many sequences at once."""
        room_c, mass_c, cost, short_k = problem.start["room_c"], problem.start["mass_c"], 0.0, 0.0
        for hour, shift_k in enumerate(shifts_k):
            outdoor_c = forecast.outdoor_c[hour]
            for _ in range(60):
                heat_kw = response.circuit_kw(shift_k, {"room_c": room_c}, outdoor_c)
                level_kw = np.maximum(heat_kw, 2.0)
                power_kw = (
                    model.electric_kw(level_kw, building.flow_c(heat_kw), outdoor_c) * heat_kw / level_kw
                )
                cost += forecast.price[hour] * power_kw / 60
                room_k, mass_k = building.rates(room_c, mass_c, heat_kw, outdoor_c, columns["gain_kw"][hour])
                room_c, mass_c = room_c + room_k / 60, mass_c + mass_k / 60
            short_k = np.maximum(
                short_k, columns["room_min_c"][hour] + columns["room_margin_k"][hour] - room_c
            )
        gained_k = {"room_c": room_c - problem.start["room_c"], "mass_c": mass_c - problem.start["mass_c"]}
        return cost - sum(problem.terminal[key] * each for key, each in gained_k.items()), short_k

    costs, shortfalls_k = cost_and_shortfall(np.array(list(product(range(-8, 9, 4), repeat=5)), float).T)
    cost, short_k = cost_and_shortfall(solve(problem).columns["set_curve_shift_k"])
    assert short_k < 0.1
    assert cost <= 1.01 * costs[shortfalls_k <= 0].min()


def test_a_plan_spends_no_more_writes_than_are_left():
    written = SignalLog(writes=(MIDNIGHT - timedelta(minutes=5),) * 16)
    problem = steered(
        ("curve_shift_k", "hot_water_c"), log=written, device={"writes": 24}, spot=CHEAP_THEN_DEAR
    )
    assert 0 < writes(problem, solve(problem)) <= 8


def test_a_setpoint_that_was_changed_at_the_panel_stays_until_its_time_is_over():
    changed = {"curve_shift_k": SetpointState(2.0, 2.0, left_until=MIDNIGHT + timedelta(hours=14))}
    plan = solve(steered(["curve_shift_k"], states=changed, spot=CHEAP_THEN_DEAR))
    assert set(plan.columns["set_curve_shift_k"][:14]) == {2.0}
    assert plan.columns["set_curve_shift_k"][14] < 0


def test_a_cylinder_without_a_setpoint_is_foreseen_on_its_thermostat():
    plan = solve(steered(["curve_shift_k"], spot=CHEAP_THEN_DEAR))
    assert "set_hot_water_c" not in plan.columns
    assert 45 - 1 < plan.columns["cylinder_c"].min() < plan.columns["cylinder_c"].max() <= 52


def test_a_cap_is_met_by_a_setpoint_that_stops_the_pump():
    cap_kw = np.where((np.arange(24) >= 17) & (np.arange(24) < 19), 0.0, np.inf)
    plan = solve(steered(["flow_c"], *FLOOR, *ROOMS_ONLY, room_c=21.5).bounded(-np.inf, cap_kw))
    assert (plan.electric_kw[17:19].max(), plan.shortfall_kwh) == (0, 0)


def test_a_flow_setpoint_fills_a_tank_while_it_is_cheap():
    given = ("tank={volume_l: 1500, supply_c: 40, max_c: 55}", "building.mass=null", *ROOMS_ONLY)
    plan = solve(steered(["flow_c"], *given, spot=CHEAP_THEN_DEAR, tank_c=44))
    assert plan.columns["tank_c"][11] > 52
    assert (plan.columns["tank_c"].max() <= 55, plan.electric_kw[12:14].max()) == (True, 0)


def test_a_single_plan_from_a_file_has_the_setpoints(tmp_path):
    rows = [f"2026-01-15T{hour:02}:00+01:00,2,{0.1 if hour < 3 else 0.4}" for hour in range(6)]
    (tmp_path / "day.csv").write_text("\n".join(["time,outdoor_c,price", *rows]))
    site = taking(model_of(*HOURLY, *FLOOR, site="home").site, "flow_c", "hot_water_c")
    flows_c = plan_from_file(site, tmp_path / "day.csv", Start()).plan.columns["set_flow_c"]
    assert flows_c[:3].min() > flows_c[3:].min()
