"""uvicorn, held to a share of the process: so many connections, and so much of the processor."""

import asyncio
import logging
import socket
import threading
import time
from functools import partial
from typing import Any

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from heatflex.dashboard.listener import BACKLOG

MOST_CONNECTIONS = 48
_SHARE, _BURST_S = 0.2, 1.0  # of one core; and the seconds of it that may be used at once


class _Connection(H11Protocol):
    """Clients that stall would use up the descriptors that control needs, so the oldest makes room."""

    def __init__(self, others: list["_Connection"], **arguments: Any) -> None:
        super().__init__(**arguments)
        self._all = others

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._all.append(self)
        if len(self._all) > MOST_CONNECTIONS:
            self._all.pop(0).transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self in self._all:
            self._all.remove(self)


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, stopping: threading.Event) -> None:
        super().__init__(config)
        self._stopping = stopping
        self._credit_s, self._at_s, self._used_s = _BURST_S, time.monotonic(), time.thread_time()

    async def on_tick(self, counter: int) -> bool:
        """A busy thread would keep the interpreter from the solver, so past its share it stands still."""
        at_s, used_s = time.monotonic(), time.thread_time()
        self._credit_s = min(self._credit_s + _SHARE * (at_s - self._at_s), _BURST_S) - (
            used_s - self._used_s
        )
        self._at_s, self._used_s = at_s, used_s
        return self._stopping.wait(max(-self._credit_s / _SHARE, 0.0)) or await super().on_tick(counter)


def serve(app: ASGIApp, listening: socket.socket, stopping: threading.Event) -> None:
    logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)  # or any client could fill the log
    protocol: Any = partial(_Connection, [])
    config = uvicorn.Config(
        app,
        http=protocol,
        ws="none",
        loop="asyncio",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        backlog=BACKLOG,
        timeout_graceful_shutdown=1,
    )
    _Server(config, stopping).run([listening])
