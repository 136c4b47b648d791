"""Hands tasks to workers a few at a time, with the results of a serial run."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from sim_plant.batch.cluster import Cluster
from sim_plant.batch.fingerprint import fingerprint
from sim_plant.batch.journal import RunJournal
from sim_plant.batch.local import Processes, ThisProcess, local_cores
from sim_plant.batch.tasks import Failure, Progress, T, Task, TaskProgress, Workers, unheard


class _Tally:
    def __init__(self, total_weight: float, on_progress: Progress) -> None:
        self._total, self._on_progress, self._done = total_weight, on_progress, 0.0
        self._running: dict[int, tuple[float, float]] = {}

    def start(self, number: int, weight: float) -> None:
        self._running[number] = weight, 0.0

    def hear(self, number: int, share: float) -> None:
        if number in self._running:  # a cluster's report may come after the result
            self._running[number] = self._running[number][0], share
            self.report()

    def finish(self, number: int) -> None:
        self._done += self._running.pop(number)[0]

    def report(self) -> None:
        self._on_progress((self._done + sum(w * share for w, share in self._running.values())) / self._total)


@dataclass(frozen=True)
class Runner:
    jobs: int | None = None  # by default one a core
    scheduler: str | None = None  # a Dask cluster's, in place of the local cores
    journal: RunJournal | None = None
    remark: Callable[[str], None] = lambda _: None

    def run_all(self, tasks: Sequence[Task[T]], on_progress: Progress = unheard) -> list[T]:
        """The results in the tasks' order. The first failure ends every worker, and is raised."""
        longest_first = sorted(range(len(tasks)), key=lambda index: -tasks[index].weight)
        results: dict[int, T] = {}

        def keep(number: int, outcome: T | Failure) -> None:
            if isinstance(outcome, Failure):
                raise outcome.error()
            results[longest_first[number]] = outcome

        total_weight = sum(task.weight for task in tasks)
        self.run_each((tasks[index] for index in longest_first), len(tasks), keep, on_progress, total_weight)
        return [results[index] for index in range(len(tasks))]

    def run_each(
        self,
        tasks: Iterable[Task[T] | Failure],
        count: int,
        on_outcome: Callable[[int, T | Failure], None],
        on_progress: Progress = unheard,
        total_weight: float | None = None,
    ) -> None:
        """`on_outcome` gets each task's number with its result or failure, in any order.

        A task is drawn only when a worker is about to be free, and no result is held here.
        A `Failure` stands for a task that could not even be made.
        """
        tally, keys = _Tally(total_weight or count, on_progress), dict[int, str]()

        def settle(number: int, outcome: T | Failure) -> None:
            if (key := keys.pop(number)) and self.journal and not isinstance(outcome, Failure):
                self.journal.save(key, outcome)
            tally.finish(number)
            on_outcome(number, outcome)

        def collect() -> None:
            for number, outcome in workers.finished():
                settle(number, outcome)
            tally.report()

        with closing(self._workers(count, tally.hear)) as workers:
            for number, task in enumerate(tasks):
                tally.start(number, task.weight if isinstance(task, Task) else 1.0)
                keys[number], known = self._look_up(task)
                if known:
                    settle(number, *known)
                    tally.report()
                    continue
                while not workers.has_room():
                    collect()
                assert isinstance(task, Task)
                workers.submit(number, task)
            while keys:
                collect()

    def _look_up(self, task: Task[Any] | Failure) -> tuple[str, list[Any]]:
        """The key to file its result under, if it is to be filed; and its outcome, if that is known."""
        if isinstance(task, Failure):
            return "", [task]
        if not self.journal:
            return "", []
        key = fingerprint(task)
        try:
            return "", [self.journal.load(key)]
        except KeyError:
            return key, []

    def _workers(self, count: int, hear: TaskProgress) -> Workers:
        if self.scheduler is not None:
            return Cluster(self.scheduler, hear, self.remark)
        processes = min(self.jobs or local_cores(), count)
        return Processes(processes, hear) if processes > 1 else ThisProcess(hear)


LOCAL_CORES = Runner()
