"""The dashboard's port and thread. Nothing that goes wrong here reaches control."""

import logging
import selectors
import socket
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)

Serve = Callable[[socket.socket, threading.Event], None]  # until the event is set

BACKLOG = 32
_RETRY_S = 10.0
_LOOK_UP_S = 0.25


class Listener:
    """`serve` is not called before the first visitor, so a dashboard that nobody opens loads no server."""

    def __init__(self, host: str, port: int, serve: Serve) -> None:
        self._host, self._port, self._serve = host, port, serve
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="dashboard", daemon=True)
        self._socket: socket.socket | None = None
        self.address: str | None = None  # for a browser on this machine
        self.problem: str | None = None

    def open(self) -> None:
        self._bind()
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(2.0)

    def _bind(self) -> None:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        host = "127.0.0.1" if self._host == "localhost" else self._host
        both = host == "::" and socket.has_dualstack_ipv6()
        try:
            self._socket = socket.create_server(
                (host, self._port), family=family, backlog=BACKLOG, dualstack_ipv6=both
            )
        except OSError as error:
            cause = (error.strerror or str(error)).partition(" (")[0]
            return self._fail(f"cannot listen on {host} port {self._port} ({cause}); check dashboard.port")
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self._port, self.problem = self._socket.getsockname()[1], None
        self.address = f"http://{f'[{host}]' if ':' in host else host}:{self._port}/"
        return log.info("the dashboard is at %s", self.address)

    def _fail(self, what: str) -> None:
        if (problem := f"the dashboard {what}") != self.problem:
            log.warning("%s; control goes on", problem)
        self.address, self.problem = None, problem

    def _run(self) -> None:
        while True:
            if listening := self._socket:
                try:
                    with listening:
                        if self._await_visitor(listening):
                            self._serve(listening, self._stopping)
                except Exception as error:
                    self._fail(f"failed with {type(error).__name__}: {error}")
                self._socket = None
            if self._stopping.wait(_RETRY_S):
                return
            self._bind()

    def _await_visitor(self, listening: socket.socket) -> bool:
        with selectors.DefaultSelector() as selector:
            selector.register(listening, selectors.EVENT_READ)
            while not self._stopping.is_set():
                if selector.select(_LOOK_UP_S):
                    return True
        return False
