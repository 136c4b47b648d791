"""Carries the owner's commands from the web thread to the control thread, and the verdict back.

They pass the handlers of the `set/` topics, so both ways obey the same rules, but not the broker.
"""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from datetime import datetime

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.mqtt.inputs import Handler, routes
from drivers.mqtt.message import Message

Verdict = Future[str | None]  # why the command was refused, or None

_MOST_WAITING = 16


class Controls:
    def __init__(self, site: Site, wake: Callable[[], None]) -> None:
        self.handlers = {
            route.name.removeprefix("set/"): route.handle
            for route in routes(site)
            if route.name.startswith("set/")
        }
        self._wake = wake
        self._waiting: queue.Queue[tuple[Handler, bytes, Verdict]] = queue.Queue(_MOST_WAITING)
        self._applied: list[Verdict] = []

    def send(self, name: str, payload: bytes) -> Verdict:
        """From any thread. Raises `queue.Full`. A verdict that is cancelled in time withdraws the command."""
        verdict: Verdict = Future()
        self._waiting.put_nowait((self.handlers[name], payload, verdict))
        self._wake()
        return verdict

    def drain(self, observations: Observations, now: datetime) -> None:
        with suppress(queue.Empty):
            for _ in range(_MOST_WAITING):
                handle, payload, verdict = self._waiting.get_nowait()
                if not verdict.set_running_or_notify_cancel():
                    continue
                try:
                    handle(observations, Message(payload, False, now))
                except InputError as error:
                    verdict.set_result(str(error))
                except Exception as error:  # a stranger's payload must never stop control
                    verdict.set_result(f"could not be understood ({type(error).__name__})")
                else:
                    self._applied.append(verdict)

    def confirm(self) -> None:
        """Call it once the state shows what has been drained."""
        while self._applied:
            self._applied.pop().set_result(None)
