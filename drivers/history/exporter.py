"""Sends the history to InfluxDB from a thread of its own."""

import logging
import threading
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path

from influxdb_client import InfluxDBClient, WritePrecision
from influxdb_client.client.write_api import SYNCHRONOUS

from controller.errors import InputError
from controller.report import Report
from controller.settings.links import Influx
from drivers.history.points import plan_lines, record_lines, state_lines
from drivers.history.spool import Spool
from drivers.secrets import read_secret

log = logging.getLogger(__name__)

_SAMPLE = timedelta(minutes=1)
_TIMEOUT_MS = 5000
_FIRST_RETRY_S, _LAST_RETRY_S = 1.0, 30.0
_REJECTED = (400, 413, 422)  # the points themselves are at fault, so sending them again cannot help


class Exporter:
    """Steps and plans go to disk before they are sent. Samples go there only while the server is away."""

    def __init__(self, settings: Influx, site_id: str, spool_path: Path) -> None:
        token = read_secret("influx.token", settings.token_file, settings.token_env)
        if token and not token.isascii():
            raise InputError("influx.token must be ASCII text")
        ca_file = Path(settings.ca_file).expanduser() if settings.ca_file else None
        if ca_file and not ca_file.is_file():
            raise InputError(f"influx.ca_file {ca_file} does not exist")
        self._client = InfluxDBClient(
            settings.url, token, org=settings.org, timeout=_TIMEOUT_MS, ssl_ca_cert=ca_file and str(ca_file)
        )
        self._writer = self._client.write_api(write_options=SYNCHRONOUS)
        self._settings, self._site_id = settings, site_id
        self._spool = Spool(spool_path, int(settings.max_backlog_mib * 2**20))
        self._in_memory: deque[str] = deque(maxlen=500)
        self._sampled: tuple[datetime, object] | None = None
        self._wake, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="history", daemon=True)
        self.problem: str | None = None
        self._thread.start()

    def record(self, report: Report) -> None:
        state, lines = report.state, []
        gist = state.level, state.pump.running
        if not self._sampled or gist != self._sampled[1] or abs(state.time - self._sampled[0]) >= _SAMPLE:
            self._sampled = state.time, gist
            lines += state_lines(self._site_id, state)
        lines += plan_lines(self._site_id, report.plan, state.time) if report.plan else []
        lines += record_lines(self._site_id, report.record) if report.record else []
        if lines:
            text = "\n".join(lines)
            if not ((report.record or report.plan or self.problem) and self._spool.add(text)):
                self._in_memory.append(text)
            self._wake.set()

    def close(self) -> None:
        self._stop.set()
        self._wake.set()
        self._thread.join(2.0)
        self._spill()
        if not self._thread.is_alive():
            self._spool.close()
            self._client.close()

    def _run(self) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            self._wake.clear()
            stopping, sent = self._stop.is_set(), self._send_all()
            if stopping:
                return
            if sent:
                retry_s = _FIRST_RETRY_S
                self._wake.wait()
            else:
                self._spill()
                self._stop.wait(retry_s)
                retry_s = min(2 * retry_s, _LAST_RETRY_S)

    def _spill(self) -> None:
        while self._in_memory:
            if not self._spool.add(text := self._in_memory.popleft()):
                return self._in_memory.appendleft(text)
        return None

    def _send_all(self) -> bool:
        while batches := self._spool.oldest():
            if not self._send([lines for _, lines in batches]) or not self._spool.remove_through(
                batches[-1][0]
            ):
                return False
        waiting = list(self._in_memory)
        if waiting and not self._send(waiting):
            return False
        for text in waiting:
            if self._in_memory and self._in_memory[0] is text:
                self._in_memory.popleft()
        return True

    def _send(self, batches: list[str]) -> bool:
        """Whether these are done with. Only the status is reported, as an error's text may hold the token."""
        try:
            self._writer.write(
                self._settings.bucket, record="\n".join(batches), write_precision=WritePrecision.S
            )
        except Exception as error:
            status = getattr(error, "status", None)
            if status in _REJECTED and len(batches) > 1:
                return all(self._send([batch]) for batch in batches)
            if status in _REJECTED:
                log.warning("the history server rejected a batch of points (HTTP %s)", status)
                return True
            cause = f"answers HTTP {status}" if status else f"cannot be reached ({type(error).__name__})"
            mend = "; check influx.org, influx.bucket and the token" if status in (401, 403, 404) else ""
            if (problem := f"the history server {cause}{mend}; points wait on disk") != self.problem:
                log.warning("%s", problem)
            self.problem = problem
            return False
        if self.problem:
            log.info("the history server takes points again")
        self.problem = None
        return True
