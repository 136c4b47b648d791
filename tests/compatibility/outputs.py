"""Facts about what a running daemon publishes, serves and exports, and gives to a package's driver."""

import json
import os
import re
import socket
from collections import defaultdict

import httpx

from tests.compatibility.cases import CASES, Case
from tests.compatibility.facts import shapes
from tests.compatibility.house import at, commitments, house, window
from tests.support.brokers import Peer
from tests.support.history import ScriptedServer

DAEMON_CASES = CASES | {
    "home-tank": Case("home", ("tank={volume_l: 300}",)),
    "package": Case("home", ("heat_pump.device=echo",)),
}

_ROUTES = ("/healthz", "/api/state", "/api/plan", "/api/offers", "/api/savings", "/api/deliveries")
_FOR_THE_PAGE = ("/", "/api/site", "/api/timeline")  # their content may change
_FROM_THE_HOUSE = ("in/", "set/", "sim/", "offers/accept", "relays/", "heatflex-")
_ENTITY_WORDING = ("name", "options")

_PACKAGE = """
from drivers.devices.driver import Connection, Driver

FIELDS = "heat_kw valid_until max_electric_kw room_c signal must_end cylinder_kw flow_c".split()


class Echo(Connection):
    def __init__(self, context, journal):
        self._link, self._topic = context.link, f"heatflex/{context.site.site.id}/driver/{context.role}"

    def command(self, now, setpoint):
        values = {name: getattr(setpoint, name) for name in FIELDS} | {"now": now}
        timed = {name: value.isoformat() for name, value in values.items() if hasattr(value, "tzinfo")}
        self._link.send(self._topic, values | timed)

    def hand_back(self, now):
        self._link.send(f"{self._topic}/hand_back", now.isoformat())


ECHO = Driver("Publishes its setpoints", "heat_pump", "Nothing happens.", Echo)
"""


def outputs(lab, case):
    """The JSON's types, and the other facts, over a short run with an offer, a request and each wish."""
    port, served, names = _free_port(), defaultdict(list), {}
    with (
        ScriptedServer() as influx,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as web,
    ):
        settings = f"dashboard.port={port}", f"influx.url={influx.url}"
        with house(lab, case, at(5 + 50 / 60), *settings, env=_with_package(lab.folder)) as played:
            _trade(played, web, served)
            names |= _look(played, web, served)
            _wish(played, web, served)
            played.until(lambda: any(line.startswith("step,") for line in influx.lines), "a step's export")
            played.stop()
    site_id = played.site.site.id
    with Peer(lab.port, f"heatflex/{site_id}", subscription="#") as late:
        late.send("sim/end", "of what is retained")
        late.wait("sim/end")
        kept = {topic for topic, _, retained in late.heard if retained}
    published = {
        topic: played.peer.all(topic)
        for topic in {topic for topic, *_ in played.peer.heard}
        if not topic.startswith(_FROM_THE_HOUSE)
    }
    names |= {f"topic {topic}": "retained" if topic in kept else "not retained" for topic in published}
    discovery = f"homeassistant/device/heatflex_{site_id}/config"
    names |= _entities(published.pop(discovery)[-1]) | _series(influx.lines)
    text = re.sub(f"(heatflex[/_]){site_id}", r"\1SITE", json.dumps(names))
    return shapes(published | served), json.loads(text)


def _trade(played, web, served):
    """Leaves a finished step, a finished request and, where there are offers, an accepted one."""
    played.send_feeds()
    played.send_readings()
    played.wait("state", lambda state: state["level"] == "plan" and not state["problems"])
    played.go_on(at(6 + 5 / 60))
    played.accept("no-such-offer")
    _look_at_offers(played, web, served)
    played.accept_an_offer(not_before=at(7))
    played.peer.send("in/event", {"id": "peak", **window(played.now, minutes=10), "max_electric_kw": 20})
    played.wait("state", lambda state: state["max_electric_kw"])
    played.wait("offers", lambda book: "peak" in [commitment["id"] for commitment in commitments(book)])
    _look_at_offers(played, web, served)
    played.go_on(at(6 + 20 / 60))
    played.wait("offers/result", lambda result: result["id"] == "peak")


def _look_at_offers(played, web, served):
    """Besides the look at every route, as a home's later books may be empty."""

    def is_current():
        served["GET /api/offers"].append(book := web.get("/api/offers").raise_for_status().json())
        return book == played.peer.last("offers")

    played.until(is_current, "the dashboard to show the offers")


def _look(played, web, served):
    played.until(lambda: "peak" in web.get("/api/deliveries").text, "the dashboard to show the request")
    for route in _ROUTES:
        served[f"GET {route}"].append(web.get(route).raise_for_status().json())
    served["an error"].append((missing := web.get("/api/no-such-route")).json())
    names = {f"GET {route}": web.get(route).status_code for route in _FOR_THE_PAGE}
    names["GET /api/no-such-route"] = missing.status_code
    metrics = web.get("/metrics").raise_for_status().text
    kinds = dict(re.findall(r"^# TYPE (\w+) (\w+)", metrics, re.MULTILINE))
    for name, labels in re.findall(r"^(\w+)\{(.*)\}", metrics, re.MULTILINE):
        labels = re.sub(r'\b(site|version)="[^"]*"', r"\1", labels).replace('"', "")
        names[f"metric {name} {labels}"] = kinds[name]
    return names


def _wish(played, web, served):
    """Each wish is set through the dashboard, and taken back over MQTT."""
    for name, payload, field, back, then in (
        ("away", {"days": 2}, "away_until", "off", None),
        ("boost", {"minutes": 30}, "boost_until", "off", None),
        ("mode", "shadow", "mode", "active", "active"),
    ):
        answer = web.post(f"/api/set/{name}", json=payload, timeout=60)
        served[f"POST /api/set/{name}"].append({field: answer.raise_for_status().json()[field]})
        assert answer.json().keys() >= played.peer.last("state").keys()
        played.wait("state", lambda state, field=field, then=then: state[field] != then)
        played.peer.send(f"set/{name}", back)
        played.wait("state", lambda state, field=field, then=then: state[field] == then)


def _entities(config):
    """Home Assistant keeps an entity's history by its id, class and unit."""
    names = {f"discovery {key}": config[key] for key in ("availability_topic", "state_topic")}
    names["discovery identifiers"] = config["device"]["identifiers"]
    for key, entity in config["components"].items():
        names |= {
            f"entity {key}.{name}": value for name, value in entity.items() if name not in _ENTITY_WORDING
        }
        names |= {f"entity {key}={option}": "allowed" for option in entity.get("options", ())}
    return names


def _series(lines):
    names = {}
    for line in lines:
        (measurement, *tags), fields = (part.split(",") for part in line.split(" ")[:2])
        names[f"influx {measurement} tags"] = [tag.partition("=")[0] for tag in tags]
        for name, _, value in (field.partition("=") for field in fields):
            names[f"influx {measurement}.{name}"] = "float" if re.fullmatch(r"[-+.\de]+", value) else value
    return names


def _with_package(folder):
    """An environment in which a package offers the driver `echo`."""
    (info := folder / "packages" / "echo_driver-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: echo-driver\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[heatflex.devices]\necho = echo_driver:ECHO\n")
    (info.parent / "echo_driver.py").write_text(_PACKAGE)
    path = os.pathsep.join(filter(None, (os.environ.get("PYTHONPATH"), str(info.parent))))
    return os.environ | {"PYTHONPATH": path, "HEATFLEX_INFLUX_TOKEN": "for-the-test"}


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
