"""Tells the log, the broker and the dashboard what control has done."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

from controller.core import Inputs
from controller.flexibility.book import OfferBook
from controller.memory import Memory
from controller.report import Report, State
from controller.supervision.fallback import DEGRADED
from drivers.mqtt.link import Link
from drivers.mqtt.outbox import Outbox
from drivers.mqtt.topics import Topics

if TYPE_CHECKING:
    from heatflex.dashboard.dashboard import Dashboard

log = logging.getLogger(__name__)


class Publisher:
    """`troubles` gives what is wrong with each of the daemon's own parts, or None."""

    def __init__(
        self,
        link: Link,
        topics: Topics,
        dashboard: "Dashboard | None",
        troubles: Callable[[], Mapping[str, str | None]],
    ) -> None:
        self._link, self._outbox = link, Outbox(link, topics)
        self._dashboard, self._all_troubles = dashboard, troubles
        self._last: State | None = None

    def waiting(self, now: datetime | None, inputs: Inputs | None) -> None:
        if self._dashboard:
            self._dashboard.show_waiting(now, inputs, self._troubles(broker=self._link.problem))

    def decided(self, report: Report, inputs: Inputs, memory: Memory, speed: float) -> None:
        state, last = report.state, self._last
        if not last or (state.level, state.wishes.mode) != (last.level, last.wishes.mode):
            level = logging.WARNING if last and state.level in DEGRADED else logging.INFO
            log.log(level, "%s (%s): %s", state.level, state.wishes.mode, state.reason)
        self._last = state
        self._outbox.publish(report, self._troubles())
        if self._dashboard:
            troubles = self._troubles(broker=self._link.problem)
            self._dashboard.show_decision(report, inputs, memory, troubles, speed)

    def offered(self, report: Report) -> None:
        if report.book:
            if report.book.failure:
                log.warning("no offers: %s", report.book.failure)
            self._outbox.publish(Report(report.state, book=report.book), self._troubles())
        if self._dashboard:
            self._dashboard.show_offers(report)

    def handed_back(self, no_offers: OfferBook, why: str) -> None:
        if not self._last:
            return
        state = replace(
            self._last, time=no_offers.issued, level="handed_back", reason=why, cause=why, heat=None, guard=()
        )
        self._outbox.publish(report := Report(state, book=no_offers), {})
        if self._dashboard:
            self._dashboard.show_hand_back(report)

    def _troubles(self, **more: str | None) -> dict[str, str]:
        return {name: trouble for name, trouble in {**self._all_troubles(), **more}.items() if trouble}
