from datetime import timedelta

import numpy as np
import pytest

from controller.core import Event, Wishes
from controller.estimation.kalman import corrected, first_estimate, predicted
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
from tests.support.homes import HEAT_ONLY, HOURS, SPOT

QUICK = ("controller.step_minutes=60", "controller.horizon_hours=8")
GAS = ("boiler.max_heat_kw=10", "tariff.gas_per_kwh=0.2")
WELL = {"outdoor_c": 5, "room_c": 21, "cylinder_c": 52, "battery_percent": 50, "car_percent": 40}
DEAR_NOW = np.where(HOURS == 19, 0.5, 0.05)


class Home(Workbench):
    def __init__(self, *overrides, spot=SPOT, hour=19, **options):
        super().__init__(*QUICK, *overrides, spot=spot, hour=hour, site="home", **options)

    def see(self, minutes=0, **readings):
        """Readings that are not named are those of a house that is well."""
        return self.step(minutes, **{name: v for name, v in (WELL | readings).items() if v is not None})

    def told(self, device):
        return self.listeners[device]._setpoint


def test_every_device_gets_the_first_step_of_the_plan():
    home = Home(spot=np.where(HOURS == 19, -0.05, 0.1), hour=19)
    state = home.see(cylinder_c=47)
    plan = home.plan.columns
    assert state.level == "plan"
    assert home.setpoint.cylinder_kw == pytest.approx(plan["cylinder_kw"][0])
    assert home.told("battery").power_kw == pytest.approx(plan["battery_kw"][0], abs=0.05)
    assert home.told("car").power_kw == pytest.approx(plan["car_kw"][0], abs=0.05)
    assert min(plan["battery_kw"][0], plan["car_kw"][0]) > 1


def test_a_room_that_cools_between_plans_is_heated_whatever_the_last_plan_says():
    home = Home(*HEAT_ONLY, "cylinder=null", spot=DEAR_NOW)
    assert home.see(room_c=22.5).heat.pump_kw == 0
    home.solver_works = False
    state = home.see(10, room_c=19.2)
    assert (state.level, state.heat.circuit_kw > 5) == ("last_plan", True)
    assert "the room is too cold" in state.reason
    assert home.setpoint.flow_c > 43


def test_a_very_cold_room_brings_in_the_boiler_though_the_pump_seems_to_run():
    home = Home(*HEAT_ONLY, *GAS)
    assert home.see(room_c=20.3).heat.boiler_kw == 0
    home.solver_works = False
    assert home.see(10, room_c=18).heat.boiler_kw > 5


def test_a_cap_is_kept_while_the_mass_keeps_the_room_warm_and_no_gas_is_burnt_for_it():
    home = Home(*HEAT_ONLY, *GAS)
    state = home.see(room_c=22.5, grid_limit_kw=0)
    assert (state.heat.pump_kw, state.heat.boiler_kw) == (0, 0)


@pytest.mark.parametrize("sensor", ["room_c", "cylinder_c"])
def test_without_a_store_s_reading_control_degrades_and_hands_everything_back(sensor):
    home = Home()
    home.see()
    state = home.see(20, **{sensor: None})
    assert (state.level, state.reason.startswith(f"{sensor} is stale")) == ("last_plan", True)
    assert home.see(110, **{sensor: None}).level == "handed_back"
    assert [home.told(name) for name in ("heat_pump", "immersion", "battery", "car")] == [None] * 4
    assert home.see(5).level == "plan"


def test_a_silent_battery_is_handed_back_and_the_house_is_still_planned():
    home = Home()
    home.see()
    state = home.see(60, battery_percent=None)
    assert (state.level, home.told("battery")) == ("plan", None)
    assert "battery_percent" in state.problems


def test_shadow_mode_commands_no_device():
    home = Home("mode=shadow")
    assert home.see().powers.get("battery_kw") is not None
    assert [home.told(name) for name in ("heat_pump", "immersion", "battery", "car")] == [None] * 4


def test_the_car_gives_way_to_the_oven_under_the_fuse():
    home = Home("battery=null", "household.import_limit_kw=10", spot=np.where(HOURS == 19, 0.0, 0.1))
    home.see(load_kw=0.3)
    before_kw = home.told("car").power_kw
    home.see(1, load_kw=4.3)
    assert home.told("car").power_kw == pytest.approx(10 - 4.3 - home.plan.electric_kw[0], abs=0.15)
    assert before_kw > home.told("car").power_kw + 2


def test_a_battery_that_is_to_carry_the_house_follows_the_measured_load():
    home = Home("tariff.export_spot_factor=0", "cylinder=null", spot=DEAR_NOW)
    home.see(room_c=22.5, load_kw=0.4)
    home.see(1, room_c=22.5, load_kw=2.4)
    assert home.told("battery").power_kw == pytest.approx(-2.4, abs=0.01)


def test_the_immersion_heater_takes_over_from_a_faulty_pump_and_stops_at_the_maximum():
    home = Home(*HEAT_ONLY, "cylinder.legionella=null")
    assert home.see(cylinder_c=35, heat_pump_fault=1).heat.immersion_kw == 2
    assert home.see(5, cylinder_c=57, heat_pump_fault=1).heat.immersion_kw == 0
    assert home.setpoint.cylinder_kw == 0


def test_a_due_legionella_cycle_runs_without_a_planner_and_counts_only_when_held():
    home = Home(*HEAT_ONLY, "safety.stuck_hours=100")
    home.solver_works = False
    due = home.see().estimates.disinfect_by
    home.now = due - timedelta(hours=5)
    assert home.see(cylinder_c=48).heat.cylinder_kw > 0
    assert home.see(10, cylinder_c=55).heat.immersion_kw == 2
    for minutes, cylinder_c in ((10, 60.5), (20, 59.5), (5, 60.5), (25, 61)):
        assert home.see(minutes, cylinder_c=cylinder_c).estimates.disinfect_by == due
    state = home.see(6, cylinder_c=61.2)
    assert (state.estimates.disinfect_by, state.heat.immersion_kw) == (home.now + timedelta(days=7), 0)


def test_the_legionella_date_and_the_estimate_survive_a_restart():
    home = Home(*HEAT_ONLY)
    before = home.see().estimates
    home.restart(home.cycle.memory)
    after = home.see(30, room_c=19).estimates
    assert (after.disinfect_by, after.estimate.mass_c) == (before.disinfect_by, pytest.approx(21, abs=0.6))


def test_a_room_sensor_that_stays_put_while_the_house_must_have_cooled_is_not_trusted():
    home = Home(*HEAT_ONLY, "cylinder=null")
    home.solver_works = False
    states = [home.see(10, room_c=22.5, outdoor_c=-5 + minute / 1000) for minute in range(0, 180, 10)]
    assert (states[0].heat.pump_kw, states[-1].level) == (0, "handed_back")
    assert "room_c is stuck" in states[-1].reason


def test_away_lets_the_room_cool_and_warms_it_for_the_return():
    home = Home(*HEAT_ONLY, "controller.horizon_hours=24", hour=8)
    home.observations.wish(Wishes(away_until=home.now + timedelta(hours=20)))
    home.see()
    assert home.plan.columns["room_c"][:12].min() < 19.9
    assert home.plan.columns["room_c"][19] >= 20


def test_off_keeps_only_the_frost_out():
    home = Home(*HEAT_ONLY)
    home.observations.wish(Wishes(mode="off"))
    assert home.see(room_c=12, cylinder_c=20).heat.pump_kw == 0
    assert home.see(20, room_c=7, cylinder_c=20).heat.circuit_kw > 2


def test_an_accepted_offer_moves_the_controlled_power_by_what_was_promised():
    home = Home(
        "offers.durations_minutes=[60]", "offers.home_starts=1", "offers.home_seconds=100", offers=True
    )
    home.see()
    offer = max((o for o in home.book.offers if o.direction == "reduce"), key=lambda o: o.energy_kwh)
    baseline_kw = home.plan.controlled_kw[1]
    home.observations.accept_offer(offer.id)
    home.see()
    assert home.report.results[0]["status"] == "accepted"
    assert baseline_kw - home.plan.controlled_kw[1] == pytest.approx(offer.power_kw, rel=0.02)
    assert home.plan.shortfall_kwh == 0


def test_the_bill_counts_export_at_its_own_price():
    home = Home("battery=null", "car=null", "cylinder=null", spot=np.full(96, 0.1), hour=12)
    home.see(room_c=22.9, pv_kw=3.5, load_kw=0.5)
    state = home.see(30, room_c=22.8, pv_kw=3.5, load_kw=0.5, electric_kw=0)
    assert state.account.cost == pytest.approx(-3 * 0.5 * 0.1)


def test_the_filter_finds_a_hidden_gain_and_the_temperature_of_the_mass():
    building, dice = model_of(site="home").building, np.random.default_rng(1)
    room_c, mass_c, estimate = 20.0, 18.0, first_estimate(building, MIDNIGHT, 20.0, 3.0)
    for tick in range(1, 4 * 288):
        heat_kw = 4.0 * (tick // 36 % 2)
        room_c, mass_c = building.after(room_c, mass_c, heat_kw, 5.0, 1.0, 1 / 12)
        estimate = predicted(building, estimate, MIDNIGHT + timedelta(minutes=5 * tick), heat_kw, 5.0, 0.4)
        estimate = corrected(estimate, room_c + dice.normal(0, 0.05))
    assert estimate.bias_kw == pytest.approx(0.6, abs=0.15)
    assert estimate.mass_c == pytest.approx(mass_c, abs=0.15)


def test_an_inverter_that_sleeps_is_no_problem_but_one_that_falls_silent_in_the_sun_is():
    home = Home(spot=[0.05] * 72)
    home.see(pv_kw=0, car_kw=3)
    assert set(home.see(20).problems) == {"car_kw"}


def test_a_cold_room_keeps_half_the_pump_from_a_cold_cylinder():
    home = Home(*HEAT_ONLY)
    home.solver_works = False
    heat = home.see(room_c=17, cylinder_c=20).heat
    assert (heat.circuit_kw, heat.cylinder_kw) == (4, 4)


def test_a_probe_out_of_its_pocket_is_not_heated_for_ever():
    home = Home(*HEAT_ONLY)
    home.solver_works = False
    states = [home.see(10, cylinder_c=20 + tick % 2 / 10, room_c=21 + tick / 100) for tick in range(12)]
    assert [state.level for state in states[-3:]] == ["handed_back"] * 3
    assert "cylinder_c is stuck" in states[-1].reason


def test_a_cylinder_sensor_stuck_hot_counts_no_legionella_cycle_and_is_found_out():
    home = Home(*HEAT_ONLY)
    home.solver_works = False
    states = [home.see(30, cylinder_c=61, room_c=21 + tick / 100) for tick in range(22)]
    assert len({state.estimates.disinfect_by for state in states}) == 1
    assert "cylinder_c is stuck" in states[-1].reason


def test_a_stuck_room_sensor_is_not_trusted_again_until_it_moves():
    home = Home(*HEAT_ONLY, "cylinder=null", *GAS)
    home.solver_works = False
    levels = [home.see(30, room_c=21.5, outdoor_c=-5 + tick / 100).level for tick in range(40)]
    assert set(levels[levels.index("handed_back") :]) == {"handed_back"}
    assert home.see(5, room_c=19).level == "thermostat"


def test_a_floor_is_never_told_more_than_its_highest_flow():
    home = Home(*HEAT_ONLY, *GAS, "building.mass={emitters: floor}", "heat_pump.max_heat_kw=16")
    assert home.see(room_c=15).heat.circuit_kw < 11
    assert (home.setpoint.flow_c, home.told("boiler").flow_c) == (43, 43)


@pytest.mark.parametrize("planned", [True, False])
@pytest.mark.parametrize("car_percent", [20, None])
def test_nothing_takes_the_house_over_its_import_limit(planned, car_percent):
    home = Home("household.import_limit_kw=11", spot=np.where(HOURS == 19, -0.1, 0.1))
    home.solver_works = planned
    state = home.see(car_percent=car_percent, load_kw=1.5, cylinder_c=38)
    car_kw = 7.4 if state.powers.get("car_kw") is None else state.powers.get("car_kw")
    pump_kw = state.heat.pump_kw / 3.8  # its COP is below that here
    assert 1.5 + pump_kw + state.heat.immersion_kw + car_kw + (state.powers.get("battery_kw") or 0) <= 11


def test_the_immersion_heater_waits_for_room_under_the_import_limit_and_then_does_not_chatter():
    home = Home(
        "battery=null", "car=null", "pv=null", "household.import_limit_kw=3", "cylinder.legionella=null", *GAS
    )
    home.solver_works = False
    assert home.see(cylinder_c=39, heat_pump_fault=1, load_kw=2.5).heat.immersion_kw == 0
    heats = [
        home.see(1, cylinder_c=c, heat_pump_fault=1, load_kw=0.3).heat
        for c in (39.9, 40.1, 39.9, 41.5, 42.1, 41.9)
    ]
    assert [heat.immersion_kw for heat in heats] == [2, 2, 2, 2, 0, 0]


def test_the_grid_s_limit_holds_at_the_flow_of_the_heat_that_a_cold_room_gets():
    home = Home(*HEAT_ONLY, "cylinder=null")
    home.solver_works = False
    heat_kw, model = home.see(room_c=17, grid_limit_kw=1.2).heat.pump_kw, home.model
    assert model.electric_kw(heat_kw, model.building.flow_c(heat_kw), 5.0) == pytest.approx(1.2, abs=0.002)


def test_an_empty_battery_does_not_raise_the_grid_s_limit():
    home = Home("car=null", "cylinder=null")
    assert home.see(room_c=20.2, grid_limit_kw=0).heat.pump_kw > 0
    assert home.see(1, room_c=20.2, battery_percent=10).heat.pump_kw == 0


def test_a_charger_that_rests_in_silence_is_not_billed_for_its_setpoint():
    home = Home("battery=null", "cylinder=null", "household.load_kw=0", spot=np.where(HOURS == 19, 0.01, 0.1))
    assert home.see(car_kw=0, electric_kw=0).powers.get("car_kw") > 7
    home.see(20, electric_kw=0)
    assert home.see(20, electric_kw=0).account.cost == 0


def test_a_battery_that_may_not_export_never_does():
    spot = np.where(HOURS == 19, 2.0, 0.05)
    free, bound = (Home(f"battery.exports={may}", spot=spot) for may in (True, False))
    for home in (free, bound):
        home.see(battery_percent=100)
    assert free.plan.columns["grid_kw"].min() < -2
    assert bound.plan.columns["grid_kw"].min() == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("readings", "honoured"), [({"car_percent": 78}, True), ({"car_percent": 30}, False)]
)
def test_a_request_is_not_followed_if_the_car_would_leave_short(readings, honoured):
    home = Home("battery=null", hour=2)
    home.observations.request(Event("cap", home.now, home.now + timedelta(hours=6), 3.0), home.now)
    home.see(**readings)
    assert [commitment.honoured for commitment in home.cycle.memory.commitments] == [honoured]


def test_a_pump_is_told_the_grid_s_limit_with_what_the_battery_adds():
    home = Home("car=null", "cylinder=null")
    state = home.see(room_c=20.2, grid_limit_kw=0)
    beyond_other_load_kw = -state.powers["battery_kw"] - 0.35
    assert home.setpoint.max_electric_kw == pytest.approx(beyond_other_load_kw, abs=0.01)
    assert home.setpoint.max_electric_kw > 0.5
