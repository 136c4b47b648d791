"""The month's peak in the control cycle: measured, remembered, and defended between plans."""

from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest

from controller.accounting.peak_meter import PeakMeter
from controller.core import Knowledge
from controller.forecast.peak import DayPeak, peak_tariff
from controller.memory import Memory
from drivers.state.store import StateStore
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
from tests.support.peaks import charged

# The car has 31 kWh to charge, and power is dear from 03:00, so that it takes all that the peak leaves.
SITE = ("controller.horizon_hours=6", "cylinder=null", "pv=null", "household.load_kw=0.5")
SPOT = ([0.05, 0.051, 0.052] + [0.2] * 21) * 2


class Night(Workbench):
    """It has 6 kW as the month's peak. The meters show the last commands, and the house needs no heat."""

    def __init__(self, *overrides, hour=1, peak_kw=6.0, **readings):
        super().__init__(*SITE, *charged(10), *overrides, spot=SPOT, hour=hour, site="home")
        self.restart(Memory(peaks=(DayPeak(date(2026, 1, 3), peak_kw),)))
        self.cycle.interval = timedelta(minutes=1)
        self.readings = {"outdoor_c": 5, "room_c": 22.9, "car_percent": 30, "battery_percent": 60} | readings
        self.readings = {key: value for key, value in self.readings.items() if value is not None}
        self.states = [self.step(0, **self.readings, load_kw=0.5)]

    def run(self, loads_kw):
        """A minute at each load."""
        for load_kw in loads_kw:
            self.states.append(self.step(1, **self.readings, load_kw=load_kw))
        return self.states[-1]

    def told(self, key):
        return [state.powers[key] for state in self.states]


def test_an_oven_makes_the_car_give_way():
    home = Night("battery=null")
    assert home.told("car_kw") == [pytest.approx(6 - 0.1 - 0.5, abs=0.01)]
    state = home.run([0.5] * 3 + [3.0] * 11)
    assert state.powers["car_kw"] < 3
    assert "the car is held to the month's peak" in state.reason
    assert home.solves == 1
    assert home.run([3.0]).to_json()["peak_kw"] == pytest.approx(6, abs=0.02)


def test_the_battery_helps_where_the_car_cannot():
    home = Night("car=null", peak_kw=2.0)
    assert home.run([0.5] * 3 + [4.0] * 11).powers["battery_kw"] < -2
    assert home.run([4.0]).peak.kw == pytest.approx(2, abs=0.02)


def test_a_car_that_has_stopped_for_the_peak_does_not_flutter():
    home = Night("battery=null", "car.min_charge_kw=4.1")
    home.run([2.3, 2.1] * 7)
    is_on = [power_kw > 0 for power_kw in home.told("car_kw")]
    assert not all(is_on)
    assert sum(later > earlier for earlier, later in pairwise(is_on)) <= 1


def test_a_car_that_could_not_catch_up_does_not_give_way():
    home = Night("battery=null", hour=7, car_percent=70)
    assert home.run([5.0] * 5).powers["car_kw"] == pytest.approx(7.4)


def test_a_car_does_not_wait_for_room_that_the_import_limit_denies():
    """It needs 4.9 kWh in two hours, and the limit leaves it 3 kW."""
    home = Night("battery=null", "household.import_limit_kw=7", hour=5.5, car_percent=72)
    assert home.run([4.0] * 10).powers["car_kw"] == pytest.approx(3, abs=0.01)


def test_a_car_whose_charge_is_unknown_is_left_alone():
    home = Night("battery=null", peak_kw=2.0, car_percent=None)
    assert "car_kw" not in home.run([3.0] * 3).powers


def test_the_pump_turns_down_but_never_stops():
    home = Night("battery=null", "car=null", peak_kw=2.5, room_c=19.5)
    assert home.states[0].heat.pump_kw > 3
    home.run([5.0] * 14)
    assert min(state.heat.pump_kw for state in home.states) == pytest.approx(2)


def test_a_cold_room_keeps_its_heat():
    home = Night("battery=null", "car=null", hour=7, room_c=19.8)
    assert home.run([9.0] * 5).heat.pump_kw == pytest.approx(home.states[0].heat.pump_kw)


def test_outside_the_stated_hours_nothing_is_held_or_counted():
    home = Night("battery=null", 'tariff.peak.hours="07:00-19:00"')
    assert home.run([3.0] * 16).powers["car_kw"] == pytest.approx(7.4)
    assert (home.states[-1].peak.kw, home.cycle.memory.peak_window) == (6, None)


def test_a_pump_on_its_own_meter_takes_nothing_from_the_car():
    home = Night("battery=null", "tariff.heat_pump.wiring=parallel", room_c=18.3)
    state = home.run([0.5] * 15)
    assert state.heat.pump_kw > 2
    assert (state.powers["car_kw"], state.peak.kw) == pytest.approx((5.4, 6), abs=0.01)


def test_the_grid_meter_gives_the_peak_and_a_crash_keeps_it(tmp_path):
    def running_on(memory):
        bench = Workbench(*charged(10), "household.load_kw=0.5")
        bench.solver_works = False
        bench.restart(memory)
        return bench

    bench = running_on(None)
    for minutes, grid_kw in ((0, 1), (5, 9), (5, 3)):
        bench.step(minutes, tank_c=60, outdoor_c=5, grid_kw=grid_kw)
    with closing(StateStore(tmp_path / "state.sqlite3")) as store:
        store.save(Knowledge(), bench.cycle.memory, force=True)
    with closing(StateStore(tmp_path / "state.sqlite3")) as store:
        bench = running_on(store.load()[1])
    bench.step(10, tank_c=60, outdoor_c=5, grid_kw=6)
    shown = bench.step(5, grid_kw=6).to_json()
    assert (shown["peak_kw"], shown["peak_charge"]) == ((9 + 3 + 6) / 3, 60)
    assert 60 < shown["total_cost"] < 60.2


def test_each_month_starts_anew_and_a_wrong_clock_erases_nothing():
    meter = PeakMeter(peak_tariff(model_of(*charged(10, minutes=60, mean_of_days=2)).site))

    def hour_at(start, import_kw):
        return meter.add(start.timestamp(), start.timestamp() + 3600, import_kw).charge

    hours = [(0, 4), (1, 6), (24, 2), (48, 1), (72, 3)]
    assert [hour_at(MIDNIGHT + timedelta(hours=n), kw) for n, kw in hours] == [20, 10, 10, 0, 5]
    hour_at(datetime(1970, 1, 1, tzinfo=UTC), 1)
    last_s = datetime(2026, 1, 31, 22, 59, tzinfo=UTC).timestamp()
    assert (meter.month(last_s), meter.month(last_s + 60)) == ((4.5, 45), (0, 0))
    before = meter.peaks
    hour_at(MIDNIGHT + timedelta(days=5), 2)
    assert meter.peaks == before


@pytest.mark.parametrize(("per_kw", "level_kw"), [(2, 2.3), (10, 2.0)])
def test_the_level_rises_by_a_little_where_that_pays_by_the_months_end(per_kw, level_kw):
    """A kW more gains 3 h x 0.15 a night, which is 3.6 in half of the 16 nights that are left."""
    site = (
        "battery=null",
        "controller.step_minutes=60",
        "controller.horizon_hours=9",
        "tariff.spot_factor=1",
        "car.min_charge_kw=0",
    )
    home = Night(*site, f"tariff.peak.per_kw={per_kw}", hour=23.5, peak_kw=2.0, car_percent=68)
    assert home.plan.peak.kw == pytest.approx(2.0)
    for minutes in (30, 60):
        home.step(minutes, **home.readings, load_kw=0.5, car_kw=0)
    assert home.plan.peak.import_kw.max() == pytest.approx(level_kw - 0.1, abs=0.01)
