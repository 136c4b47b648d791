"""Sends the history to InfluxDB from a thread of its own."""

import threading
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path

from controller.report import Report
from controller.settings.links import Influx
from drivers.history.points import plan_lines, record_lines, state_lines
from drivers.history.server import Server
from drivers.history.spool import Spool

_SAMPLE = timedelta(minutes=1)
_FIRST_RETRY_S, _LAST_RETRY_S = 1.0, 30.0
_MOST_IN_MEMORY, _SENT_AT_ONCE = 1500, 50  # batches; about a day's


class Exporter:
    """Steps and plans go to disk before they are sent. Samples go there only while the server is away."""

    def __init__(self, settings: Influx, site_id: str, spool_path: Path) -> None:
        self._server, self._site_id = Server(settings, site_id), site_id
        self._spool = Spool(spool_path, int(settings.max_backlog_mib * 2**20))
        self._in_memory: deque[str] = deque(maxlen=_MOST_IN_MEMORY)
        self._lock = threading.Lock()  # for `_in_memory`; never held while the server is awaited
        self._sampled: tuple[datetime, object] | None = None
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        away = self._server.problem
        full = (
            "the backlog is full, and its oldest points make room" if away and self._spool.dropped else None
        )
        return "; ".join(filter(None, (away, full, self._spool.problem))) or None

    def record(self, report: Report) -> None:
        state, lines = report.state, []
        gist = state.level, state.pump.running
        if not self._sampled or gist != self._sampled[1] or abs(state.time - self._sampled[0]) >= _SAMPLE:
            self._sampled = state.time, gist
            lines += state_lines(self._site_id, state)
        lines += plan_lines(self._site_id, report.plan, state.time) if report.plan else []
        lines += record_lines(self._site_id, report.record) if report.record else []
        if lines:
            with self._lock:
                self._in_memory.append("\n".join(lines))
                if report.record or report.plan or self._server.problem:
                    self._spill()
            self._wake.set()

    def close(self) -> None:
        self._stop.set()
        self._wake.set()
        self._thread.join(2.0)
        with self._lock:
            self._spill()
        self._spool.close()
        if not self._thread.is_alive():
            self._server.close()

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            self._wake.clear()
            stopping, sent = self._stop.is_set(), self._send_all()
            if stopping:
                return
            if sent:
                retry_s, self._spool.dropped = _FIRST_RETRY_S, 0
                self._wake.wait()
            else:
                with self._lock:
                    self._spill()
                self._stop.wait(retry_s)
                retry_s = min(2 * retry_s, _LAST_RETRY_S)

    def _spill(self) -> None:
        """In order, as a later plan must overwrite an earlier one."""
        while waiting := self._oldest_in_memory():
            if not self._spool.add(*waiting):
                return
            for _ in waiting:
                self._in_memory.popleft()

    def _oldest_in_memory(self) -> list[str]:
        return [text for text, _ in zip(self._in_memory, range(_SENT_AT_ONCE), strict=False)]

    def _send_all(self) -> bool:
        while True:
            with self._lock:
                stored, waiting = self._spool.oldest(), self._oldest_in_memory()
            if not (stored or waiting):
                return True
            if not self._server.send([lines for _, lines in stored] or waiting):
                return False
            if stored:
                self._spool.remove_through(stored[-1][0])
                continue
            with self._lock:
                for text in waiting:
                    if self._in_memory and self._in_memory[0] is text:
                        self._in_memory.popleft()
