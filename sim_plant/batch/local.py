"""Workers on this machine: the process itself, or one process a core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, cast

from sim_plant.batch.tasks import POLL_S, WORKER_LOST, Task, TaskProgress, attempt, seldom

_TRIES = 2


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThisProcess:
    def __init__(self, hear: TaskProgress) -> None:
        self._hear = hear
        self._waiting: list[tuple[int, Task[Any]]] = []

    def has_room(self) -> bool:
        return not self._waiting

    def submit(self, number: int, task: Task[Any]) -> None:
        self._waiting.append((number, task))

    def finished(self) -> list[tuple[int, Any]]:
        number, task = self._waiting.pop()
        return [(number, attempt(task, partial(self._hear, number)))]

    def close(self) -> None:
        """Nothing was started."""


class Processes:
    """Each has a pipe of its own, so one that dies costs only its own task, which another takes up."""

    def __init__(self, count: int, hear: TaskProgress) -> None:
        self._count, self._hear = count, hear
        self._processes: dict[Connection, BaseProcess] = {}
        self._busy: dict[Connection, tuple[int, Task[Any], int]] = {}

    def has_room(self) -> bool:
        return len(self._busy) < self._count

    def submit(self, number: int, task: Task[Any], tries: int = _TRIES) -> None:
        pipe = next((pipe for pipe in self._processes if pipe not in self._busy), None) or self._start()
        self._busy[pipe] = number, task, tries
        with suppress(OSError):  # a dead worker shows when its pipe is read
            pipe.send(task)

    def finished(self) -> list[tuple[int, Any]]:
        outcomes = []
        for pipe in cast(list[Connection], wait(list(self._busy), POLL_S)):
            number, task, tries = self._busy[pipe]
            try:
                is_done, value = pipe.recv()
            except (EOFError, OSError):
                self._end(pipe)
                if tries > 1:
                    self.submit(number, task, tries - 1)
                else:
                    outcomes.append((number, WORKER_LOST))
                continue
            if is_done:
                del self._busy[pipe]
                outcomes.append((number, value))
            else:
                self._hear(number, value)
        return outcomes

    def close(self) -> None:
        for pipe in list(self._processes):
            self._end(pipe)

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # a fork would copy the locks of other threads
        ours, theirs = context.Pipe()
        with theirs, _interrupts_held():
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            self._processes[ours] = process
        return ours

    def _end(self, pipe: Connection) -> None:
        self._busy.pop(pipe, None)
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send((True, attempt(pipe.recv(), seldom(lambda share: pipe.send((False, share)), POLL_S))))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started meanwhile inherit the mask, so Ctrl+C during their imports prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its first start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
