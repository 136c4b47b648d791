"""Runs independent tasks on the local cores, with the results of a serial run."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Progress = Callable[[float], None]  # hears the share that is done

_POLL_S = 0.2
_shares: Any = None  # in a worker: each task's progress, in memory shared with the parent


def unheard(share: float) -> None:
    """Progress that nobody follows."""


@dataclass(frozen=True)
class Task(Generic[T]):
    run: Callable[[Progress], T]  # must pickle: a module's function, or a `partial` of one
    weight: float = 1.0  # its rough length against the others


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(tasks: Sequence[Task[T]], jobs: int | None = None, on_progress: Progress = unheard) -> list[T]:
    """The results in the tasks' order. An error or Ctrl+C ends every worker before it is raised."""
    workers, total = min(jobs or local_cores(), len(tasks)), sum(task.weight for task in tasks)
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of other threads
    shares = context.RawArray("d", len(tasks))

    def report() -> None:
        on_progress(sum(task.weight * share for task, share in zip(tasks, shares, strict=True)) / total)

    if workers <= 1:
        return [_run(task, partial(_record, shares, index, report)) for index, task in enumerate(tasks)]
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, _start_worker, (shares,)) as pool:
        try:
            longest_first = sorted(range(len(tasks)), key=lambda index: -tasks[index].weight)
            with _interrupts_held():
                futures = {index: pool.submit(_work, index, tasks[index]) for index in longest_first}
            pending = set(futures.values())
            while pending:
                done, pending = wait(pending, _POLL_S, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                report()
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    return [futures[index].result() for index in range(len(tasks))]


def _run(task: Task[T], on_progress: Progress) -> T:
    result = task.run(on_progress)
    on_progress(1.0)
    return result


def _record(shares: Any, index: int, then: Callable[[], None] | None, share: float) -> None:
    shares[index] = share
    if then:
        then()


def _work(index: int, task: Task[T]) -> T:
    return _run(task, partial(_record, _shares, index, None))


def _start_worker(shares: Any) -> None:
    global _shares
    _shares = shares
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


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
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
