"""The month's peak where steps are long, horizons short, loads unforeseen or meters silent."""

import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta

import pytest

import heatflex
from controller.core import Knowledge
from controller.forecast.peak import DayPeak
from controller.memory import Memory
from controller.plant.model import PlantModel
from drivers.state.store import StateStore
from tests.support.bench import Workbench
from tests.support.devices import SG_READY
from tests.support.peaks import charged

EVENING = datetime.fromisoformat("2026-01-15T18:00+01:00")
PATIENT = "controller.solve_deadline_seconds=60"
HOURLY = "controller.step_minutes=60"
CAR_ONLY = ("pv=null", "battery=null", "cylinder=null")
ON_TEMPERATURES = (
    "heat_pump.device={profile: setpoints-mqtt, "
    "parameters: {setpoint: curve_shift_k, command_topic: pump/set, state_topic: pump/shift}}"
)
slow = pytest.mark.slow


def home(*overrides, hours=14):
    return heatflex.load_site("home", [PATIENT, f"controller.horizon_hours={hours}", *overrides])


def hourly(hours, start=EVENING, **values):
    return [{"time": (start + timedelta(hours=n)).isoformat(), **values} for n in range(hours)]


def started(site, minutes, outdoor_c, start=EVENING):
    """A function that takes the count of cycles, and readings."""
    controller = heatflex.Controller(site, offers=False, interval=timedelta(minutes=minutes))
    feeds = {"prices": hourly(48, start, price=0.07), "weather": hourly(48, start, outdoor_c=outdoor_c)}

    def cycle(count, **readings):
        readings |= {"outdoor_c": outdoor_c} | ({} if count else feeds)
        return controller.step(start + timedelta(minutes=minutes * count), readings)

    return cycle


def night_of_charging(site, load_kw, percent):
    """The highest quarter of an hour until the car leaves at 07:30, and its charge then."""
    cycle, car_kw, highest_kw = started(site, 15, 18), 0.0, 0.0
    for count in range(54):
        result = cycle(count, room_c=22.5, load_kw=load_kw, car_percent=percent, car_kw=car_kw)
        car_kw = result["setpoints"]["car"]["power_kw"]
        percent += 100 * site.car.efficiency * car_kw / 4 / site.car.capacity_kwh
        highest_kw = max(highest_kw, load_kw + car_kw)
    return highest_kw, percent


@pytest.mark.parametrize("hours", [1, *(pytest.param(hours, marks=slow) for hours in (2, 3, 4))])
@pytest.mark.parametrize(
    "pump", [SG_READY, *(pytest.param(each, marks=slow) for each in ("pv=null", ON_TEMPERATURES))]
)
def test_a_horizon_may_have_fewer_steps_than_the_charge_has_days(pump, hours):
    cycle = started(home(pump, HOURLY, *charged(8, mean_of_days=3), hours=hours), 60, 0)
    for count in range(2):
        result = cycle(count, room_c=20.5, cylinder_c=50, battery_percent=50, car_percent=60)
        assert result["state"]["level"] == "plan"


def test_a_car_that_leaves_within_a_step_counts_with_its_power_until_then():
    site = home(*CAR_ONLY, HOURLY, *charged(15), "car.min_charge_kw=0")
    plan = heatflex.plan(site, hourly(14, price=0.25, outdoor_c=18), car_percent=20, room_c=22.5)
    even_kw = 0.6 * 55 / 0.9 / 13.5
    assert plan["peak_kw"] == pytest.approx(0.35 + even_kw, abs=0.01)
    assert [step["car_kw"] for step in plan["steps"][-2:]] == pytest.approx([even_kw, even_kw / 2], abs=0.01)


def test_a_window_as_long_as_the_step_has_the_steps_mean():
    site = home(*CAR_ONLY, HOURLY, *charged(15, minutes=60))
    plan = heatflex.plan(site, hourly(14, price=0.25, outdoor_c=18), car_percent=20, room_c=22.5)
    assert plan["peak_kw"] == pytest.approx(0.35 + 0.6 * 55 / 0.9 / 14, abs=0.01)
    assert plan["peak_kw"] == pytest.approx(max(step["grid_kw"] for step in plan["steps"]))


@slow
def test_the_commands_make_the_peak_that_was_planned():
    highest_kw, percent = night_of_charging(home(*CAR_ONLY, HOURLY, *charged(15)), 0.35, 15)
    assert (highest_kw, percent) == pytest.approx((0.35 + 0.65 * 55 / 0.9 / 13.5, 80), abs=0.02)


@slow
@pytest.mark.parametrize("limit_kw", [5.75, 25])
def test_a_load_that_stays_neither_leaves_the_car_short_nor_ends_in_a_burst(limit_kw):
    """At worst the car waits for the four hours in which the load proves to last, and then charges evenly."""
    site = home(*CAR_ONLY, *charged(15), f"household.import_limit_kw={limit_kw}")
    highest_kw, percent = night_of_charging(site, 2.0, 50)
    assert percent == pytest.approx(80, abs=0.02)
    assert highest_kw < 1.1 * (2.0 + 0.3 * 55 / 0.9 / (13.5 - 4))


@pytest.mark.parametrize(("hours", "left_kw"), [(0, 0.0), (1, 0.16), (3, 1.51)])
def test_an_excess_of_the_load_fades_the_slower_the_longer_it_has_lasted(hours, left_kw):
    """2 kW times exp(-2.5 h / n²) are left in the third hour. The kettle on top is forgotten."""
    bench = Workbench(*CAR_ONLY, HOURLY, "car=null", "controller.horizon_hours=3", site="home", hour=0.5)
    bench.solver_works = False
    for half in range(7):
        bench.step(30 * bool(half), room_c=21 + half / 10, load_kw=2.35 if half > 7 - 2 * hours else 0.35)
    bench.step(30, room_c=21, load_kw=2.35 if hours else 0.35)
    bench.solver_works = True
    bench.step(1, room_c=21, load_kw=4.35)
    assert bench.plan.forecast.columns["load_kw"][2] == pytest.approx(0.35 + left_kw, abs=0.02)


@slow
def test_the_pump_is_not_turned_down_for_heat_that_it_would_make_up_in_a_burst(monkeypatch):
    site = home(*CAR_ONLY, "car=null", *charged(15), hours=12)
    house = PlantModel(site).building

    def peak_kw():
        cycle, room_c, mass_c = started(site, 5, -5, EVENING + timedelta(hours=5)), 20.2, 20.2
        for count in range(9 * 12):  # the morning's preheating meets a load that comes and goes
            result = cycle(count, room_c=round(room_c, 2), load_kw=3.0 if count > 48 and count % 6 else 0.35)
            heat_kw = result["setpoints"]["heat_pump"]["heat_kw"]
            room_c, mass_c = house.after(room_c, mass_c, heat_kw, -5, 0.4, 1 / 12)
        return result["state"]["peak_kw"]

    defended_kw = peak_kw()
    monkeypatch.setattr("controller.cycle.peak_room", lambda *_: None)
    assert defended_kw < peak_kw() + 0.01


@pytest.mark.parametrize(
    ("silent", "others", "minutes"),
    [("grid_kw", {"load_kw": 0.35}, 1), ("grid_kw", {}, 3), ("load_kw", {}, 3), ("electric_kw", {}, 3)],
)
def test_a_meter_that_falls_silent_in_a_burst_does_not_set_the_peak(silent, others, minutes):
    """Unless another meter tells better, the burst holds until two reports have been missed."""
    bench = Workbench(*charged(15), "household.load_kw=0.35", hour=0)
    bench.solver_works = False
    usual_kw = {silent: 0.0 if silent == "electric_kw" else 0.35}
    for minute in range(31):
        told = usual_kw if minute < 16 else {silent: usual_kw[silent] + 1.5} if minute == 16 else {}
        state = bench.step(bool(minute), tank_c=54, outdoor_c=20, **others, **told)
    assert state.peak.kw == pytest.approx(0.35 + 1.5 * minutes / 15, abs=0.02)


def test_a_slow_meter_counts_between_its_reports():
    bench = Workbench(*charged(15), "household.load_kw=0.35", hour=0)
    bench.solver_works = False
    for minute in range(46):
        state = bench.step(bool(minute), tank_c=54, outdoor_c=20, **({} if minute % 5 else {"grid_kw": 4.0}))
    assert state.peak.kw == pytest.approx(4.0)


def test_a_wrong_peak_can_be_deleted_from_the_state(tmp_path):
    path = tmp_path / "state.sqlite3"
    with closing(StateStore(path)) as store:
        store.save(Knowledge(), Memory(peaks=(DayPeak(date(2026, 1, 3), 9.0),)), force=True)
    with closing(sqlite3.connect(path)) as database, database:
        assert database.execute("DELETE FROM documents WHERE name IN ('peaks', 'peak_window')").rowcount == 2
    with closing(StateStore(path)) as store:
        assert (store.load()[1].peaks, store.problem) == ((), None)


def test_an_offer_that_needs_a_higher_peak_is_made_at_that_cost():
    site = home(*CAR_ONLY, HOURLY, *charged(15, minutes=60), "offers.home_starts=1")
    book = heatflex.offers(site, hourly(14, price=0.25, outdoor_c=18), car_percent=20, room_c=22.5)
    assert {offer["direction"] for offer in book["offers"]} == {"increase", "reduce"}
    for offer in book["offers"]:
        if offer["direction"] == "increase":
            assert offer["cost"] == pytest.approx(15 * offer["power_kw"], rel=0.1)
