"""The dashboard as the daemon sees it. On the control thread it only swaps a snapshot and drains a queue."""

import logging
import socket
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from controller.core import Inputs
from controller.estimation.observations import Observations
from controller.memory import Memory
from controller.plant.model import PlantModel
from controller.report import Report
from controller.settings.site import Site
from drivers.clock import uptime_s
from drivers.state.reader import HistoryReader
from drivers.state.shadow_log import shadow_file
from heatflex.dashboard.access import Access
from heatflex.dashboard.controls import Controls
from heatflex.dashboard.listener import Listener
from heatflex.dashboard.narrator import Narrator
from heatflex.dashboard.snapshot import Snapshot
from heatflex.dashboard.trail import Trail

log = logging.getLogger(__name__)

_MOST_RESULTS = 50


class Dashboard:
    """Raises `InputError` for unsafe settings. `notice` stands at the top of the page."""

    def __init__(self, site: Site, state_file: Path, wake: Callable[[], None], notice: str | None) -> None:
        self._site, self._notice, self._access = site, notice, Access(site.dashboard)
        self._history = HistoryReader(state_file, shadow_file(state_file))
        self._controls, self._trail = Controls(site, wake), Trail()
        self._snapshot, self._has_failed = Snapshot(), False
        self.narrator = Narrator(PlantModel(site))
        self.listener = Listener(site.dashboard.host, site.dashboard.port, self._serve)

    def open(self) -> None:
        self.listener.open()

    def close(self) -> None:
        self.narrator.close()
        self.listener.close()

    def drain(self, observations: Observations, now: datetime) -> None:
        self._controls.drain(observations, now)

    def show_waiting(self, now: datetime | None, inputs: Inputs | None, troubles: Mapping[str, str]) -> None:
        """Control has not begun."""
        self._post(Snapshot(now, inputs=inputs, troubles=troubles))

    def show_decision(
        self, report: Report, inputs: Inputs, memory: Memory, troubles: Mapping[str, str], speed: float
    ) -> None:
        before, state = self._snapshot, report.state
        if report.plan:
            self.narrator.pause()
        with self._harmless():
            self._trail.add(state)
        results = [result for result in report.results if result["status"] != "refused"]
        self._post(
            Snapshot(
                now=state.time,
                speed=speed,
                inputs=inputs,
                state=state,
                memory=memory,
                book=before.book,
                troubles=troubles,
                trail=self._trail.samples,
                results=(*before.results, *results)[-_MOST_RESULTS:],
                changes=before.changes + bool(report.plan or report.record or results),
            )
        )

    def show_offers(self, report: Report) -> None:
        self.narrator.resume()
        snapshot = self._snapshot
        if report.book:
            self._post(replace(snapshot, book=report.book, changes=snapshot.changes + 1))

    def show_hand_back(self, report: Report) -> None:
        before = self._snapshot
        self._post(replace(before, now=report.state.time, state=report.state, book=report.book, failing=True))

    @contextmanager
    def _harmless(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            if not self._has_failed:
                log.exception("the dashboard failed; control goes on")
            self._has_failed = True

    def _post(self, snapshot: Snapshot) -> None:
        self._snapshot = replace(snapshot, taken_s=uptime_s())
        self._controls.confirm()

    def _serve(self, listening: socket.socket, stopping: threading.Event) -> None:
        from heatflex.dashboard.app import make_app
        from heatflex.dashboard.documents import Documents
        from heatflex.dashboard.server import serve

        documents = Documents(self._site, lambda: self._snapshot, self._history, self._notice, self.narrator)
        serve(make_app(documents, self._controls, self._access), listening, stopping)
