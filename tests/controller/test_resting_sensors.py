"""Sensors that report on a change, or by the hour."""

from datetime import timedelta

import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.scenarios.scenario import local_midnight
from tests.support.meters import Lab, Listener
from tests.support.rooms import FIRST, HOUSE

HOUR_S = 3600


@pytest.mark.parametrize(
    ("settings", "every_s", "values", "holds_s"),
    [
        ((), 60, (21, 21, 21), 900),
        ((), HOUR_S, (21, 21.2, 21.2), 2.5 * HOUR_S),
        ((), 600, (21, 21.5, 22), 12 * HOUR_S),
        ((), 1, (21, 21, 21), 12 * HOUR_S),
        (("inputs.room_c.max_age_seconds=1800",), 0, (21,), 1800),
        (("controller.max_reading_age_seconds=300",), 0, (21,), 300),
    ],
    ids=["punctual", "hourly", "on change", "one burst", "its own age", "a strict site"],
)
def test_a_reading_holds_as_long_as_its_sensor_may_be_silent(settings, every_s, values, holds_s):
    home = Listener(*settings)
    for value in values:
        home.hear(every_s, room_c=value)
    assert home.hear(holds_s).value("room_c") == values[-1]
    assert home.hear(1).problems["room_c"].startswith("is stale")


@pytest.mark.slow
def test_an_hourly_room_is_planned_from_its_first_reading_on():
    lab = Lab("cylinder=null", "battery=null", "car=null", "pv=null")
    levels = [lab.step(1200, outdoor_c=5, **({} if n % 3 else {"room_c": 21}))["level"] for n in range(7)]
    assert levels == ["plan"] * 7


@pytest.mark.slow
def test_a_silent_tank_is_followed_by_the_model_and_handed_back_after_the_blind_time():
    lab = Lab(site="trieste", price=0.5)
    states = [lab.step(tank_c=58, outdoor_c=5)] + [lab.step(1800, outdoor_c=5) for _ in range(5)]
    assert states[1]["tank_c"] == 58
    assert states[1]["modelled"]["tank_c"] == pytest.approx(
        58 - (4.27 + 0.08) * 0.5 / 0.581, abs=0.1
    )  # 500 L feed the house
    assert [state["level"] for state in states] == ["plan"] * 5 + ["handed_back"]


def run(name, is_due, site, settings, hours, truth=()):
    """Returns the levels of control, and the sensor's true values."""
    stated = load_site(site, settings)
    scenario = load_season(stated, first=FIRST, last=FIRST + timedelta(2)).scenario
    start, true_site = local_midnight(FIRST, stated.zone), load_site(site, [*settings, *truth])
    loop = ClosedLoop(stated, scenario, Setup(plant="realistic"), start, plant_site=true_site)
    true_readings, values, sent = loop.plant.readings, [], []

    def readings(outdoor_c):
        found, hour = true_readings(outdoor_c), (loop.now - start) / timedelta(hours=1)
        values.append(value := found.pop(name))
        if not sent or is_due(hour, abs(value - sent[-1])):
            sent.append(value)
            loop.observations.read(name, value, loop.now, may_rest=True)
        return found

    loop.plant.readings, levels = readings, []
    while loop.now < start + timedelta(hours=hours):
        levels.append(loop.tick().report.state.level)
    return levels, values


def on_change(_, moved_k):
    return moved_k >= 0.5


def by_the_hour(hour, _):
    return hour % 1 == 0


@pytest.mark.slow
@pytest.mark.parametrize("is_due", [on_change, by_the_hour])
@pytest.mark.parametrize(
    ("name", "site", "settings", "band_c"),
    [("room_c", "home", HOUSE, (18, 23)), ("tank_c", "trieste", (), (40, 60))],
    ids=["room", "tank"],
)
def test_a_slow_sensor_keeps_a_whole_day_planned(name, site, settings, band_c, is_due):
    levels, values = run(name, is_due, site, settings, 24)
    assert set(levels) == {"plan"}
    assert band_c[0] <= min(values) <= max(values) <= band_c[1]


@pytest.mark.slow
@pytest.mark.parametrize("true_load_kw", [4.5, 8])
@pytest.mark.parametrize("dies_at", [0, 10])
def test_a_dead_sensor_neither_chills_nor_overheats_a_house_that_the_model_has_wrong(true_load_kw, dies_at):
    def is_due(hour, moved_k):
        return hour < dies_at and on_change(hour, moved_k)

    truth = [f"building.design_load_kw={true_load_kw}"]
    levels, values = run("room_c", is_due, "home", HOUSE, dies_at + 15, truth)
    assert levels[-1] == "handed_back"
    assert 18 - 1 <= min(values) <= max(values) <= 23 + 1  # the night's band, and a kelvin
