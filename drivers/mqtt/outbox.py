"""Publishes what each cycle reports."""

from collections.abc import Mapping
from typing import Any

from controller.plant.catalogue import QUANTITIES
from controller.plant.inverter import PV_LIMIT
from controller.report import Report
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.mqtt.topics import Topics

_HEARTBEAT_S = 60.0
# Metered powers and estimates change with every reading, so on their own they wait.
_RESTLESS = {each.key for each in QUANTITIES if each.role == "estimate" or each.sleeps} | {"load_kw"}
_RESTLESS |= {PV_LIMIT, "modelled"}
_RESTLESS_GAP_S = 5.0


class Outbox:
    def __init__(self, link: Link, topics: Topics) -> None:
        self._link, self._topics = link, topics
        self._state: dict[str, Any] = {}
        self._state_at_s = 0.0

    def publish(self, report: Report, problems: Mapping[str, str]) -> None:
        """`problems` are those of the daemon itself, such as a full disk."""
        if report.plan:
            self._link.retain(self._topics.plan, report.plan.to_json())
        if report.book:
            self._link.retain(self._topics.offers, report.book.to_json())
        for result in report.results:
            self._link.deliver(self._topics.result, result)
        state = report.state.to_json()
        state["problems"] |= problems
        changed = {name for name, value in state.items() if value != self._state.get(name)} - {"time"}
        wait_s = 0.0 if changed.difference(_RESTLESS) else _RESTLESS_GAP_S if changed else _HEARTBEAT_S
        if uptime_s() - self._state_at_s >= wait_s:
            self._state, self._state_at_s = state, uptime_s()
            self._link.retain(self._topics.state, state)
