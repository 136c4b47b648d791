"""Sensors that die, glitch or leave their unit unsaid, and good ones that look like them."""

from datetime import timedelta

import pytest

from controller.learning.gatherer import Gatherer
from controller.plant.model import PlantModel
from controller.supervision.neighbours import OutdoorWatch
from drivers.history.points import state_lines
from tests.support.cases import MIDNIGHT
from tests.support.meters import Lab, Listener, hourly

HOUR_S, DAY_S = 3600, 86400


def last_of(home, name, values):
    return [home.hear(60, **{name: value}) for value in values][-1]


@pytest.mark.parametrize("word", ["unavailable", -127])
def test_a_resting_reading_expires_once_refusals_have_lasted_the_usual_age(word):
    home = Listener()
    home.hear(room_c=21)
    home.hear(3 * HOUR_S, room_c=word)
    assert home.hear(900, room_c=word).value("room_c") == 21
    assert home.hear(1).problems["room_c"].startswith("is stale")
    home.hear(room_c=21.5)
    assert home.hear(3 * HOUR_S).value("room_c") == 21.5


@pytest.mark.parametrize("outages", [1, 2])
def test_outages_are_not_taken_for_a_sensors_rhythm(outages):
    home = Listener()
    for _ in range(outages):
        last_of(home, "room_c", [21] * 10)
        home.hear(5 * HOUR_S, room_c=21)
    assert [home.hear(seconds).value("room_c") for seconds in (900, 1)] == [21, None]


@pytest.mark.parametrize("hours", [9, -9])
def test_a_jump_of_the_clock_is_no_silence(hours):
    home = Listener()
    last_of(home, "room_c", [21] * 3)
    home.observations.shift_clock(timedelta(hours=hours))
    home.hear(hours * HOUR_S + 60, room_c=21)
    assert [home.hear(seconds).value("room_c") for seconds in (900, 1)] == [21, None]


@pytest.mark.parametrize(("every_s", "values"), [(60, (50, 51, 52)), (300, (50, 50.3, 49.8, 50.6))])
def test_a_sensor_that_reports_often_is_soon_stale_although_it_never_repeats(every_s, values):
    home = Listener()
    for value in values:
        home.hear(every_s, cylinder_c=value)
    assert [home.hear(seconds).value("cylinder_c") for seconds in (900, 1)] == [values[-1], None]


def test_the_models_temperature_is_not_recorded_as_measured():
    lab, reports = Lab(site="trieste", price=0.5), []
    cycle = lab.controller._cycle
    step, gatherer = cycle.step, Gatherer(PlantModel(lab.controller.site))
    samples = []

    def recorded(now, inputs):
        reports.append(step(now, inputs))
        samples.extend(gatherer.add(reports[-1].state, inputs.known))
        return reports[-1]

    cycle.step = recorded
    lab.step(tank_c=58, outdoor_c=5)
    state = [lab.step(900, outdoor_c=5) for _ in range(2)][-1]
    assert (state["tank_c"], state["modelled"]["tank_c"] < 56) == (58, True)
    assert [sample.tank_c for sample in samples] == [58, None]
    assert cycle.memory.open_record.tank_c is None
    assert "tank_c" not in state_lines("home", reports[-1].state)[0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cylinder_c", (50, 50.1, 127.94)),
        ("cylinder_c", (50, 50.1, 104, 104)),
        ("battery_percent", (50, 50.1, 0.5)),
    ],
)
def test_a_glitch_leaves_the_last_good_value(name, values):
    inputs = last_of(Listener(), name, values)
    assert (inputs.value(name), name in inputs.problems, inputs.stuck) == (50.1, True, frozenset())


@pytest.mark.parametrize(
    ("settings", "values"),
    [
        (["inputs.tank_c.unit=C"], (75, 127.94, 75.1)),
        (["inputs.tank_c.unit=C"], (127.94, 120, 75.1)),
        ([], (50, 75, 127.94, 127.94, 75.1)),
    ],
)
def test_a_hot_tank_is_believed_again_after_a_glitch(settings, values):
    assert last_of(Listener(*settings, site="trieste"), "tank_c", values).value("tank_c") == 75.1


@pytest.mark.parametrize("text", ["72 °C", "161.6 °F"])
def test_a_unit_in_the_text_is_honoured(text):
    home = Listener(site="trieste")
    inputs = [home.hear(seconds, tank_c=text) for seconds in (0, 2 * HOUR_S)][-1]
    assert (inputs.value("tank_c"), inputs.problems.get("tank_c")) == (pytest.approx(72), None)


@pytest.mark.parametrize(
    ("settings", "name", "values", "kw"),
    [
        ([], "car_kw", (7, 7, 120, 95, 60, 7), 7),
        ([], "car_kw", (120, 7), 7),
        ([], "pv_kw", (6553.5, 3.3), 3.3),
        ([], "pv_kw", (3, 999.9, 3.3), 3.3),
        ([], "pv_kw", (850, 900, 910, "3 kW"), 3),
        (["inputs.pv_kw.unit=kW"], "pv_kw", (850, 900, 910, 3), 3),
    ],
)
def test_a_good_power_is_not_taken_for_watts(settings, name, values, kw):
    inputs = last_of(Listener(*settings), name, values)
    assert (inputs.value(name), inputs.problems.get(name)) == (kw, None)


@pytest.mark.parametrize("payload", ["1", "1.0", "01", {"value": 1.0}, {"value": "1.00"}])
@pytest.mark.parametrize("code", ["1", "1.0"])
def test_a_code_is_mapped_however_its_number_is_spelt(code, payload):
    home = Listener(f"inputs.car_connected.map={{{code}: false}}")
    assert home.hear(car_connected=payload).value("car_connected") == 0


@pytest.mark.parametrize("forecast_is_first", [True, False])
@pytest.mark.parametrize(
    ("settings", "readings"),
    [(["inputs.cylinder_c.unit=F"], {"cylinder_c": 122}), ([], {"room_c": "69 °F"}), ([], {"room_c": 69})],
    ids=["set", "in the text", "refused"],
)
def test_any_sensor_in_fahrenheit_casts_doubt_on_a_forecast(settings, readings, forecast_is_first):
    home, messages = Listener(*settings), [readings, {"weather": hourly(18)}]
    inputs = [home.hear(**each) for each in (messages[::-1] if forecast_is_first else messages)][-1]
    assert (len(inputs.known.weather), "inputs.weather.unit" in inputs.problems["weather"]) == (0, True)


def test_a_house_is_heated_while_its_forecast_is_doubted():
    state = Lab("inputs.tank_c.unit=F", site="trieste", weather_c=25).step(tank_c=113)
    assert "inputs.weather.unit" in state["problems"]["weather"]
    assert state["level"] == "handed_back" or state["heat_pump_kw"] + state["boiler_kw"] > 3


def weather_problems(*settings, degrees=28, days=0, has_forecast=True):
    home = Listener(*settings, site="trieste")
    times = (MIDNIGHT + timedelta(days, hours=hour) for hour in range(48))
    forecast = {"weather": [{"start": at.isoformat(), "value": degrees} for at in times]}
    inputs = home.hear(days * DAY_S, outdoor_c=degrees, **(forecast if has_forecast else {}))
    for _ in range(0 if has_forecast else 12):
        inputs = home.hear(HOUR_S, outdoor_c=degrees)
    problems = OutdoorWatch(home.site).filtered(home.now, inputs).problems
    return {name for name, text in problems.items() if f"`unit: F` in inputs.{name}" in text}


def test_a_winter_day_that_is_far_too_warm_names_the_unit():
    assert weather_problems() == {"weather", "outdoor_c"}
    assert weather_problems("site.timezone=Pacific/Auckland", days=180) == {"weather", "outdoor_c"}
    assert weather_problems(has_forecast=False) == {"outdoor_c"}


@pytest.mark.parametrize(
    ("settings", "case"),
    [
        ((), {"days": 180}),
        ((), {"degrees": 19}),
        (("site.timezone=Australia/Sydney",), {}),
        (("site.timezone=UTC",), {}),
        (("building.design_outdoor_c=8",), {}),
        (("inputs.outdoor_c.unit=C",), {}),
    ],
    ids=["summer", "a mild spell", "southern summer", "no place", "mild climate", "stated"],
)
def test_real_warmth_raises_no_alarm(settings, case):
    assert weather_problems(*settings, **case) == set()


def test_a_summers_forecast_in_our_own_shape_passes_beside_a_sensor_in_fahrenheit():
    home, july = Listener("inputs.room_c.unit=F"), MIDNIGHT + timedelta(180)
    rows = [{"start": (july + timedelta(hours=hour)).isoformat(), "value": 24} for hour in range(3)]
    assert home.hear(180 * DAY_S, weather=rows).known.weather.at(july.timestamp()) == 24
