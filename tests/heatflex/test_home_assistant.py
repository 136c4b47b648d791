"""Plays Home Assistant's part: finds the device, renders its templates, and works its controls."""

import json
from datetime import datetime, timedelta

import jinja2

from tests.support.brokers import Peer, wait_for
from tests.support.processes import feed, this_hour

CONFIG = "device/heatflex_trieste/config"
TEMPLATES = jinja2.Environment(undefined=jinja2.StrictUndefined)
TEMPLATES.globals["as_timestamp"] = lambda text: datetime.fromisoformat(text).timestamp()


def test_it_is_discovered_and_its_entities_work(lab, peer, broker_port):
    with Peer(broker_port, root="homeassistant") as assistant:
        lab.daemon()
        config = assistant.wait(CONFIG)
        assistant.send("status", "online")
        wait_for(lambda: len(assistant.all(CONFIG)) >= 2)
    entities = config["components"]
    assert len({entity["unique_id"] for entity in entities.values()}) == len(entities)

    def shown(key):
        topic = entities[key].get("state_topic", config["state_topic"]).removeprefix("heatflex/trieste/")
        return TEMPLATES.from_string(entities[key]["value_template"]).render(value_json=peer.wait(topic))

    def operate(key, value):
        payload = TEMPLATES.from_string(entities[key].get("command_template", "{{ value }}")).render(
            value=value
        )
        peer.send("/" + entities[key]["command_topic"], payload)
        wait_for(lambda: shown(key) == str(value), what=lambda: json.dumps(peer.last("state")))

    assert [shown(key) for key in ("control", "problem", "tank", "next_event")] == [
        "handed_back",
        "ON",
        "None",
        "None",
    ]
    feed(peer)
    start = this_hour() + timedelta(hours=3)
    peer.send(
        "in/event",
        {
            "id": 7,
            "start": start.isoformat(),
            "end": (start + timedelta(hours=1)).isoformat(),
            "max_electric_kw": 0,
        },
    )
    wait_for(lambda: shown("next_event") == start.isoformat())
    assert [shown(key) for key in ("control", "problem", "tank", "saving")] == ["plan", "OFF", "50.0", "0.0"]
    assert float(shown("plan")) == round(peer.last("plan")["cost"], 2)
    assert all(shown(key) for key in entities)
    for key, value in (
        ("boost", "ON"),
        ("boost", "OFF"),
        ("away", 3),
        ("away", 0),
        ("mode", "off"),
        ("mode", "active"),
    ):
        operate(key, value)
