"""Announces the controller to Home Assistant, as one device in one discovery message."""

from importlib.metadata import version
from typing import Any, get_args

from controller.core import Mode
from controller.plant.catalogue import site_quantities
from controller.plant.command_log import SETPOINTS, setpoint_names, signalled_devices
from controller.plant.inverter import PV_LIMIT
from controller.plant.model import PlantModel
from controller.settings.site import Site
from controller.supervision.fallback import Level
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics

_CLASSES = {
    "°C": "temperature",
    "kW": "power",
    "%": "battery",
    "kWh": "energy_storage",
    "L": "volume_storage",
}
_ENTITY_KEYS = {"tank_c": "tank"}
_SIGNALLED = {
    "heat_pump": ("Heat pump signal", ["normal", "boost", "block"]),
    "boiler": ("Boiler signal", ["normal", "on", "off"]),
}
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
    found["saving"] = _measure("Estimated saving", "total_saving_estimate", "monetary", currency, "total")
    found["shadow_saving"] = _measure(
        "Would have saved", "total_shadow_saving", "monetary", currency, "total"
    )
    if site.tariff.peak:
        found["peak"] = _measure("Month's peak", "peak_kw", "power", "kW")
    if site.boiler:
        found["boiler"] = _measure("Boiler setpoint", "boiler_kw", "power", "kW")
    return found | _quantities(site) | _commands(PlantModel(site), topics)


def _commands(model: PlantModel, topics: Topics) -> dict[str, dict[str, Any]]:
    """Of the devices that take no power. One that is handed back is at `normal`."""
    found = {}
    for device in signalled_devices(model):
        name, signals = _SIGNALLED[device]
        template = f"{{{{ value_json.signals.get('{device}', 'normal') }}}}"
        found[f"{device}_signal"] = _entity("sensor", name, template, device_class="enum", options=signals)
    for signal in ("boost", "block"):
        if model.signalled_pump and signal in model.signalled_pump.capabilities.signals:
            times = f"value_json.steps | selectattr('signal', 'eq', '{signal}') | map(attribute='time')"
            template = f"{{{{ {times} | first | default(None) }}}}"
            found[f"next_{signal}"] = _entity(
                "sensor", f"Next {signal}", template, state_topic=topics.plan, device_class="timestamp"
            )
    for setpoint in setpoint_names(model):
        name, unit = SETPOINTS[setpoint]
        entity = _measure(name, f"temperatures.get('{setpoint}')", "temperature", unit)
        if unit == "K":  # as a temperature, a shift of 2 K would be shown as -271 °C
            del entity["device_class"]
        found[f"set_{setpoint}"] = entity
    return found


def _quantities(site: Site) -> dict[str, dict[str, Any]]:
    cylinder = site.cylinder
    found = {
        _ENTITY_KEYS.get(each.key, each.key): _measure(each.label, each.key, _CLASSES[each.unit], each.unit)
        for each in site_quantities(site)
        if each.label
    }
    if cylinder and not cylinder.immersion_kw:
        del found["immersion_kw"]
    if site.pv and not site.pv.curtails:
        del found[PV_LIMIT]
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
