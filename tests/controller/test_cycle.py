from dataclasses import replace
from datetime import timedelta

import pytest

from controller.core import Knowledge, Series, Wishes
from controller.estimation.observations import Observations
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT

LOAD_KW = 6 * 15 / 21.1
DEAR = [0.3] * 72


def test_it_plans_at_each_step_and_on_news_but_not_in_between():
    bench = Workbench()
    for minutes, tank_c, solves in ((0, 50, 1), (10, 50.1, 1), (10, 46, 2), (40, 46.1, 3)):
        bench.step(minutes, tank_c=tank_c)
        assert bench.solves == solves
    bench.observations.learn_prices(Series.regular(MIDNIGHT, 3600, [0.02] * 72), bench.now)
    bench.step(1)
    assert bench.solves == 3
    bench.observations.learn_prices(Series.regular(MIDNIGHT, 3600, DEAR), bench.now)
    assert bench.step(1).heat.pump_kw == 0


def test_without_the_tank_it_follows_the_last_plan_then_hands_back_then_recovers():
    bench = Workbench()
    bench.step(tank_c=50)
    plan = bench.plan
    state = bench.step(61)
    assert (state.level, state.heat.pump_kw) == ("last_plan", plan.heat_pump_kw[1])
    assert "tank_c is stale" in state.reason
    assert bench.step(60).level == "handed_back"
    assert bench.setpoint is None
    assert bench.step(1, tank_c=47).level == "plan"


def test_without_a_solver_it_follows_the_last_plan_then_a_thermostat_then_recovers():
    bench = Workbench("controller.horizon_hours=2")
    bench.step(tank_c=50)
    bench.solver_works = False
    assert bench.step(60, tank_c=49).level == "last_plan"
    state = bench.step(60, tank_c=46)
    assert (state.level, state.heat.pump_kw) == ("thermostat", 4)
    assert "planning failed: it is broken" in state.reason
    assert bench.step(30, tank_c=52).heat.pump_kw == 0
    bench.solver_works = True
    assert bench.step(2, tank_c=51.9).level == "plan"


def test_without_todays_prices_it_plans_on_estimates():
    state = Workbench(spot=[0.02] * 24, hour=30).step(tank_c=50)
    assert (state.level, state.to_json()["control"]) == ("estimated_forecast", "mpc")


def test_with_no_outdoor_temperature_of_any_kind_a_site_without_a_tank_is_handed_back():
    bench = Workbench("tank=null", hour=95, spot=[0.02] * 140)  # the weather forecast ends in an hour
    assert bench.step(outdoor_c=5).level == "plan"
    state = bench.step(70)
    assert (state.level, "no weather forecast" in state.reason) == ("last_plan", True)
    assert bench.step(60).level == "handed_back"
    assert bench.step(1, outdoor_c=-3).level == "estimated_forecast"


def test_without_any_prices_it_is_a_thermostat():
    state = Workbench(spot=[]).step(tank_c=46)
    assert (state.level, state.heat.pump_kw) == ("thermostat", 4)
    assert "prices have not arrived" in state.reason


def test_a_reading_that_stays_put_while_the_tank_is_drained_is_stuck():
    bench = Workbench(spot=DEAR)
    levels = [bench.step(10, tank_c=60).level for _ in range(9)]
    assert (levels[0], levels[-1]) == ("plan", "handed_back")
    assert "stuck at 60" in bench.report.state.reason
    assert bench.step(10, tank_c=49).level == "plan"


def test_a_steady_reading_of_an_idle_tank_is_not_stuck():
    bench = Workbench(spot=DEAR, hour=21)
    assert {bench.step(30, tank_c=50).level for _ in range(18)} == {"plan"}


def test_the_boiler_takes_over_from_a_pump_that_reports_a_fault():
    bench = Workbench()
    bench.step(tank_c=46)
    state = bench.step(1, heat_pump_fault=1)
    assert (state.heat.pump_kw, state.heat.boiler_kw) == (0, pytest.approx(LOAD_KW))
    assert not bench.plan.heat_pump_kw.any()
    assert bench.step(1, heat_pump_fault=0).heat.pump_kw == 4


def test_the_boiler_takes_over_when_the_meter_shows_no_heat():
    bench = Workbench()
    boiler_kw = [bench.step(5, tank_c=50 - n / 10, heat_pump_kw=0).heat.boiler_kw for n in range(5)]
    assert boiler_kw == [0, 0, 0, 0, pytest.approx(LOAD_KW)]
    assert bench.step(5, tank_c=49.6, heat_pump_kw=3.9).heat.boiler_kw == 0


def test_without_a_meter_the_falling_tank_shows_a_silent_pump():
    bench = Workbench(spot=[0.02] * 8 + [0.001] + [0.02] * 60)
    for n in range(9):  # the house draws 7.3 K an hour
        state = bench.step(5, tank_c=56 - 0.61 * n)
    assert "the pump delivers nothing" in state.reason
    assert state.heat.boiler_kw == pytest.approx(LOAD_KW)


def test_a_pump_that_starts_by_itself_is_given_its_minimum_run():
    bench = Workbench("heat_pump.min_on_minutes=30", spot=DEAR)
    assert bench.step(tank_c=55, heat_pump_kw=0).heat.pump_kw == 0
    assert bench.step(1, heat_pump_kw=4).pump.starts == 1
    assert bench.step(1, heat_pump_kw=4).heat.pump_kw == 0.8
    assert bench.step(30, tank_c=53, heat_pump_kw=0.8).heat.pump_kw == 0


@pytest.mark.parametrize("jump", [timedelta(0), timedelta(hours=-5), timedelta(hours=30)])
def test_a_minimum_run_carries_across_plans_restarts_and_clock_jumps(jump):
    bench = Workbench("heat_pump.min_on_minutes=45", "controller.step_minutes=15")
    assert bench.step(tank_c=46).heat.pump_kw > 0
    bench.restart(bench.cycle.memory)
    bench.now += jump
    bench.cycle.shift_clock(jump)
    bench.observations.shift_clock(jump)
    bench.observations.learn_prices(Series.regular(MIDNIGHT, 3600, DEAR), bench.now)
    assert [bench.step(15, tank_c=47 + n).heat.pump_kw > 0 for n in range(3)] == [True, True, False]


def test_the_grids_limit_binds_the_plan_and_the_command_until_it_is_lifted():
    bench = Workbench()
    bench.step(tank_c=46, grid_limit_kw=0.9)
    assert bench.plan.electric_kw.max() <= 0.9
    assert bench.step(45, tank_c=45).max_electric_kw == bench.setpoint.max_electric_kw == 0.9
    bench.observations.lift_grid_limit()
    assert bench.step(1).heat.pump_kw == 4


def test_switched_off_it_heats_only_against_frost():
    bench = Workbench()
    bench.observations.wish(Wishes(mode="off"))
    mild, freezing = bench.step(tank_c=30, outdoor_c=10), bench.step(1, outdoor_c=-10)
    assert (mild.heat.pump_kw, mild.heat.boiler_kw) == (0, 0)
    assert freezing.heat.boiler_kw == pytest.approx(6 * (7 + 10) / 21.1)
    assert bench.step(20).level == "handed_back"


def test_a_boost_ends_by_itself_and_stops_at_the_tanks_maximum():
    bench = Workbench(spot=DEAR)
    bench.observations.wish(replace(Wishes(), boost_until=bench.now + timedelta(minutes=10)))
    assert bench.step(tank_c=60).heat.pump_kw == 4
    assert bench.step(5, tank_c=65.5).heat.pump_kw == 0
    assert bench.step(5).level == "plan"


def test_each_step_is_recorded_with_its_energy_and_cost():
    bench = Workbench()
    bench.step(tank_c=50, electric_kw=0)
    for tank_c in (49.9, 49.8):
        bench.step(30, tank_c=tank_c, electric_kw=1.5)
    record = bench.report.record
    assert (record.start, record.hours, record.tank_c) == (MIDNIGHT + timedelta(hours=8), 1, 49.8)
    assert (record.heat_pump_kwh, record.electricity_kwh, record.cost) == pytest.approx((4, 1.5, 1.5 * 0.068))


def test_a_steps_price_is_the_mean_of_its_quarter_hours():
    bench = Workbench("tariff.spot_factor=1")
    bench.observations.learn_prices(Series.regular(bench.now, 900, [0.0, 0.0, 0.1, 0.3]), bench.now)
    for n, minutes in enumerate((0, 15, 15, 15, 15)):
        bench.step(minutes, tank_c=50 + n / 10)
    assert bench.report.record.price == pytest.approx(0.1)


@pytest.mark.parametrize(("measured_c", "used_c"), [(25, None), (-40, None), (16, 16), (-15, -15)])
def test_an_outdoor_reading_far_from_the_forecast_is_not_believed(measured_c, used_c):
    state = Workbench("tank=null").step(outdoor_c=measured_c)
    assert state.readings.get("outdoor_c") == used_c
    assert state.heat.pump_kw + state.heat.boiler_kw == pytest.approx(6 * (20 - (used_c or 5)) / 21.1)


def test_below_its_cut_off_a_lone_pump_is_handed_back_once_the_tank_is_empty():
    bench = Workbench("boiler=null")
    assert [bench.step(1, tank_c=tank_c, outdoor_c=-1).level for tank_c in (55, 45)] == [
        "plan",
        "handed_back",
    ]


def test_a_dead_pump_behind_an_empty_tank_is_found_without_a_meter():
    bench = Workbench("building.design_load_kw=4", spot=[0.03] * 9 + [0.01] * 60)
    boiler_kw = [bench.step(5, tank_c=44.98 - n / 100).heat.boiler_kw for n in range(7)]
    assert (boiler_kw[0], boiler_kw[-1]) == (0, pytest.approx(4 * 15 / 21.1))


def test_a_meter_that_publishes_only_changes_still_shows_a_dead_pump():
    bench = Workbench("tank=null")
    bench.step(heat_pump_kw=0)
    assert [bench.step(10).heat.boiler_kw for _ in range(3)][-1] == pytest.approx(LOAD_KW)


def test_a_slow_sensor_does_not_let_the_pump_overheat_the_tank():
    bench = Workbench()
    bench.observations.wish(Wishes(boost_until=bench.now + timedelta(hours=1)))
    bench.step(tank_c=64.5)
    assert [bench.step(2).heat.pump_kw for _ in range(5)] == [4, 4, 0, 0, 0]  # 0.23 K in two minutes


def test_a_boost_keeps_its_length_when_the_clock_jumps_back():
    bench = Workbench()
    bench.observations.wish(Wishes(boost_until=bench.now + timedelta(hours=1)))
    bench.observations.shift_clock(timedelta(hours=-6))
    assert bench.step(-6 * 60 + 61, tank_c=50).level == "plan"


def test_a_site_file_in_shadow_mode_forgets_an_earlier_off():
    site = Workbench("mode=shadow").model.site
    assert Observations(site, Knowledge(wishes=Wishes(mode="off"))).known.wishes.mode != "off"
