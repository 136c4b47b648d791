from dataclasses import replace
from time import perf_counter

import numpy as np
import pytest

from controller.plant.model import PlantModel
from controller.problem import Problem
from controller.solvers.planner import Planner
from tests.support.cases import forecast_of, model_of, offers_of, solve
from tests.support.homes import SUN, home_problem
from tests.support.watching import PUMPS, with_pump

HOURLY = ("controller.step_minutes=60", "controller.horizon_hours=14")
WATCHED = ("car=null", "battery.steered=false")
# An on/off pump with no store, whose heat the boiler gives for what 0.2 a kWh of electricity would cost.
HYBRID = ("tank=null", "heat_pump.min_heat_kw=4", "household.load_kw=0", "pv.peak_kw=9")
BATTERY = "battery={capacity_kwh: 10, max_charge_kw: 5, max_discharge_kw: 5, min_percent: 0, steered: false}"


def hybrid(price, demand_kw, pv_kw, load_kw, percent, *overrides):
    model = model_of(*HYBRID, BATTERY, *overrides)
    pump_kw = float(model.electric_kw(4.0, 50.0, 7.0))
    model = model_of(*HYBRID, BATTERY, f"tariff.gas_per_kwh={0.2 * pump_kw / 4 * 0.96}", *overrides)
    forecast = replace(
        forecast_of(np.array(price), np.array(demand_kw)), export_price=np.full(len(price), 0.05)
    )
    forecast = forecast.adding(pv_kw=np.array(pv_kw, float), load_kw=np.array(load_kw, float))
    return Problem.of(model, forecast, {"battery_percent": percent}), pump_kw


def by_hand(battery, kwh, net_kw):
    """Hour by hour: its power, and its charge in percent."""
    low, high = (
        battery.capacity_kwh * percent / 100 for percent in (battery.min_percent, battery.max_percent)
    )
    for wanted_kw in -net_kw:
        if wanted_kw > 0:
            power_kw = min(wanted_kw, battery.max_charge_kw, (high - kwh) / battery.efficiency)
            kwh += power_kw * battery.efficiency
        else:
            power_kw = -min(-wanted_kw, battery.max_discharge_kw, (kwh - low) * battery.efficiency)
            kwh += power_kw / battery.efficiency
        yield power_kw, 100 * kwh / battery.capacity_kwh


@pytest.mark.parametrize("pump", PUMPS)
def test_every_solver_s_plan_holds_what_the_battery_does_by_itself_and_the_whole_bill(pump):
    problem = home_problem(*HOURLY, *WATCHED, *PUMPS[pump], sun=2 * SUN, hour=5, battery_percent=25)
    problem = replace(problem, model=PlantModel(with_pump(problem.model.site, pump)))
    plan, forecast = solve(problem, refine=False), problem.forecast
    steps = plan.to_json()["steps"]
    column = {key: np.array([step.get(key, 0.0) for step in steps]) for key in (*steps[0], "immersion_kw")}
    heating_kw = column["electric_kw"] + column["immersion_kw"]
    net_kw = heating_kw + column["load_kw"] - column["pv_kw"]
    power_kw, percent = np.array(list(by_hand(problem.model.site.battery, 2.0, net_kw))).T
    grid_kw = np.maximum(net_kw + power_kw, -6)
    assert (power_kw.min() < -0.1, power_kw.max() > 1) == (True, True)
    assert column["battery_kw"] == pytest.approx(power_kw, abs=1e-6)
    assert column["battery_percent"] == pytest.approx(percent, abs=1e-6)
    assert column["controlled_kw"] == pytest.approx(heating_kw, abs=1e-6)
    assert column["grid_kw"] == pytest.approx(grid_kw, abs=1e-6)
    assert column["price"] == pytest.approx(forecast.price)
    assert plan.cost == pytest.approx(np.where(grid_kw > 0, forecast.price, forecast.export_price) @ grid_kw)


def test_pv_that_the_battery_would_store_is_not_free():
    """Stored, a kWh saves 0.95² x 0.30 in the evening, which is more than the boiler's 0.20."""
    problem, _ = hybrid([0.3, 0.3], [4, 0], [3, 0], [0, 4], 0)
    plan = solve(problem)
    assert (plan.heat_pump_kw[0], plan.columns["battery_kw"]) == (0, pytest.approx([3, -3 * 0.95**2]))


def test_pv_that_a_full_battery_lets_pass_costs_only_its_export_price():
    problem, _ = hybrid([0.3, 0.3], [4, 0], [3, 0], [0, 4], 100)
    assert solve(problem).heat_pump_kw[0] == 4


def test_energy_that_the_sun_will_replace_is_not_at_the_hour_s_price():
    problem, pump_kw = hybrid([0.5, 0.3, 0.3], [4, 0, 0], [0, 8, 8], [0, 0, 0], 80)
    plan = solve(problem)
    assert (plan.heat_pump_kw[0], plan.columns["battery_kw"][0]) == (4, pytest.approx(-pump_kw))


def test_a_cheap_hour_is_dear_if_the_battery_then_runs_out_before_the_peak():
    """It does not hold back, so the pump's kWh at 0.10 would be bought at 0.50."""
    problem, _ = hybrid([0.1, 0.5], [4, 0], [0, 0], [0, 4], 30)
    plan = solve(problem)
    assert (plan.heat_pump_kw[0], plan.cost) == (0, pytest.approx(plan.step_cost[0] + 0.5 * (4 - 3 * 0.95)))


def test_it_is_no_relief_under_the_import_limit():
    problem, _ = hybrid([0.1, 0.1], [4, 0], [0, 0], [2, 0], 100, "household.import_limit_kw=2.5")
    assert solve(problem).heat_pump_kw[0] == 0


def test_it_does_not_feed_a_pump_on_a_meter_beside_its_own():
    problem, pump_kw = hybrid([0.1, 0.1], [4, 0], [0, 0], [1, 1], 100, "tariff.heat_pump={}")
    forecast = problem.forecast.adding(heat_pump_price=np.full(2, 0.15), heat_pump_spare_kw=np.zeros(2))
    plan = solve(replace(problem, forecast=forecast))
    assert (plan.columns["battery_kw"], plan.cost) == (pytest.approx([-1, -1]), pytest.approx(0.15 * pump_kw))


def test_a_battery_below_its_minimum_stays_there_until_the_sun_comes():
    problem, _ = hybrid([0.3, 0.3], [0, 0], [0, 2], [1, 0], 4, "battery.min_percent=10")
    assert solve(problem).columns["battery_percent"] == pytest.approx([4, 4 + 19])


def test_an_offer_moves_only_the_heating_and_is_priced_with_the_battery():
    """The battery lasts until the third hour, so a kWh that the pump leaves saves 0.15 and not 0.05."""
    problem, pump_kw = hybrid([0.05, 0.05, 0.15], [4, 4, 0], [0, 0, 0], [0, 0, 4], 50)
    planner = Planner(problem.model, perf_counter)
    plan = planner.solve(problem)
    stops = next(each for each in planner.deviations(problem, plan) if each.direction == "reduce")
    assert plan.controlled_kw == pytest.approx([pump_kw, pump_kw, 0])
    assert stops.target_kw[0, 0] == 0
    assert stops.change.cost[0] == pytest.approx((0.2 - 0.15) * pump_kw)


def test_a_hybrid_inverter_stores_what_it_would_clip_and_shares_its_limit_with_the_pv():
    problem, _ = hybrid([0.3, 0.3], [0, 0], [3, 2], [3, 6], 50, "pv.inverter_kw=3", "pv.hybrid=true")
    plan = solve(replace(problem, forecast=problem.forecast.adding(available_pv_kw=np.array([5.0, 2.0]))))
    found = [plan.columns[key] for key in ("battery_kw", "pv_kw", "curtailed_kw", "grid_kw")]
    assert np.array(found) == pytest.approx(np.array([[2, -1], [5, 2], [0, 0], [0, 3]]))


def test_a_battery_that_does_not_feed_the_car_leaves_its_charge_to_the_cheap_hours():
    spot = np.where(np.arange(96) % 24 == 2, 0.01, 0.1)
    site = (*HOURLY, "battery.steered=false", "battery.feeds_car=false", "battery.capacity_kwh=40")
    plan = solve(home_problem(*site, spot=spot, hour=19, battery_percent=100, car_percent=70), False)
    assert plan.columns["car_kw"][7] == pytest.approx(5.5 / 0.9, abs=0.01)
    house_kw = plan.controlled_kw - plan.columns["car_kw"] - plan.forecast.surplus_kw
    assert plan.columns["battery_kw"][:9] == pytest.approx(-np.minimum(house_kw, 4)[:9])


def test_a_home_with_a_heater_offers_without_its_watched_battery():
    settings = ("controller.step_minutes=60", "controller.horizon_hours=6", "offers.home_starts=1")
    problem = home_problem(*settings, "battery.steered=false", "car=null", hour=17)
    assert len(offers_of(problem, solve(problem))) > 0
