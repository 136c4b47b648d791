"""The car's week, in the settings, the plan, the sentence and the simulated car."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from controller.plant.car_schedule import CarSchedule
from heatflex.sites import load_site
from sim_plant.plant.plant import SimulatedPlant
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of, solve
from tests.support.homes import home_problem
from tests.support.sentences import said

ROME = ZoneInfo("Europe/Rome")
# MIDNIGHT begins a Thursday.
WEEK = (
    'car.schedule=[{days: fri, departure: "09:00", arrival: "12:00", target_percent: 100, trip_kwh: 5.5},'
    ' {days: "sat, sun", stays_home: true}]'
)
HOURLY = ("controller.step_minutes=60", "battery=null", "cylinder=null")


def schedule_of(*overrides):
    return CarSchedule(load_site("home", overrides).car, ROME)


def moment_s(text):
    return datetime.fromisoformat(text).timestamp()


def test_each_departure_has_the_time_and_the_target_of_its_day():
    plan = solve(home_problem(*HOURLY, WEEK, "controller.horizon_hours=40", car_percent=60))
    percent, power_kw = plan.columns["car_percent"], plan.columns["car_kw"]
    assert percent[[7, 24 + 8]] == pytest.approx([80, 100], abs=0.01)
    assert percent[-1] == pytest.approx(100 - 10, abs=0.01)  # above Monday's target, so it rests
    assert not power_kw[8:18].any()
    assert not power_kw[24 + 9 :].any()


def test_the_car_is_at_home_all_day_when_it_stays():
    edges_s = moment_s("2026-01-16T00:00+01") + 86400.0 * np.arange(5)
    shares = schedule_of(WEEK).share_at_home(edges_s, connected=True)
    assert 24 * shares == pytest.approx([21, 24, 24, 13.5])


def test_the_sentence_names_the_coming_departure():
    home = Workbench(*HOURLY, WEEK, site="home", spot=[0.05] * 72, hour=24 + 7)  # on Friday
    sentence = said(home, outdoor_c=5, room_c=21, car_percent=60)
    assert sentence == "Charging the car: it is to hold 100 % by 09:00."


@pytest.mark.parametrize(
    ("departure", "evening", "leaves"),
    [
        ("07:30", "2026-03-28T20:00+01", "2026-03-29T07:30+02"),
        ("07:30", "2026-10-24T20:00+02", "2026-10-25T07:30+01"),
        ("02:30", "2026-03-28T20:00+01", "2026-03-29T03:30+02"),
        ("02:30", "2026-10-24T20:00+02", "2026-10-25T02:30+02"),
    ],
)
def test_it_leaves_once_by_the_local_clock_when_the_clocks_change(departure, evening, leaves):
    trips = schedule_of(f'car.departure="{departure}"').trips_between(
        moment_s(evening), moment_s(evening) + 86400
    )
    assert [trip.leaves_s for trip in trips] == [moment_s(leaves)]


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    nights = (
        'car.departure="21:00"',
        'car.arrival="06:00"',
        "car.schedule=[{days: sat-sun, stays_home: true}]",
    )
    saturday_s = moment_s("2026-01-17T05:00+01")
    assert [schedule_of(*nights).is_home(saturday_s + 86400 * day) for day in range(4)] == [0, 1, 1, 0]


def test_the_simulated_car_keeps_the_week():
    plant = SimulatedPlant(model_of(WEEK, site="home").site)
    plant.begin(MIDNIGHT, 5.0)
    stores = plant.advance(MIDNIGHT, MIDNIGHT + timedelta(4), 5.0, 0.0, 0.0).stores
    assert (stores["car_departures"], stores["car_trip_kwh"], stores["car_shortfall_kwh"]) == (2, 8 + 5.5, 0)
    assert stores["car_starts"] == 2  # on Friday it is back with more than Monday needs
    assert plant.levels()["car_percent"] == pytest.approx(90)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ("{days: weekend}", "must be days such as"),
        ("{days: mon-fri}, {days: fri-sat}", "names Friday twice"),
        ("{days: mon-sun, stays_home: true}", "needs a day on which the car leaves"),
        ("{days: sun, stays_home: true, trip_kwh: 3}", "stays_home leaves no use for trip_kwh"),
        ("{days: tue, target_percent: 0.9}", "on Tuesday: target_percent is in percent: write 90"),
        ("{days: tue, trip_kwh: 50}", "on Tuesday: trip_kwh must not exceed the target's 44 kWh"),
        (
            '{days: sun, departure: "19:00"}',
            "on Sunday: it leaves at 19:00 and is back the next day at 18:00",
        ),
    ],
)
def test_an_impossible_week_is_refused_with_its_cause(entries, cause):
    with pytest.raises(InputError, match=cause):
        load_site("home", [f"car.schedule=[{entries}]"])
