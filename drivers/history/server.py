"""Writes points to a server that speaks InfluxDB's v2 API."""

import logging
from pathlib import Path

from influxdb_client import InfluxDBClient, WritePrecision
from influxdb_client.client.write_api import SYNCHRONOUS

from controller.errors import InputError
from controller.settings.links import Influx
from drivers.history.points import rejection_line
from drivers.secrets import read_secret

log = logging.getLogger(__name__)

_TIMEOUT_MS = 5000
_REJECTED = (400, 413, 422)  # the points themselves may be at fault


class Server:
    """Of an error, only the status or the type is ever shown, as its text may hold the token."""

    def __init__(self, settings: Influx, site_id: str) -> None:
        token = read_secret("influx.token", settings.token_file, settings.token_env)
        if token and not token.isascii():
            raise InputError("influx.token must be ASCII text")
        self._client = InfluxDBClient(
            settings.url, token, org=settings.org, timeout=_TIMEOUT_MS, ssl_ca_cert=_ca_file(settings)
        )
        self._writer = self._client.write_api(write_options=SYNCHRONOUS)
        self._bucket, self._site_id = settings.bucket, site_id
        self.problem: str | None = None

    def send(self, batches: list[str]) -> bool:
        """Whether these are done with: taken, or so bad that sending them again cannot help."""
        error = self._write("\n".join(filter(None, batches))) if any(batches) else None
        if _status(error) in _REJECTED:
            if len(batches) > 1:
                return all(self.send([batch]) for batch in batches)
            # A wrong address or organisation gets the same answer, whatever is sent. Then the points stay.
            status, error = _status(error), self._write(rejection_line(self._site_id))
            if not error:
                log.warning("the history server rejected a batch of points (HTTP %s)", status)
        problem = _described(error) if error else None
        if problem and problem != self.problem:
            log.warning("%s", problem)
        elif self.problem and not problem:
            log.info("the history server takes points again")
        self.problem = problem
        return not problem

    def answers(self) -> bool:
        """Whether the server is there. It writes nothing, and so does not try the token."""
        return bool(self._client.ping())

    def close(self) -> None:
        self._client.close()

    def _write(self, lines: str) -> Exception | None:
        try:
            self._writer.write(self._bucket, record=lines, write_precision=WritePrecision.S)
        except Exception as error:
            return error.with_traceback(None)
        return None


def _status(error: Exception | None) -> int | None:
    return getattr(error, "status", None)


def _described(error: Exception) -> str:
    status = _status(error)
    cause = f"answers HTTP {status}" if status else f"cannot be reached ({type(error).__name__})"
    fix = "; check influx.url, org, bucket and the token" if status and status < 429 else ""
    return f"the history server {cause}{fix}; points wait on disk"


def _ca_file(settings: Influx) -> str | None:
    try:
        if settings.ca_file is None:
            return None
        with (path := Path(settings.ca_file).expanduser()).open("rb"):
            return str(path)
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not a path"
        raise InputError(f"influx.ca_file cannot be read: {cause}") from None
