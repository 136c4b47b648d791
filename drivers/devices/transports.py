"""How a profile's values and steps travel: over the daemon's MQTT link, or over Modbus TCP."""

from functools import partial
from typing import Protocol

from controller.errors import InputError
from drivers.devices.last_values import LastValues
from drivers.devices.parameters import as_text
from drivers.devices.profile import Point, Publication, Step
from drivers.mqtt.link import Link, encode
from drivers.mqtt.payloads import document, field, number, switch
from drivers.safe_json import check_size

_MOST_BYTES = 2**14  # payloads are parsed on the network thread


class Transport(Protocol):
    """Its methods may block, so the control cycle never calls them."""

    def poll(self, may_ask: bool) -> None:
        """Renews the last values, or has the device do so. Unless it `may_ask`, it publishes nothing."""

    def write(self, step: Step) -> bool:
        """Now or never. Returns whether it went out."""

    def close(self) -> None: ...

    @property
    def problem(self) -> str | None:
        """What went wrong with the way to the device, or with the last write."""


def transport_for(last_values: LastValues, link: Link) -> Transport:
    if settings := last_values.profile.modbus:
        from drivers.devices.over_modbus import OverModbus

        return OverModbus(last_values, settings)
    return OverMqtt(last_values, link)


class OverMqtt:
    def __init__(self, last_values: LastValues, link: Link) -> None:
        self._last_values, self._link = last_values, link
        self._queries: list[Publication] = []
        for point in last_values.points.values():
            if point.query and point.query not in self._queries:
                self._queries.append(point.query)
        for name, point in last_values.points.items():
            for topic in point.topic:
                link.listen(topic, partial(self._on_value, name, point))
        for will in last_values.profile.mqtt.offline if last_values.profile.mqtt else ():
            link.listen(will.topic, partial(self._on_will, will.topic, _text(will.payload).encode()))

    @property
    def problem(self) -> str | None:
        return None if self._link.connected else "cannot be reached without the broker"

    def poll(self, may_ask: bool) -> None:
        if not self._link.connected:
            self._last_values.lose_touch()
        for query in self._queries if may_ask else ():
            self._link.send(query.topic, _text(query.payload))

    def write(self, step: Step) -> bool:
        return step.topic is not None and self._link.send(step.topic, _text(step.payload))

    def close(self) -> None:
        """The link is the daemon's."""

    def _on_value(self, name: str, point: Point, payload: bytes, retained: bool) -> None:
        try:
            check_size(payload, _MOST_BYTES)
            value = document(payload)
            if point.field:
                try:
                    value = field(value, point.field)
                except InputError:
                    return  # a topic can carry many kinds of message, and keys vary by model
            self._last_values.hear(name, _raw(point, value), retained)
        except InputError as error:
            self._last_values.refuse(name, str(error), retained)

    def _on_will(self, topic: str, will: bytes, payload: bytes, retained: bool) -> None:
        """A retained will can be older than the device's return, so it does not outweigh a live value."""
        why = f"is offline, says {topic}"
        if payload.strip().lower() != will.lower():
            self._last_values.marked = None if self._last_values.marked == why else self._last_values.marked
        elif not retained or self._last_values.down:
            self._last_values.marked = why


def _text(payload: object) -> str:
    return encode(payload) if isinstance(payload, dict | list) else as_text(payload)


def _raw(point: Point, value: object) -> float:
    if isinstance(value, str) and value in point.words:
        return point.words[value]
    if isinstance(value, str) and value and point.otherwise is not None:
        return point.otherwise
    flag = switch(value)
    return number(value) if flag is None else float(flag)
