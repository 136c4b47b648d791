"""A new site file, with a comment on each setting."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

SCHEMA_NAME = "heatflex-site.schema.json"

_COMMENTS = {
    "mode": "shadow plans and publishes, but commands nothing; active takes control",
    "site.id": "topics lie under heatflex/<id>/",
    "building.design_load_kw": "the heat load at design_outdoor_c",
    "building.heating_off_c": "no heating is needed above this outdoor temperature",
    "building.heating_hours": "when the room thermostats call for heat",
    "building.mass": "the house as a store, by in/room_c; docs/home.md has its other settings",
    "building.mass.comfort.setback_c": "holds outside heating_hours",
    "building.mass.comfort.max_c": "how far cheap heat may warm the room",
    "heat_pump.min_heat_kw": "null for an on/off pump",
    "heat_pump.carnot_efficiency": "the data sheet's COP, as a share of the physical limit",
    "heat_pump.min_on_minutes": "assumed; see the pump's manual",
    "heat_pump.direct_supply_c": "the water temperature, as there is no tank",
    "heat_pump.device": "docs/devices.md has its set-up, and the keys for the pump's own thermostats",
    "tank": "null for none",
    "tank.supply_c": "below this the tank cannot heat the house",
    "tank.max_c": "the pump is never run above this",
    "boiler": "null for none",
    "boiler.efficiency": "assumed",
    "cylinder": "needs in/cylinder_c",
    "cylinder.min_c": "assumed, as is max_c",
    "cylinder.legionella": "no cycle here, so the pump's own programme must run one",
    "pv": "needs in/pv_forecast, or a latitude and longitude with irradiance",
    "battery": "needs in/battery_percent, and in/load_kw to follow the house",
    "car": "needs in/car_percent",
    "car.target_percent": "assumed: its charge at each departure",
    "car.trip_kwh": "assumed: a day's driving",
    "tariff": "(spot x spot_factor + fixed_per_kwh) x (1 + VAT); docs/tariffs.md has more",
    "feeds": "what is not fetched here must arrive on in/prices and in/weather; see docs/feeds.md",
    "mqtt": "for a password add username here, and set HEATFLEX_MQTT_PASSWORD",
}
_TAIL = """
# Readings arrive as plain numbers on topics such as in/outdoor_c, or from a device that has them.
# To take them from elsewhere:
# inputs:
#   tank_c: {topic: tele/cellar/SENSOR, field: DS18B20.Temperature}
#   outdoor_c: {topic: zigbee2mqtt/garden, field: temperature}
"""


def site_text(site: Mapping[str, Any], assumed: Sequence[str]) -> str:
    lines = [
        f"# yaml-language-server: $schema={SCHEMA_NAME}",
        "# A heatflex site. docs/settings.md lists every setting.",
    ]
    if assumed:
        lines += ["# These answers were assumed, not given; check the settings that follow from them:"]
        lines += [f"#   {answer}" for answer in assumed]
    for key, value in site.items():
        lines += ["", *_lines(key, value, key)]
    return "\n".join(lines) + "\n" + _TAIL


def _lines(key: str, value: Any, path: str) -> Iterator[str]:
    is_section = isinstance(value, dict) and bool(value)
    plain = int(value) if isinstance(value, float) and value.is_integer() else value
    line = f"{'  ' * path.count('.')}{key}:" + (
        "" if is_section else f" {json.dumps(plain, ensure_ascii=False)}"
    )
    yield f"{line:<33} # {_COMMENTS[path]}" if path in _COMMENTS else line
    for name, inner in value.items() if is_section else ():
        yield from _lines(name, inner, f"{path}.{name}")
