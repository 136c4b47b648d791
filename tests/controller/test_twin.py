"""The saving against the twin, by hand.

At 5 °C the house takes 2.133 kW: 0.1777 an hour as gas, and 0.3432 by the pump, which draws 1.009 kW.
"""

from datetime import timedelta

import pytest

from controller.accounting.account import Account
from controller.core import Wishes
from controller.learning.quantities import with_values
from controller.memory import Memory
from controller.plant.model import PlantModel
from controller.twin.twin import Twin
from heatflex.comparer import DirectComparer
from tests.support.bench import Workbench

BY_GAS, BY_PUMP = 0.1777, 0.3432
NO_TANK = ("tank=null", "building.design_load_kw=3")
DEAR = [0.1] * 72
KWH_PER_K = 500 * 4.186 / 3600
IDLE = (*NO_TANK, 'building.heating_hours="04:00-05:00"', "household.load_kw=0", "controller.horizon_hours=6")


class Compared(Workbench):
    def __init__(self, *overrides, spot=DEAR, **options):
        self.comparer, self.found = DirectComparer(), []
        super().__init__(*overrides, spot=spot, **options)
        compare = self.comparer.compare
        self.comparer.compare = lambda stretch: self.found.append(compare(stretch))

    def run(self, quarters, **readings):
        for _ in range(quarters):
            state = self.step(15, outdoor_c=5, **readings)
        return state.account

    def total(self, name):
        return sum(getattr(each, name) for each in self.found)


@pytest.mark.parametrize(
    ("meters", "cost", "unmetered"),
    [
        ({"electric_kw": 1.5, "heat_pump_kw": 2.133}, 1.5 * 0.34, 0),
        ({"heat_pump_kw": 2.133}, BY_PUMP, BY_PUMP),
        ({"electric_kw": 0}, BY_GAS, BY_GAS),
        ({}, BY_PUMP, BY_PUMP),
    ],
)
def test_in_shadow_mode_the_baseline_is_what_the_meters_show(meters, cost, unmetered):
    home = Compared(*NO_TANK, "mode=shadow")
    account = home.run(5, **meters)
    assert (home.total("real_cost"), home.total("unmetered_cost")) == pytest.approx(
        (cost, unmetered), abs=2e-4
    )
    assert (account.saving, account.shadow_saving) == (0, pytest.approx(cost - BY_GAS, abs=2e-4))


def test_a_grid_meter_shows_a_pump_that_has_none():
    home = Compared(*NO_TANK, "mode=shadow", "household.load_kw=0.4")
    home.run(5, load_kw=0.4, grid_kw=1.9)
    assert (home.total("real_cost"), home.total("unmetered_cost")) == pytest.approx((1.9 * 0.34, 0))


@pytest.mark.parametrize("mode", ["active", "shadow"])
def test_a_wrong_cop_is_no_saving_where_both_sides_do_the_same(mode):
    account = Compared(*NO_TANK, f"mode={mode}", spot=[0.02] * 72).run(5, electric_kw=1.3, heat_pump_kw=2.133)
    assert account.cost == pytest.approx(1.3 * 0.068)
    assert (account.saving, account.shadow_saving) == pytest.approx((0, 0), abs=1e-5)


def test_the_twin_s_pump_is_as_poor_as_the_meter_has_shown():
    home = Compared(*NO_TANK, spot=[0.02] * 12 + [0.1] * 60)
    before = home.run(16, electric_kw=1.3)  # until the boiler takes over at 12:00
    assert home.run(4, electric_kw=0).saving - before.saving == pytest.approx(1.3 * 0.34 - BY_GAS, rel=0.03)


def test_a_car_that_waits_for_cheap_hours_saves_the_difference():
    car = "car={capacity_kwh: 50, max_charge_kw: 5, efficiency: 1, arrival: '07:00', departure: '12:00'}"
    home = Compared(*IDLE, car, spot=[0.1] * 10 + [0.02] * 62, hour=7.75)
    home.run(9, car_percent=70, car_kw=0)
    for percent in (72.5, 75, 77.5, 80):
        account = home.run(1, car_percent=percent, car_kw=5)
    assert account.twin.lead["car_percent"] == pytest.approx(0, abs=1e-6)
    assert account.saving == pytest.approx(5 * (0.34 - 0.068))


def with_a_lower_peak():
    """The twin's car takes 10 kW, and the real one 2.5 kW."""
    car = "car={capacity_kwh: 50, max_charge_kw: 10, efficiency: 1, arrival: '07:00', departure: '12:00'}"
    home = Compared(*IDLE, car, "tariff.peak={per_kw: 3, minutes: 15}", hour=7.75)
    home.run(1, car_percent=70, car_kw=0)
    for quarter in range(1, 9):
        account = home.run(1, car_percent=70 + 1.25 * quarter, car_kw=2.5)
    return home, account


def test_a_lower_peak_counts():
    assert with_a_lower_peak()[1].saving == pytest.approx(3 * (10 - 2.5))


def test_a_lower_peak_counts_once_a_month_despite_a_spell_in_shadow_mode():
    home, _ = with_a_lower_peak()
    for mode in ("shadow", "active"):
        home.observations.wish(Wishes(mode))
        home.run(2, car_percent=80, car_kw=0)
    home.run(1, car_percent=75, car_kw=0)
    for quarter in range(1, 5):
        account = home.run(1, car_percent=75 + 1.25 * quarter, car_kw=2.5)
    assert account.saving == pytest.approx(3 * (10 - 2.5), abs=0.01)


def with_a_kwh_in_the_tank():
    """At night the house takes nothing, and the boiler is the cheapest way to replace that heat."""
    home = Compared(hour=22)
    home.run(1, tank_c=50, heat_pump_kw=0, electric_kw=0)
    home.run(1, tank_c=50 + 1 / KWH_PER_K, heat_pump_kw=4, electric_kw=1.8)
    return home


def rest(home):
    return home.run(3, tank_c=50 + 1 / KWH_PER_K, heat_pump_kw=0, electric_kw=0)


def test_what_is_stored_counts_at_the_cost_of_replacing_it():
    assert rest(with_a_kwh_in_the_tank()).saving == pytest.approx(0.08 / 0.96 - 1.8 / 4 * 0.34, abs=1e-3)


def restarted(home):
    home.comparer = DirectComparer()
    home.restart(home.cycle.memory)


def relearned(home):
    home.model = PlantModel(
        with_values(home.model.site, {"heat_pump.carnot_efficiency": 0.6}), home.model.site
    )
    home.restart(home.cycle.memory)


def jumped(hours):
    def jump(home):
        home.now += timedelta(hours=hours)
        home.cycle.shift_clock(timedelta(hours=hours))
        home.observations.shift_clock(timedelta(hours=hours))

    return jump


def switched(home):
    home.observations.wish(Wishes("shadow"))


def blinded(home):
    home.run(5)


def without_planner(home):
    home.solver_works = False


@pytest.mark.parametrize(
    "event", [restarted, relearned, jumped(3), jumped(-0.5), switched, blinded, without_planner]
)
def test_no_interruption_makes_or_loses_money(event):
    home = with_a_kwh_in_the_tank()
    before = rest(home)
    event(home)
    after = rest(home)
    assert after.twin.at == home.now
    assert (after.saving, after.shadow_saving) == pytest.approx((before.saving, 0), abs=1e-3)


def test_the_tank_of_an_earlier_release_s_twin_is_taken_over():
    home = Compared(hour=22)
    home.restart(Memory(account=Account(2.0, 0.5, twin_c=50.0)))
    account = rest(home)
    assert (account.saving, account.twin_c) == (pytest.approx(0.5 + 0.08 / 0.96, abs=1e-3), None)


def test_the_thermostat_holds_the_plan_s_reserve_for_the_taps():
    home = Compared("controller.horizon_hours=2", site="munich")
    home.run(2, tank_c=45, heat_pump_kw=0, electric_kw=0)  # above the 41.5 °C at which it would start
    assert home.report.state.account.twin.running


def test_in_control_no_second_planner_is_built(monkeypatch):
    monkeypatch.setattr("heatflex.comparer.Planner", None)
    assert Compared(*NO_TANK).run(5).saving == pytest.approx(BY_PUMP - BY_GAS, abs=2e-4)


@pytest.mark.parametrize("fault", [lambda *_: 1 / 0, lambda *_: float("nan")])
def test_a_failing_twin_spoils_neither_control_nor_the_totals(monkeypatch, fault):
    home = Compared(*NO_TANK)
    before = home.run(3)
    with monkeypatch.context() as patched:
        patched.setattr(Twin, "_cost_per_h", fault)
        assert home.run(2).saving == before.saving
    assert (home.report.state.level, "see the log" in home.comparer.problem) == ("plan", True)
    assert home.run(2).saving == pytest.approx(BY_PUMP - BY_GAS, abs=2e-4)
    assert home.comparer.problem is None
