"""Workers of a Dask cluster. The scheduler gives a dead worker's tasks to another."""

import logging
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from controller.errors import InputError
from sim_plant.batch.fingerprint import source_digest
from sim_plant.batch.tasks import POLL_S, WORKER_LOST, Task, TaskProgress, attempt, seldom

_CONNECT_S = 10
_RECOUNT_S = 2.0
_TASKS_A_THREAD = 3  # enough to keep a worker busy, and few enough to keep memory flat
_EXAMPLE = "tcp://127.0.0.1:8786"

_one_at_a_time = threading.Lock()  # CasADi is not safe in threads


def require_dask(address: str) -> None:
    """For before any long work."""
    try:
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install it with: pip install 'heatflex[cluster]', "
            "or leave the option out to use this machine's cores"
        ) from None
    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 65536:
        raise InputError(f"--scheduler {address!r} is no scheduler's address; write it like {_EXAMPLE}")


class Cluster:
    def __init__(self, address: str, hear: TaskProgress, remark: Callable[[str], None]) -> None:
        require_dask(address)
        from distributed import Client

        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # its faults are reported here
        try:
            self._client = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}); "
                "start one with `dask scheduler`, or correct the address"
            ) from None
        self._address, self._hear, self._remark = address, hear, remark
        self._topic = f"heatflex-{uuid.uuid4().hex}"
        self._running: dict[Any, int] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._shares: dict[int, float] = {}  # filled by Dask's thread
        self._threads, self._counted = 1, -_RECOUNT_S
        self._client.subscribe_topic(self._topic, lambda event: self._shares.update([event[1]]))

    def has_room(self) -> bool:
        return len(self._running) < _TASKS_A_THREAD * max(self._threads, 1)

    def submit(self, number: int, task: Task[Any]) -> None:
        with self._connection(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a demand file, and sent only once
            arguments = pickle.dumps(task), source_digest(), self._topic, number
            future = self._client.submit(_work, *arguments, key=f"{self._topic}-{number}")
        self._running[future] = number
        future.add_done_callback(self._done.put)

    def finished(self) -> list[tuple[int, Any]]:
        from distributed import KilledWorker

        while self._shares:
            self._hear(*self._shares.popitem())
        with self._connection():
            self._count_threads()
            try:
                future = self._done.get(timeout=POLL_S)
                outcome = pickle.loads(future.result())
            except queue.Empty:
                return []
            except KilledWorker:
                outcome = WORKER_LOST
        return [(self._running.pop(future), outcome)]

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_S)

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted >= _RECOUNT_S:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if before and not self._threads:
                self._remark(f"the cluster has no worker; waiting for one: dask worker {self._address}")

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a task's own faults come back as values, so this is the cluster's
            is_lost = isinstance(error, OSError | CancelledError) or self._client.status != "running"
            fault = (
                "the scheduler is gone or has dropped the work"
                if is_lost
                else f"the cluster cannot run heatflex ({type(error).__name__}: {error}); "
                "install the same heatflex for the scheduler and every worker"
            )
            raise InputError(f"--scheduler {self._address}: {fault}; the same command resumes") from None


def _work(pickled: bytes, digest: str, topic: str, number: int) -> bytes:
    from distributed import get_worker

    worker = get_worker()
    if digest != source_digest():
        raise InputError(
            f"the worker {worker.address} has another version of heatflex, whose figures may differ; "
            "install this one there and restart the worker"
        )
    with _one_at_a_time:
        on_progress = seldom(lambda share: worker.log_event(topic, (number, share)), 1.0)
        return pickle.dumps(attempt(pickle.loads(pickled), on_progress))
