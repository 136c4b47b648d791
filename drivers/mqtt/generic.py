"""The generic driver: setpoints as JSON on `setpoint/<device>`, for any bridge or simulator to follow."""

from abc import ABC, abstractmethod
from datetime import datetime, timedelta
from typing import Any, Generic, TypeVar

from controller.core import iso
from controller.errors import InputError
from controller.ports import PowerSetpoint, Setpoint
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.mqtt.payloads import document, field, moment, number

_REPEAT_S = 30.0  # a setpoint is sent without a receipt, so it is repeated
_NOTABLE_HEAT_KW, _NOTABLE_POWER_KW = 0.01, 0.05
_POWER_GAP = timedelta(seconds=5)  # a battery that follows the house would else change with every reading
_EXTRAS = ("max_electric_kw", "room_c", "cylinder_kw", "flow_c")

Order = TypeVar("Order", Setpoint, PowerSetpoint)


def setpoint_json(setpoint: Setpoint) -> dict[str, Any]:
    extras = {name: round(value, 6) for name in _EXTRAS if (value := getattr(setpoint, name)) is not None}
    return {"heat_kw": round(setpoint.heat_kw, 6), "valid_until": iso(setpoint.valid_until), **extras}


def power_setpoint_json(setpoint: PowerSetpoint) -> dict[str, Any]:
    return {"power_kw": round(setpoint.power_kw, 6) + 0.0, "valid_until": iso(setpoint.valid_until)}


def parse_setpoint(payload: bytes) -> Setpoint:
    content = document(payload)
    heat_kw, valid_until = number(field(content, "heat_kw")), moment(field(content, "valid_until"))
    if heat_kw < 0:
        raise InputError("heat_kw is negative")
    cap_kw, room_c, cylinder_kw, flow_c = (
        None if content.get(key) is None else number(content[key]) for key in _EXTRAS
    )
    if not 0 <= (cylinder_kw or 0.0) <= heat_kw + _NOTABLE_HEAT_KW:
        raise InputError("cylinder_kw is a part of heat_kw, so it must lie between 0 and that")
    return Setpoint(heat_kw, valid_until, cap_kw, room_c, cylinder_kw=cylinder_kw, flow_c=flow_c)


def parse_power_setpoint(payload: bytes) -> PowerSetpoint:
    content = document(payload)
    return PowerSetpoint(number(field(content, "power_kw")), moment(field(content, "valid_until")))


class _Sender(ABC, Generic[Order]):
    """Sends a setpoint when it is news, and again before it could be lost or expire."""

    def __init__(self, link: Link, topic: str) -> None:
        self._link, self._topic = link, topic
        self._sent: tuple[Order, datetime] | None = None
        self._sent_at_s = 0.0
        self._connection = 0

    @abstractmethod
    def _json(self, setpoint: Order) -> dict[str, Any]: ...

    @abstractmethod
    def _expired(self, sent: Order, now: datetime) -> Order: ...

    @abstractmethod
    def _differs(self, setpoint: Order, sent: Order, since: timedelta) -> bool: ...

    def command(self, now: datetime, setpoint: Order) -> None:
        if self._is_news(now, setpoint) and self._link.send(self._topic, self._json(setpoint)):
            self._sent = setpoint, now
            self._sent_at_s, self._connection = uptime_s(), self._link.connections

    def _is_news(self, now: datetime, setpoint: Order) -> bool:
        if self._sent is None:
            return True
        sent, sent_at = self._sent
        return (
            self._connection != self._link.connections
            or uptime_s() - self._sent_at_s >= _REPEAT_S
            or not 2 / 3 < (sent.valid_until - now) / (setpoint.valid_until - now) <= 1
            or self._differs(setpoint, sent, now - sent_at)
        )

    def hand_back(self, now: datetime) -> None:
        """The last setpoint again, expiring now. A zero could leave a careless bridge switched off."""
        if self._sent:
            expired = self._json(self._expired(self._sent[0], now))
            if self._link.send(self._topic, {**expired, "release": True}):
                self._sent = None


class GenericDevice(_Sender[Setpoint]):
    def _json(self, setpoint: Setpoint) -> dict[str, Any]:
        return setpoint_json(setpoint)

    def _expired(self, sent: Setpoint, now: datetime) -> Setpoint:
        return Setpoint(sent.heat_kw, now)

    def _differs(self, setpoint: Setpoint, sent: Setpoint, since: timedelta) -> bool:
        heats_kw = (setpoint.heat_kw, sent.heat_kw), (setpoint.cylinder_kw or 0.0, sent.cylinder_kw or 0.0)
        return (
            any(abs(new - old) >= _NOTABLE_HEAT_KW or (new > 0) != (old > 0) for new, old in heats_kw)
            or (setpoint.max_electric_kw, setpoint.room_c) != (sent.max_electric_kw, sent.room_c)
            or setpoint.flow_c != sent.flow_c
        )


class GenericPowerDevice(_Sender[PowerSetpoint]):
    """A battery, a charger or the PV. A stop goes out at once, and other changes with pauses between."""

    def _json(self, setpoint: PowerSetpoint) -> dict[str, Any]:
        return power_setpoint_json(setpoint)

    def _expired(self, sent: PowerSetpoint, now: datetime) -> PowerSetpoint:
        return PowerSetpoint(sent.power_kw, now)

    def _differs(self, setpoint: PowerSetpoint, sent: PowerSetpoint, since: timedelta) -> bool:
        if setpoint.power_kw == 0:
            return sent.power_kw != 0
        return abs(setpoint.power_kw - sent.power_kw) >= _NOTABLE_POWER_KW and since >= _POWER_GAP
