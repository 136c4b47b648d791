"""Further room sensors as the owner meets them: topics, `Controller`, `check` and the dashboard."""

from datetime import timedelta

import pytest

import heatflex
from controller.estimation.observations import Observations
from drivers.mqtt.inputs import routes
from drivers.mqtt.message import Message
from heatflex.setup.home_findings import home_findings
from heatflex.setup.input_findings import input_findings
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.dashboard import Watched
from tests.support.rooms import HOUSE

ODD = 'Zoë\'s <b>"den" {{ 1 }}'
ROOMS = (
    "inputs.rooms=[{name: mode, topic: zigbee/bath, field: air.t, unit: F, max_age_seconds: 3600},"
    " {name: 'Zoë''s <b>\"den\" {{ 1 }}', offset_k: 2}]"
)
SITE = load_site("home", [*HOUSE, ROOMS])


def test_each_room_has_its_topic_path_unit_and_age():
    observations, by_topic = Observations(SITE), {route.topic: route for route in routes(SITE)}
    by_topic["zigbee/bath"].deliver(observations, Message(b'{"air": {"t": 68}}', False, MIDNIGHT))
    by_topic[f"heatflex/home/in/room_c/{ODD}"].deliver(observations, Message(b"18.5", False, MIDNIGHT))
    assert observations.take(MIDNIGHT).value(f"room_c/{ODD}") == 18.5
    later = observations.take(MIDNIGHT + timedelta(minutes=30))
    assert later.value("room_c/mode") == pytest.approx(20)
    assert list(observations.take(MIDNIGHT + timedelta(minutes=61)).readings) == [f"room_c/{ODD}"]
    assert observations.take(MIDNIGHT + timedelta(hours=13)).problems[f"room_c/{ODD}"].startswith("is stale")


def test_a_controller_takes_rooms_by_their_topics_names():
    controller = heatflex.Controller(SITE, offers=False)
    given = {"outdoor_c": 5, "room_c/mode": {"air": {"t": 71.6}}, f"room_c/{ODD}": 18.5, "mode": "active"}
    state = controller.step(MIDNIGHT, given)["state"]
    assert state["room_c"] == 20.5
    assert state["rooms"] == [
        {"name": "mode", "read_c": 22.0, "counted_c": 22.0, "riding_through": None},
        {"name": ODD, "read_c": 18.5, "counted_c": 20.5, "riding_through": None},
    ]
    with pytest.raises(heatflex.InputError, match="did you mean room_c/mode"):
        controller.step(MIDNIGHT, {"room_c/moed": 20})


def test_check_fails_without_any_room_and_warns_of_each_that_is_silent():
    observations = Observations(SITE)

    def levels():
        findings = input_findings(SITE, observations.take(MIDNIGHT), MIDNIGHT, ())
        return {finding.key: finding.level for finding in findings if "room" in finding.key}

    assert levels() == {"inputs.rooms.0": "failure", "inputs.rooms.1": "failure"}
    observations.read("room_c/mode", 20.0, MIDNIGHT)
    assert levels() == {"inputs.rooms.0": "ok", "inputs.rooms.1": "warning"}
    unused = home_findings(load_site("trieste", [ROOMS]))
    assert [finding.key for finding in unused] == ["inputs.rooms.0", "inputs.rooms.1"]


def test_the_dashboard_shows_each_room_and_which_is_followed(tmp_path):
    home = Watched(tmp_path, *HOUSE, ROOMS, site="home")
    try:
        home.step(outdoor_c=5, **{"room_c/mode": 22, f"room_c/{ODD}": 18.5})
        state = home.get("state")
    finally:
        home.close()
    rows = {row["label"]: row.get("detail") for row in state["health"]}
    assert (rows["Room: mode"], rows[f"Room: {ODD}"]) == ("22.0 °C", "18.5 °C")
    assert (state["tiles"][0]["value"], state["tiles"][0]["note"]) == (20.5, f"coldest: {ODD}")


def test_further_rooms_count_as_inputs_that_a_simulated_plant_does_not_serve():
    assert (SITE.inputs.are_remapped, load_site("home").inputs.are_remapped) == (True, False)
