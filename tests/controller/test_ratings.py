"""Readings against the site's own ratings."""

import pytest

from controller.errors import InputError
from heatflex.day_start import Start
from heatflex.sites import load_site
from tests.support.meters import Lab, Listener

LIMIT = "household.import_limit_kw=17"


@pytest.mark.parametrize(
    ("name", "payload", "setting"),
    [
        ("load_kw", 420, "unit: W"),
        ("pv_kw", 850, "unit: W"),
        ("grid_kw", -2300, "unit: W"),
        ("battery_kw", -600, "unit: W"),
        ("car_kw", 1380, "unit: W"),
        ("electric_kw", 740, "unit: W"),
        ("heat_pump_kw", 1200, "unit: W"),
        ("pv_kw", -3.2, "scale: -1"),
        ("pv_kw", -3200, "unit: W, scale: -1"),
        ("load_kw", -0.6, "scale: -1"),
        ("load_kw", 81234.5, "unit: kWh"),
        ("battery_percent", 0.55, "scale: 100"),
        ("car_percent", 640, "scale: 0.1"),
        ("room_c", 68, "unit: F"),
        ("room_c", 215, "scale: 0.1"),
        ("cylinder_c", 104, "unit: F"),
        ("cylinder_c", 122, "unit: F"),
        ("outdoor_c", 64, "unit: F"),
    ],
)
def test_a_refusal_names_the_setting_in_problems_and_fails_the_check(name, payload, setting):
    home = Listener(LIMIT)
    inputs = home.hear(**{name: payload})
    assert (inputs.value(name), f"set `{setting}` in inputs.{name}" in inputs.problems[name]) == (None, True)
    finding = home.findings()[f"inputs.{name}"]
    assert (finding.level, setting in finding.text) == ("failure", True)


@pytest.mark.parametrize(
    ("name", "before", "payload", "meant"),
    [
        ("load_kw", 2.5, -0.005, 0),
        ("load_kw", 2.5, -0.4, 0),
        ("pv_kw", 1.5, -0.03, 0),
        ("car_kw", 7.1, -0.01, 0),
        ("battery_percent", 99, 100.2, 100),
        ("battery_percent", 2, -0.3, 0),
    ],
)
def test_noise_is_clamped(name, before, payload, meant):
    home = Listener()
    home.hear(**{name: before})
    inputs = home.hear(10, **{name: payload})
    assert (inputs.value(name), name in inputs.problems) == (meant, False)


@pytest.mark.parametrize(
    ("settings", "load_kw"),
    [
        ([LIMIT], 31),
        (["household.import_limit_kw=3"], 24),
        (["household.import_limit_kw=null"], 60),
        (["household.import_limit_kw=null", "household.load_kw=90"], 420),
        (["household.import_limit_kw=null", "building.design_load_kw=200"], 420),
        (["household.import_limit_kw=400"], 420),
    ],
)
def test_an_overload_and_a_large_sites_load_are_believed(settings, load_kw):
    assert Listener(*settings).hear(load_kw=load_kw).value("load_kw") == load_kw


@pytest.mark.parametrize(
    "watts", [(850, 5), (4, 850, 900, 870, 0, 5), (850.5, 4.7), (0.25, 850, 900, 910, 5)]
)
def test_a_meter_in_watts_is_not_believed_when_it_is_small(watts):
    home = Listener()
    inputs = [home.hear(60, pv_kw=value) for value in watts][-1]
    assert (inputs.value("pv_kw"), "unit: W" in inputs.problems["pv_kw"]) == (None, True)


@pytest.mark.parametrize(
    ("name", "values"),
    [("grid_kw", (0.42, 65535, 20)), ("load_kw", (420, 19)), ("pv_kw", (850, 900, 910, 0.92, 3))],
    ids=["glitch", "overload", "corrected"],
)
def test_a_meter_in_kw_is_believed_again_at_once(name, values):
    home = Listener()
    inputs = [home.hear(60, **{name: value}) for value in values][-1]
    assert (inputs.value(name), name in inputs.problems) == (values[-1], False)


def test_an_overload_beyond_all_ratings_is_believed_when_it_lasts():
    home = Listener(LIMIT, "pv=null", "battery=null")
    assert [home.hear(5, load_kw=kw).value("load_kw") for kw in (0.42, 41, 41.5)] == [0.42, 0.42, 41.5]


@pytest.mark.parametrize(("name", "unit", "payload"), [("load_kw", "W", 0.42), ("room_c", "F", 21)])
def test_a_unit_that_is_stated_wrongly_is_named(name, unit, payload):
    problem = Listener(f"inputs.{name}.unit={unit}").hear(**{name: payload}).problems[name]
    assert f"`unit: {'kW' if unit == 'W' else 'C'}`" in problem


@pytest.mark.slow
def test_a_tank_that_is_too_warm_from_the_start_may_be_a_cold_one_in_fahrenheit():
    lab = Lab(site="trieste")
    states = [lab.step(seconds, tank_c=value, outdoor_c=5) for seconds, value in ((0, 75), (3600, 72))]
    assert [(state["level"], state["heat_pump_kw"]) for state in states] == [
        ("plan", 0),
        ("handed_back", None),
    ]
    assert all("unit: F" in state["problems"]["tank_c"] for state in states)


def test_a_refusal_shows_while_the_last_good_value_holds():
    home = Listener()
    home.hear(load_kw=0.4)
    inputs = home.hear(60, load_kw=420)
    assert (inputs.value("load_kw"), "unit: W" in inputs.problems["load_kw"]) == (0.4, True)


@pytest.mark.parametrize(("values", "percent"), [((0.98, 1), None), ((40, 6, 0.6), 0.6), ((0.5, 50), 50)])
def test_a_charge_below_one_is_a_fraction_unless_it_has_come_down(values, percent):
    home = Listener()
    assert [home.hear(60, battery_percent=each) for each in values][-1].value("battery_percent") == percent


@pytest.mark.parametrize("values", [(104,), (50, 104, 103), (113, 95, 77)])
def test_a_tank_in_fahrenheit_is_left_to_the_pumps_own_controls(values):
    lab = Lab(site="trieste", weather_c=-5)
    state = [lab.step(60, tank_c=value, outdoor_c=-5) for value in values][-1]
    assert (state["level"], "unit: F" in state["problems"]["tank_c"]) == ("handed_back", True)
    assert lab.step(60, tank_c=48)["level"] == "plan"


def test_a_tank_that_really_overheats_is_believed_and_not_heated():
    lab = Lab(site="trieste", price=-0.1)
    states = [lab.step(60, tank_c=value, outdoor_c=5) for value in (50, 78, 96, 104)]
    assert [(state["tank_c"], state["heat_pump_kw"]) for state in states[1:]] == [(78, 0), (96, 0), (104, 0)]
    assert "above tank.max_c" in states[-1]["problems"]["tank_c"]


def test_a_stated_unit_lets_a_stove_heated_tank_start_hot():
    assert Listener("inputs.tank_c.unit=C", site="trieste").hear(tank_c=92).value("tank_c") == 92


def test_a_forecast_in_fahrenheit_is_dropped_and_the_house_is_heated():
    lab = Lab(site="trieste", weather_c=25)
    lab.step(tank_c=45.5)  # the forecast comes first, and has nothing to be held against
    state = lab.step(60, tank_c=45.5, outdoor_c=-3)
    assert "set `unit: F` in inputs.weather" in state["problems"]["weather"]
    assert (state["outdoor_c"], state["heat_pump_kw"] + state["boiler_kw"] > 5) == (pytest.approx(-3), True)


@pytest.mark.slow
def test_an_outdoor_sensor_in_fahrenheit_is_named_by_the_forecast():
    state = Lab(site="trieste", weather_c=-2).step(tank_c=50, outdoor_c=30)
    assert "set `unit: F` in inputs.outdoor_c" in state["problems"]["outdoor_c"]


def test_check_asks_for_the_forecasts_unit_beside_sensors_in_fahrenheit():
    home = Listener("inputs.room_c.unit=F")
    assert "unit: F" in home.findings()["inputs.weather.unit"].mend


@pytest.mark.parametrize(
    ("site", "start", "says"),
    [
        ("trieste", Start(tank_c=104), "°F, give 40.0"),
        ("home", Start(room_c=68), "°F, give 20.0"),
        ("home", Start(battery_percent=0.6), "give 60"),
    ],
)
def test_a_plans_start_values_are_judged_too(site, start, says):
    with pytest.raises(InputError, match=says):
        start.readings(load_site(site), print)


def test_a_hot_start_is_remarked_on_and_noise_is_clamped():
    remarks = []
    readings = Start(cylinder_c=95, battery_percent=100.2).readings(load_site("home"), remarks.append)
    assert (readings["cylinder_c"], readings["battery_percent"]) == (95, 100)
    assert "°F, give 35.0" in remarks[0]
