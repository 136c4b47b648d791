"""Runs the twins of shadow mode on a thread of their own, and stores what they cost."""

import logging
import threading
from collections import deque
from pathlib import Path

from controller.core import Knowledge
from controller.report import State
from controller.settings.site import Site
from drivers.state.shadow_log import QUARTER_S, Comparison, ShadowLog
from sim_plant.shadow import Sighting, Twins

log = logging.getLogger(__name__)

_MOST_UNWRITTEN = 2000  # a week of ticks


class ShadowRunner:
    """Only the latest sighting waits, so twins that are slow fall behind without costing memory."""

    def __init__(self, site: Site, path: Path) -> None:
        self._site, self._log = site, ShadowLog(path)
        self._latest: deque[Sighting] = deque(maxlen=1)
        self._unwritten: deque[Comparison] = deque(maxlen=_MOST_UNWRITTEN)
        self._woken, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="twins", daemon=True)
        self.problem: str | None = None

    def see(self, state: State, known: Knowledge) -> None:
        self._latest.append(Sighting(state.time, known, state.readings.get("outdoor_c")))
        self._woken.set()
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._stopping = True
        self._woken.set()
        if self._thread.ident is not None:
            self._thread.join(5.0)

    def _run(self) -> None:
        twins: Twins | None = None
        while self._woken.wait() and not self._stopping:
            self._woken.clear()
            if not self._latest:
                continue
            try:
                twins = twins or Twins(self._site, self._log.last())
                self._keep(twins.catch_up(self._latest.pop()))
            except Exception as error:
                if not self.problem:
                    log.exception("the estimate of shadow mode failed; control goes on")
                self.problem = f"failed with {type(error).__name__}; see the log"
        self._write()
        self._log.close()

    def _keep(self, ticks: list[Comparison]) -> None:
        """One write as each quarter-hour ends."""
        self._unwritten.extend(ticks)
        if ticks and any(_ends_a_quarter(tick) for tick in ticks):
            self._write()
            self.problem = self._log.problem

    def _write(self) -> None:
        if self._unwritten and self._log.add(list(self._unwritten)):
            self._unwritten.clear()


def _ends_a_quarter(tick: Comparison) -> bool:
    return round(tick.start.timestamp() % QUARTER_S + tick.hours * 3600) >= QUARTER_S
