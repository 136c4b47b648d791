"""A connection whose work is done by a thread of its own, so that it goes on if the control cycle stalls."""

import logging
import math
import threading
from abc import abstractmethod

from drivers.clock import uptime_s
from drivers.devices.driver import Connection, Context

log = logging.getLogger(__name__)

_TICK_S = 0.25
_PARTING_S = 8.0  # for a hand-back to be confirmed


class ThreadedConnection(Connection):
    def __init__(self, context: Context) -> None:
        self._key, self._may_write = context.key, context.site.mode == "active"
        self._woken, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=context.key, daemon=True)
        self._failure: str | None = None

    @abstractmethod
    def work(self) -> None:
        """One round of reading and writing."""

    @abstractmethod
    def unreleased(self) -> str | None:
        """What the device may still be at, though it has been handed back."""

    @abstractmethod
    def finish(self) -> None:
        """After the last round."""

    def open(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(_PARTING_S)
        if self._may_write and (left := self.unreleased()):
            log.error("%s has not confirmed the hand-back; it may still be at %s", self._key, left)

    def _run(self) -> None:
        parting_s = math.inf
        while uptime_s() < parting_s:
            is_last = self._closing.is_set()
            try:
                self.work()
                self._failure = None
            except Exception:
                if not self._failure:
                    log.exception("the driver of %s failed", self._key)
                self._failure = "has a driver that failed; see the log"
            if is_last:
                if not (self._may_write and self.unreleased()):
                    break
                parting_s = min(parting_s, uptime_s() + _PARTING_S)
            self._woken.wait(_TICK_S)
            self._woken.clear()
        self.finish()
