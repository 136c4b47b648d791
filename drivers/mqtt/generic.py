"""The generic driver: setpoints as JSON on `setpoint/<device>`, for any bridge or simulator to follow."""

from datetime import datetime
from typing import Any

from controller.errors import InputError
from controller.ports import Setpoint
from controller.values import iso
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.mqtt.payloads import document, field, moment, number

_REPEAT_S = 30.0  # a setpoint is sent without a receipt, so it is repeated
_NOTABLE_KW = 0.01


def setpoint_json(setpoint: Setpoint) -> dict[str, Any]:
    extras = {"max_electric_kw": setpoint.max_electric_kw, "room_c": setpoint.room_c}
    present = {name: value for name, value in extras.items() if value is not None}
    return {"heat_kw": round(setpoint.heat_kw, 6), "valid_until": iso(setpoint.valid_until), **present}


def parse_setpoint(payload: bytes) -> Setpoint:
    content = document(payload)
    heat_kw, valid_until = number(field(content, "heat_kw")), moment(field(content, "valid_until"))
    if heat_kw < 0:
        raise InputError("heat_kw is negative")
    cap_kw, room_c = (
        None if content.get(key) is None else number(content[key]) for key in ("max_electric_kw", "room_c")
    )
    return Setpoint(heat_kw, valid_until, cap_kw, room_c)


class GenericDevice:
    def __init__(self, link: Link, topic: str) -> None:
        self._link, self._topic = link, topic
        self._sent: Setpoint | None = None
        self._sent_at_s = 0.0
        self._connection = 0

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        if self._is_news(now, setpoint) and self._link.send(self._topic, setpoint_json(setpoint)):
            self._sent, self._sent_at_s, self._connection = setpoint, uptime_s(), self._link.connections

    def _is_news(self, now: datetime, setpoint: Setpoint) -> bool:
        sent = self._sent
        return (
            sent is None
            or self._connection != self._link.connections
            or uptime_s() - self._sent_at_s >= _REPEAT_S
            or not 2 / 3 < (sent.valid_until - now) / (setpoint.valid_until - now) <= 1
            or abs(setpoint.heat_kw - sent.heat_kw) >= _NOTABLE_KW
            or (setpoint.heat_kw > 0) != (sent.heat_kw > 0)
            or (setpoint.max_electric_kw, setpoint.room_c) != (sent.max_electric_kw, sent.room_c)
        )

    def hand_back(self, now: datetime) -> None:
        """The last setpoint again, expiring now. A zero could leave a careless bridge switched off."""
        if self._sent:
            expired = Setpoint(self._sent.heat_kw, now)
            if self._link.send(self._topic, {**setpoint_json(expired), "release": True}):
                self._sent = None
