"""Runs the twin of shadow mode on a thread of its own, and stores what it shows."""

import threading
from collections import deque
from pathlib import Path

from controller.accounting.account import Comparison
from controller.accounting.stretch import Stretch
from drivers.state.shadow_log import QUARTER_S, ShadowLog
from heatflex.comparer import DirectComparer
from heatflex.spare_planner import SparePlanner

_MOST_WAITING = 300  # a day; beyond that, a slow twin leaves a gap
_MOST_UNWRITTEN = 2000  # a week


class TwinRunner:
    """A twin on the devices' own controls needs no planner, and so no thread."""

    def __init__(self, path: Path) -> None:
        self._comparer, self._log = DirectComparer(SparePlanner), ShadowLog(path)
        self._waiting: deque[Stretch] = deque()  # each stays until it is done
        self._unwritten: deque[Comparison] = deque(maxlen=_MOST_UNWRITTEN)
        self._woken, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="twin", daemon=True)

    @property
    def problem(self) -> str | None:
        return self._comparer.problem or self._log.problem

    @property
    def is_idle(self) -> bool:
        return not self._waiting

    def hear(self, stretch: Stretch) -> None:
        if self.is_idle and not (stretch.in_shadow or self._unwritten):
            self._comparer.compare(stretch)
        elif len(self._waiting) < _MOST_WAITING:
            self._waiting.append(stretch)

    def collect(self) -> list[Comparison]:
        return self._comparer.collect()

    def wake(self) -> None:
        """Call it as each cycle ends, when the twin has the processor to itself."""
        if self._waiting:
            self._woken.set()
            if self._thread.ident is None:
                self._thread.start()

    def close(self) -> None:
        self._stopping = True
        self._woken.set()
        if self._thread.ident is not None:
            self._thread.join(5.0)

    def _run(self) -> None:
        while self._woken.wait() and not self._stopping:
            self._woken.clear()
            while self._waiting and not self._stopping:
                self._compare(self._waiting[0])
                self._waiting.popleft()
        self._write()
        self._log.close()

    def _compare(self, stretch: Stretch) -> None:
        """One write as each quarter-hour ends, and one when shadow mode does."""
        if (comparison := self._comparer.compare(stretch)) and stretch.in_shadow:
            self._unwritten.append(comparison)
        ends_a_quarter = stretch.end.timestamp() // QUARTER_S > stretch.start.timestamp() // QUARTER_S
        if ends_a_quarter or not stretch.in_shadow:
            self._write()

    def _write(self) -> None:
        if self._unwritten and self._log.add(list(self._unwritten)):
            self._unwritten.clear()
