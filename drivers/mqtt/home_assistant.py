"""Announces the controller to Home Assistant, as one device in one discovery message."""

from importlib.metadata import version
from typing import Any, get_args

from controller.core.wishes import Mode
from controller.report import Level
from controller.settings.site import Site
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics

_AWAY_DAYS = (
    "{{ ((as_timestamp(value_json.away_until) - as_timestamp(value_json.time)) / 86400)"
    " | round(0, 'ceil') | int if value_json.away_until else 0 }}"
)


def _entity(platform: str, name: str, value: str, **more: Any) -> dict[str, Any]:
    """`value` is a field of the payload, or a whole template."""
    template = value if value.startswith("{{") else f"{{{{ value_json.{value} }}}}"
    return {"platform": platform, "name": name, "value_template": template, **more}


def _measure(name: str, field: str, kind: str, unit: str, state_class: str = "measurement") -> dict[str, Any]:
    return _entity(
        "sensor", name, field, device_class=kind, unit_of_measurement=unit, state_class=state_class
    )


def _components(site: Site, topics: Topics) -> dict[str, dict[str, Any]]:
    currency = site.site.currency
    found = {
        "control": _entity("sensor", "Control", "level", device_class="enum", options=list(get_args(Level))),
        "reason": _entity("sensor", "Reason", "{{ value_json.reason[:255] }}"),  # the longest state it takes
        "problem": _entity(
            "binary_sensor",
            "Problem",
            "{{ 'ON' if value_json.problems else 'OFF' }}",
            device_class="problem",
            json_attributes_topic=topics.state,
            json_attributes_template="{{ value_json.problems | tojson }}",
        ),
        "heat_pump": _measure("Heat pump setpoint", "heat_pump_kw", "power", "kW"),
        "cost": _measure("Cost", "total_cost", "monetary", currency, "total"),
        "plan": _entity(
            "sensor",
            "Plan cost",
            "{{ value_json.cost | round(2) }}",
            state_topic=topics.plan,
            device_class="monetary",
            unit_of_measurement=currency,
            json_attributes_topic=topics.plan,
        ),
        "next_event": _entity(
            "sensor",
            "Next event",
            "{{ value_json.next_event.start if value_json.next_event else None }}",
            device_class="timestamp",
        ),
        "mode": _entity(
            "select",
            "Mode",
            "mode",
            command_topic=topics.wish("mode"),
            options=list(get_args(Mode)) if site.mode == "active" else ["shadow"],
        ),
        "boost": _entity(
            "switch",
            "Boost",
            "{{ 'ON' if value_json.boost_until else 'OFF' }}",
            command_topic=topics.wish("boost"),
        ),
        "away": _entity(
            "number",
            "Away for",
            _AWAY_DAYS,
            command_topic=topics.wish("away"),
            command_template='{"days": {{ value }}}',
            unit_of_measurement="d",
            mode="box",
            min=0,
            max=365,
        ),
    }
    if not site.is_home:
        found["saving"] = _measure("Estimated saving", "total_saving_estimate", "monetary", currency, "total")
    if site.tank:
        found["tank"] = _measure("Tank", "tank_c", "temperature", "°C")
    if site.boiler:
        found["boiler"] = _measure("Boiler setpoint", "boiler_kw", "power", "kW")
    return found | _home_components(site)


def _home_components(site: Site) -> dict[str, dict[str, Any]]:
    mass, cylinder = site.building.mass, site.cylinder
    kinds = {"c": ("temperature", "°C"), "kw": ("power", "kW"), "percent": ("battery", "%")}
    found = {
        field: _measure(name, field, *kinds[field.rpartition("_")[2]])
        for part, field, name in (
            (mass, "room_c", "Room"),
            (mass, "mass_c", "Estimated building mass"),
            (mass, "heat_bias_kw", "Estimated extra heat gain"),
            (mass, "space_kw", "Space heating setpoint"),
            (cylinder, "cylinder_c", "Cylinder"),
            (cylinder, "cylinder_kw", "Cylinder setpoint"),
            (cylinder and cylinder.immersion_kw, "immersion_kw", "Immersion heater setpoint"),
            (site.household, "load_kw", "Other load"),
            (site.pv, "pv_kw", "PV"),
            (site.battery, "battery_percent", "Battery"),
            (site.battery, "battery_kw", "Battery setpoint"),
            (site.car, "car_percent", "Car"),
            (site.car, "car_kw", "Car setpoint"),
        )
        if part
    }
    if cylinder and cylinder.legionella:
        found["legionella"] = _entity(
            "sensor", "Legionella cycle due", "legionella_due", device_class="timestamp"
        )
    return found


class HomeAssistant:
    def __init__(self, link: Link, site: Site) -> None:
        self._link, self._site, self._announced = link, site, False
        if site.home_assistant.discovery:
            link.listen(f"{site.home_assistant.prefix}/status", self._on_birth)

    def announce(self) -> None:
        site, topics, name = self._site, Topics(self._site), f"heatflex_{self._site.site.id}"
        if not site.home_assistant.discovery:
            return
        config = {
            "device": {
                "identifiers": [name],
                "name": f"heatflex {site.site.id}",
                "sw_version": version("heatflex"),
            },
            "origin": {"name": "heatflex", "sw_version": version("heatflex")},
            "availability_topic": topics.status,
            "state_topic": topics.state,
            "components": {
                key: {**entity, "unique_id": f"{name}_{key}"}
                for key, entity in _components(site, topics).items()
            },
        }
        self._link.retain(f"{site.home_assistant.prefix}/device/{name}/config", config)
        self._announced = True

    def _on_birth(self, payload: bytes, _: bool) -> None:
        if payload == b"online" and self._announced:
            self.announce()
