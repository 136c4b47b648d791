"""From a sensor's message to its reading: the field, the part of a text, the word, the unit and the time."""

from datetime import datetime, timedelta
from typing import Any

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.estimation.ratings import celsius
from controller.plant.catalogue import READINGS
from controller.settings.links import SensorSource, quantity_key, word_of
from controller.settings.site import Site
from drivers.mqtt.message import Message
from drivers.mqtt.payloads import document, field, measure, moment, number, shown, switch

GRID_FLOOR_KW = 4.2  # what a German grid operator's dimming signal leaves (section 14a EnWG)
_CLOCK_SKEW = timedelta(minutes=2)
_STATES = ("grid_limit_kw", "car_connected")  # they hold until they change, so they may be retained
_CHARGER_STATES = {"a": False, "b": True, "c": True, "d": True}  # of IEC 61851
_SPELLINGS = {"℃": "c", "℉": "f", "degc": "c", "degf": "f"}
# By an input's own unit: those that a text may state, and how many of each make one.
_UNITS: dict[str, dict[str, float]] = {
    "°C": {"c": 1, "f": 1},
    "kW": {"kw": 1, "w": 1000, "kwh": 1, "wh": 1000},
    "%": {"%": 1},
    "L": {"l": 1},
}


def take_reading(site: Site, name: str, observations: Observations, message: Message) -> None:
    source, key, content = site.inputs.source(name), site.inputs.key_of(name), document(message.payload)
    value = _mapped(source, _part(source, _field(source, key, content)))
    at = _time(site, name, content, message)
    flag = switch(value)
    if READINGS[quantity_key(name)].role == "switch":
        observations.read(name, float(_is_on(name, key, value) if flag is None else flag), at)
    elif name == "grid_limit_kw" and (value in (None, "") or flag is False):
        observations.lift_grid_limit()
    elif name == "grid_limit_kw" and flag:
        observations.read(name, GRID_FLOOR_KW, at)
    else:
        amount, unit, is_stated = _amount(source, name, key, value)
        if unit in ("kwh", "wh") and name != "grid_limit_kw":
            observations.count(name, amount, at)
        elif unit in ("kwh", "wh"):
            raise InputError("is an energy, but a limit is a power")
        else:
            scaled = celsius(amount * source.scale) if unit == "f" else amount * source.scale
            observations.read(name, scaled, at, may_rest=not message.retained, unit=unit if is_stated else "")


def _field(source: SensorSource, key: str, content: Any) -> Any:
    if source.field:
        return field(content, source.field)
    if isinstance(content, dict) and "value" not in content:
        raise InputError(f"is a JSON object; name its field in {key}.field")
    return content["value"] if isinstance(content, dict) else content


def _part(source: SensorSource, value: Any) -> Any:
    if not (source.split and isinstance(value, str)):
        return value
    parts = value.split(source.split.strip() or None)
    if source.part >= len(parts):
        raise InputError(f"{shown(value)} has no part {source.part}; the first is 0")
    return parts[source.part].strip()


def _mapped(source: SensorSource, value: Any) -> Any:
    return source.map.get(word_of(value), value) if source.map else value


def _is_on(name: str, key: str, value: Any) -> bool:
    if name == "car_connected" and word_of(value) in _CHARGER_STATES:
        return _CHARGER_STATES[word_of(value)]
    try:
        return number(value) != 0
    except InputError:
        raise InputError(f"{shown(value)} is neither on nor off; say which in {key}.map") from None


def _amount(source: SensorSource, name: str, key: str, value: Any) -> tuple[float, str, bool]:
    """In kW or kWh, with the unit as sent, and whether the text has it: that outranks the setting."""
    try:
        amount, stated = measure(value)
    except InputError as error:
        if isinstance(value, str) and any(mark in value.strip() for mark in ";| \t"):
            raise InputError(f"{error}; take a part of it with {key}.split") from None
        raise
    unit = (stated or getattr(source, "unit", "")).lstrip("°º ").lower()
    unit, known = _SPELLINGS.get(unit, unit), _UNITS.get(READINGS[quantity_key(name)].unit, {})
    if stated and unit not in known:
        raise InputError(f"{shown(value)} is not in a unit of this input")
    return amount / known.get(unit, 1), unit, bool(stated)


def _time(site: Site, name: str, content: Any, message: Message) -> datetime:
    if time_field := site.inputs.source(name).time_field:
        # When the clocks go back, a local time comes twice; the one nearer to the arrival is meant.
        stamps = (moment(field(content, time_field), site.zone, fold) for fold in (0, 1))
        at = min(stamps, key=lambda stamp: abs(stamp - message.at))
        if at > message.at + _CLOCK_SKEW:
            raise InputError("its time lies in the future; check both clocks")
        return min(at, message.at)
    if message.retained and name not in _STATES:
        raise InputError(
            f"a retained message of unknown age; send it afresh, or set {site.inputs.key_of(name)}.time_field"
        )
    return message.at
