"""Signals and temperatures on the timeline, in Home Assistant, in the history and in a replay's files."""

import csv
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import jinja2
import pytest

from controller.core import Wishes
from controller.plant.command_log import logged
from drivers.history.points import plan_lines, state_lines
from drivers.mqtt.home_assistant import HomeAssistant
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.commands import heatflex_json
from tests.support.dashboard import Watched
from tests.support.devices import SG_READY, device_setting
from tests.support.homes import HEAT_ONLY
from tests.support.sentences import closed_loop

HOUR = timedelta(hours=1)
HOURLY_HOUSE = ("controller.step_minutes=60", "controller.horizon_hours=16", *HEAT_ONLY)
HOT_WATER = {"hot_water_command_topic": "pump/set/water", "hot_water_state_topic": "pump/water"}
BY_SETPOINTS = device_setting("setpoints-mqtt", HOT_WATER)
CHEAP_AT_TWO = [0.03] * 14 + [0.005] + [0.045] * 57


@pytest.fixture
def boosted(tmp_path):
    """The owner has boosted from 08:30 to 09:00, and it is 09:15."""
    home = Watched(tmp_path, SG_READY, "building.design_load_kw=3", spot=CHEAP_AT_TWO)
    readings = {"tank_c": 50, "outdoor_c": 5}
    home.observations.wish(Wishes("shadow"))
    home.step(**readings)
    home.step(15, **readings)
    home.observations.wish(Wishes(boost_until=home.now + 0.75 * HOUR))
    for tank_c in (50, 51, 52, 52.5):
        home.step(15, tank_c=tank_c, outdoor_c=5)
    yield home
    home.close()


def signal_points(home):
    panel = next(each for each in home.get("timeline")["panels"] if each["title"] == "Pump's signal")
    return [((at - MIDNIGHT.timestamp()) / 3600, level) for at, level in panel["series"][0]["points"]]


def level_at(points, hour):
    return [None, *(level for at, level in points if at <= hour)][-1]


def entities_of(site):
    class Link:
        def listen(self, *_):
            pass

        def retain(self, _, config):
            self.config = config

    HomeAssistant(link := Link(), site).announce()
    return link.config["components"]


def shown(entity, payload):
    templates = jinja2.Environment(undefined=jinja2.StrictUndefined)
    return templates.from_string(entity["value_template"]).render(value_json=payload)


def test_the_timeline_has_the_signals_that_were_sent_and_are_planned_also_after_a_restart(boosted):
    points = signal_points(boosted)
    assert [level_at(points, hour) for hour in (8.25, 8.5, 8.99)] == [None, 1, 1]
    planned = [{1: "boost", 0: "normal", -1: "block"}[level_at(points, 9.5 + n)] for n in range(20)]
    assert "boost" in planned
    assert planned == list(boosted.plan.signals[:20])
    boosted.close()
    boosted.open()
    boosted.restart(boosted.store.load()[1])
    boosted.step(1, tank_c=50, outdoor_c=5)
    assert [level_at(signal_points(boosted), hour) for hour in (8.25, 8.5, 8.99)] == [None, 1, 1]


def test_the_log_keeps_the_command_that_was_in_force_a_day_ago_and_none_before():
    log = ()
    for hours, signal in ((0, "boost"), (1, "block"), (2, "block"), (3, "normal"), (26, "boost")):
        log = logged(log, MIDNIGHT + hours * HOUR, {"signal": signal})
    assert [(change.at - MIDNIGHT) / HOUR for change in log] == [1, 3, 26]
    assert [(change.at - MIDNIGHT) / HOUR for change in logged(log, MIDNIGHT + 2 * HOUR, {})] == [1, 2]


def test_home_assistant_and_the_history_have_the_signal_and_the_next_boost(boosted):
    entities, plan = entities_of(boosted.model.site), boosted.plan
    state = replace(boosted.report.state, signals={"heat_pump": "block"})
    assert shown(entities["heat_pump_signal"], state.to_json()) == "block"
    assert shown(entities["heat_pump_signal"], replace(state, heat=None).to_json()) == "normal"
    first = plan.to_json()["steps"][plan.signals.index("boost")]
    assert shown(entities["next_boost"], plan.to_json()) == first["time"]
    assert shown(entities["next_block"], {"steps": [first]}) == "None"
    assert any(line.startswith("setpoints") and "signal=-1" in line for line in state_lines("a", state))
    assert sum("signal=1" in line for line in plan_lines("a", plan, state.time)) == plan.signals.count(
        "boost"
    )
    assert not {"heat_pump_signal", "next_boost"} & entities_of(load_site("trieste")).keys()


@pytest.mark.slow
def test_home_assistant_has_each_temperature_that_the_pump_takes():
    site = load_site("home", [*HOURLY_HOUSE, BY_SETPOINTS])
    state, entities = next(closed_loop(site, date(2017, 1, 12), 1, 0))[1].report.state, entities_of(site)
    assert len(state.temperatures) == 2
    for name, value in state.temperatures.items():
        entity = entities[f"set_{name}"]
        assert float(shown(entity, state.to_json())) == value
        assert shown(entity, replace(state, heat=None).to_json()) == "None"
        assert ("device_class" in entity) == name.endswith("_c")


def replayed(folder, site, *settings):
    """The device's own count of its use, the rows of steps.csv, and the page."""
    days = ("--from=2017-02-20", "--to=2017-02-20")
    summary = heatflex_json("replay", site, *(f"--set={each}" for each in settings), *days, "--out", folder)
    with (folder / "steps.csv").open() as file:
        return (
            summary["devices"]["heat_pump"],
            list(csv.DictReader(file)),
            (folder / "report.html").read_text(),
        )


@pytest.mark.slow
def test_a_replay_has_the_signals_in_its_steps_and_its_plots(tmp_path):
    use, rows, page = replayed(tmp_path, "trieste", SG_READY)
    assert {row["signal"] for row in rows} == {"normal", "boost", "block"}
    blocked = sum(float(row["block_minutes"]) for row in rows)
    assert 0 < use["longest_block_minutes"] <= blocked <= use["blocks"] * use["longest_block_minutes"]
    assert "Boosts lie above zero" in page


@pytest.mark.slow
def test_a_replay_has_the_temperatures_in_its_steps_and_its_plots(tmp_path):
    use, rows, page = replayed(tmp_path, "home", *HOURLY_HOUSE, BY_SETPOINTS)
    told = [(row["set_curve_shift_k"], row["set_hot_water_c"]) for row in rows]
    assert 0 < sum(before != after for before, after in pairwise(told)) <= use["writes"]
    assert "Hot-water setpoint" in page
