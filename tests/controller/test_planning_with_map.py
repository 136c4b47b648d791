"""Capacity, curvature, standby and the back-up heater, in each planner, the guard and the offers."""

import numpy as np
import pytest

from controller.problem import Problem
from tests.support.cases import forecast_of, model_of, offers_of, solve
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY, home_problem

# The 4 kW of the trieste preset fade to 3.2 kW at -3 °C.
FADING = ("heat_pump.capacity_per_source_k=0.02", "heat_pump.cutoff_c=-10", "controller.terminal_value=0")
HEATER = (*FADING, "heat_pump.backup_kw=3")
ALONE = ("boiler=null", "tank.reserve_k=0")
PLANTS = {
    "tank": ALONE,
    "on/off": (*ALONE, "heat_pump.min_heat_kw=null"),
    "no tank": ("boiler=null", "tank=null"),
}


def problem_of(settings, demand_kw, outdoor_c, price=0.2, tank_c=45.0):
    model = model_of(*settings)
    forecast = forecast_of(np.broadcast_to(price, 12), demand_kw, outdoor_c)
    return Problem.of(model, forecast, {"tank_c": tank_c})


@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
def test_a_plan_counts_only_on_the_capacity_of_the_cold(plant):
    plan = solve(problem_of((*FADING, *plant), 3.9, -3))
    assert plan.heat_pump_kw == pytest.approx(3.2, abs=1e-3)
    assert plan.shortfall_kwh >= 12 * 0.7 - 1e-3


@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
def test_the_heater_gives_what_is_lacking_at_a_cop_of_one(plant):
    helped, alone = (solve(problem_of((*pump, *plant), 4.5, -3)) for pump in (HEATER, FADING))
    assert helped.shortfall_kwh < 0.01
    assert helped.refinement != "failed"
    extra_kwh = (helped.heat_pump_kw - alone.heat_pump_kw).sum()
    assert (helped.electric_kw - alone.electric_kw).sum() == pytest.approx(extra_kwh, rel=0.02)
    assert extra_kwh == pytest.approx(12 * 1.3, abs=0.7)  # and the tank's loss


@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
def test_the_heater_rests_while_the_compressor_will_do(plant):
    assert solve(problem_of((*HEATER, *plant), 2.5, -3)).heat_pump_kw.max() <= 3.2 + 1e-6


def test_the_heater_is_used_where_it_is_cheaper_than_the_boiler():
    plan = solve(problem_of(HEATER, 7, -3, price=np.repeat([0.15, 0.02], 6)))
    assert plan.heat_pump_kw[:6].max() <= 3.2 + 1e-6
    assert plan.heat_pump_kw[6:] == pytest.approx(6.2, abs=0.01)


@pytest.mark.parametrize("plant", PLANTS.values(), ids=PLANTS)
def test_the_heater_heats_below_the_cut_off(plant):
    plan = solve(problem_of((*HEATER, *plant), 2, -15))
    assert plan.shortfall_kwh < 0.01
    assert plan.electric_kw == pytest.approx(plan.heat_pump_kw)


@pytest.mark.parametrize("tank", ["tank.reserve_k=0", "tank=null"])
def test_a_cap_counts_the_heater(tank):
    plan = solve(problem_of((*HEATER, "boiler=null", tank), 6, -3).bounded(0.0, 2.5))
    assert plan.electric_kw == pytest.approx(2.5, abs=0.02)
    assert plan.electric_kw.max() <= 2.5
    assert plan.heat_pump_kw.min() > 3.2


def test_a_pump_on_signals_helps_itself_with_its_heater():
    helped, alone = (solve(problem_of((*pump, *ALONE, SG_READY), 4.5, -3)) for pump in (HEATER, FADING))
    assert alone.heat_pump_kw.max() == pytest.approx(3.2)
    assert helped.heat_pump_kw.max() == pytest.approx(4.5)


def test_with_a_tank_a_fixed_draw_gives_bursts_and_a_gain_steady_running():
    pump = (*ALONE, "heat_pump.degradation=1", "controller.terminal_value=0")
    bursts, steady = (
        solve(problem_of((*pump, f"heat_pump.{setting}"), 1.2, 5)).heat_pump_kw
        for setting in ("auxiliary_kw=0.65", "part_load_gain=0.3")
    )
    assert bursts[bursts > 0].mean() > 3
    assert steady == pytest.approx(1.25, abs=0.1)


def test_without_a_tank_the_boiler_takes_over_where_the_next_kwh_is_dearer():
    """Power is Q (0.5 + Q / 8) / COP, so the next kWh takes (0.5 + Q / 4) / COP."""
    settings = "tank=null", "heat_pump.degradation=1", "heat_pump.part_load_gain=0.5"
    cop, by_boiler = 0.32 * 323.15 / 45, 0.08 / 0.96
    plan = solve(problem_of(settings, 4, 5, price=by_boiler * cop / (0.5 + 2.4 / 4)))
    assert plan.heat_pump_kw == pytest.approx(2.4, abs=0.3)


def test_standby_is_paid_for_while_the_pump_rests():
    plan = solve(problem_of(("heat_pump.standby_kw=0.05", "controller.terminal_value=0"), 0, 10))
    assert plan.step_cost.sum() == pytest.approx(12 * 0.05 * 0.2)


def test_offers_stay_within_the_compressors_capacity():
    problem = problem_of((*HEATER, *ALONE, "heat_pump.part_load_gain=0.2"), 1.5, -3, tank_c=48.0)
    increases = [each for each in offers_of(problem, solve(problem)) if each.direction == "increase"]
    assert increases
    assert max(each.power_kw for each in increases) <= problem.model.electric_kw(3.2, 65.0, -3.0)


def home(*settings, outdoor_c):
    pump = "heat_pump.capacity_kw=5", "heat_pump.capacity_per_source_k=0.02", "heat_pump.cutoff_c=-15"
    hourly = (*HEAT_ONLY, "controller.step_minutes=60", *pump, *settings)
    return home_problem(*hourly, outdoor=np.full(96, outdoor_c), sun=np.zeros(96), room_c=20.6)


def test_a_home_plans_its_heater_only_when_the_compressor_falls_short():
    mild, cold, without = (
        solve(home(f"heat_pump.backup_kw={heater_kw}", outdoor_c=outdoor_c))
        for heater_kw, outdoor_c in ((6, 7.0), (6, -13.0), (0, -13.0))
    )
    assert mild.heat_pump_kw.max() <= 5 + 1e-4
    assert without.heat_pump_kw.max() == pytest.approx(3, abs=1e-3)
    assert without.shortfall_kwh > 1 > 10 * cold.shortfall_kwh
    assert cold.heat_pump_kw.max() > 3.5
    assert {mild.refinement, cold.refinement, without.refinement} == {"succeeded"}


def test_a_home_is_heated_below_the_cut_off_by_the_heater():
    plan = solve(home("heat_pump.backup_kw=12", outdoor_c=-16.0))
    assert plan.shortfall_kwh < 0.1
    assert plan.electric_kw == pytest.approx(plan.heat_pump_kw)


def test_a_homes_heater_keeps_a_cap():
    plan = solve(home("heat_pump.backup_kw=6", outdoor_c=-13.0).bounded(0.0, 2.5))
    assert plan.controlled_kw.max() <= 2.5 + 1e-3
    assert plan.heat_pump_kw.max() > 3.2
