"""A whole home's inputs over MQTT and HTTP, and what is published and recorded of it."""

import json
from dataclasses import replace
from datetime import timedelta
from unittest.mock import Mock

import jinja2
import pytest

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.report import Report
from drivers.history.points import plan_lines, state_lines
from drivers.mqtt import outbox
from drivers.mqtt.home_assistant import HomeAssistant
from drivers.mqtt.inputs import routes
from drivers.mqtt.message import Message
from drivers.mqtt.topics import Topics
from heatflex.sites import load_site
from tests.support.feeds import MIDNIGHT, at, own_rows, slots
from tests.support.home_report import home_report
from tests.support.services import open_meteo
from tests.support.web import Home, Server


def heard(messages, *settings, retained=False):
    site = load_site("home", settings)
    observations, by_topic = Observations(site), {route.topic: route for route in routes(site)}
    for topic, payload in messages.items():
        route = by_topic.get(topic) or by_topic[f"heatflex/home/in/{topic}"]
        text = payload if isinstance(payload, str) else json.dumps(payload)
        route.handle(observations, Message(text.encode(), retained, MIDNIGHT))
    return observations


def test_only_the_inputs_of_a_sites_parts_are_subscribed():
    def names(*settings, site="home"):
        return {route.name for route in routes(load_site(site, settings))}

    assert names() - names("pv=null", "car=null") == {
        *("pv_kw", "pv_forecast", "car_percent", "car_connected", "car_kw")
    }
    assert names("pv=null", "car=null") - names(site="trieste") == {
        *("room_c", "flow_c", "irradiance", "cylinder_c", "load_kw", "battery_percent", "battery_kw"),
        *("export_prices", "grid_kw", "grid_import_kw", "grid_export_kw"),
    }


def test_fahrenheit_watts_and_signs_are_converted():
    messages = {"room_c": "68", "pv_kw": "2500", "battery_kw": "1200"}
    settings = ("inputs.room_c.unit=F", "inputs.pv_kw.unit=W", "inputs.battery_kw={unit: W, scale: -1}")
    inputs = heard(messages, *settings).take(MIDNIGHT)
    assert [inputs.value(name) for name in messages] == pytest.approx([20, 2.5, -1.2])


@pytest.mark.parametrize(
    ("word", "value"), [("ON", 1), ("off", 0), ("true", 1), ("0", 0), ({"value": True}, 1)]
)
def test_the_cars_plug_takes_a_switchs_words_even_retained(word, value):
    assert heard({"car_connected": word}, retained=True).take(MIDNIGHT).value("car_connected") == value


def test_a_standing_cars_charge_and_its_plug_are_kept_for_a_week():
    observations = heard({"car_percent": "60", "car_connected": "on", "battery_percent": "50"})
    fresh = [set(observations.take(MIDNIGHT + timedelta(hours=h)).readings) for h in (23, 167, 169)]
    assert fresh == [{"car_percent", "car_connected"}] * 2 + [set()]


def test_solcasts_two_days_and_the_irradiance_arrive_on_their_topics():
    days = {
        topic: [{"period_start": at(start + 30 * i), "pv_estimate": 2 + i} for i in range(2)]
        for topic, start in (("ha/today", 600), ("ha/tomorrow", 2040))
    }
    remapped = "inputs.pv_forecast={topic: ha/today, more_topics: [ha/tomorrow]}"
    known = heard(days | {"irradiance": own_rows([120])}, remapped, retained=True).known
    assert slots(known.pv_forecast) == [(600, 630, 2), (630, 660, 3), (2040, 2070, 2), (2070, 2100, 3)]
    assert slots(known.irradiance) == [(0, 60, 120)]


def test_a_forecast_in_watts_is_refused_until_its_unit_is_set():
    with pytest.raises(InputError, match=r"pv.peak_kw 6.*inputs\.pv_forecast\.unit"):
        heard({"pv_forecast": own_rows([40])})
    known = heard({"pv_forecast": own_rows([40])}, "inputs.pv_forecast.unit=W").known
    assert slots(known.pv_forecast) == [(0, 60, 0.04)]


def fetched(tmp_path, radiation, known=None, **sections):
    reply = open_meteo(MIDNIGHT, [3.0] * 96)
    reply["hourly"] |= {"shortwave_radiation": radiation} if radiation else {}
    with Server(lambda _: reply) as server:
        weather = {"provider": "open_meteo", "url": server.url, "latitude": 45.6, "longitude": 13.7}
        home = Home(tmp_path, MIDNIGHT, {"feeds.weather": weather} | sections, known).after()
    return home, [request.query["hourly"] for request in server.requests]


def test_open_meteo_is_asked_for_the_sun_as_soon_as_a_site_has_panels(tmp_path):
    before, asked = fetched(tmp_path, None)
    assert asked == ["temperature_2m"]
    home, asked = fetched(tmp_path, list(range(96)), before.known, pv={"peak_kw": 5})
    assert asked == ["temperature_2m,shortwave_radiation"]
    assert slots(home.known.irradiance)[:2] == [(0, 60, 1), (60, 120, 2)]


def test_a_reply_without_the_sun_is_reported_and_its_temperatures_are_used(tmp_path):
    home, _ = fetched(tmp_path, None, pv={"peak_kw": 5})
    assert "no irradiance" in home.problem("feeds.weather")
    assert home.known.weather.at(MIDNIGHT.timestamp()) == 3


def entities(*settings):
    HomeAssistant(link := Mock(), load_site("home", settings)).announce()
    return link.retain.call_args.args[1]["components"]


def test_home_assistant_gets_a_working_entity_for_each_part_that_the_site_has():
    templates, state = jinja2.Environment(undefined=jinja2.StrictUndefined), home_report().state.to_json()
    shown = {
        key: templates.from_string(entity["value_template"]).render(value_json=state)
        for key, entity in entities().items()
        if key != "plan"
    }
    assert [shown[key] for key in ("room_c", "battery_percent", "load_kw")] == ["20.3", "40.0", "0.4"]
    assert [key for key, text in shown.items() if text == "None"] == ["next_event"]
    assert entities().keys() - entities("car=null").keys() == {"car_percent", "car_kw"}


def test_the_history_holds_a_homes_readings_commands_estimates_and_plan():
    report = home_report()
    lines = state_lines("home", report.state) + plan_lines("home", report.plan, MIDNIGHT)[:2]
    points = {
        key.split(",")[0]: {name: float(v) for name, v in (pair.split("=") for pair in fields.split(","))}
        for key, fields, _ in map(str.split, lines)
    }
    assert (points["readings"]["cylinder_c"], points["readings"]["car_percent"]) == (50, 60)
    assert points["estimate"]["room_c"] == pytest.approx(20.3)
    assert points["setpoints"]["battery_kw"] == pytest.approx(report.state.powers.get("battery_kw"))
    assert points["plan"]["battery_percent"] == pytest.approx(report.plan.columns["battery_percent"][0])


def test_a_restless_load_is_published_every_five_seconds_and_other_news_at_once(monkeypatch):
    link, state = Mock(), home_report().state
    box = outbox.Outbox(link, Topics(load_site("home")))
    for second in range(12):
        monkeypatch.setattr(outbox, "uptime_s", lambda second=second: float(second))
        reason = "new" if second == 11 else "old"
        box.publish(Report(replace(state, readings={"load_kw": second}, reason=reason)), {})
    assert [call.args[1]["load_kw"] for call in link.retain.call_args_list] == [0, 5, 10, 11]
