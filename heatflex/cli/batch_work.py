"""Long work in many parts: where it runs, its progress, and the notes that let it resume."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.errors import InputError
from heatflex.cli.output import console, remark
from heatflex.cli.study_output import long_work

if TYPE_CHECKING:
    from sim_plant.batch.runner import Runner

Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use; by default one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://127.0.0.1:8786."),
]

_LOG_EVERY_S = 30.0
_MOST_FAILURES_SHOWN = 20


@dataclass(frozen=True)
class Work:
    runner: "Runner"
    on_progress: Callable[[float], None]

    def forget(self) -> None:
        """For when the results are delivered, and there is nothing left to resume."""
        if self.runner.journal:
            self.runner.journal.clear()

    def conclude(self, failures: Sequence[str], count: int, parts: str) -> None:
        """After a failure the finished parts are kept, so that the next run does only what was fixed."""
        if not failures:
            return self.forget()
        remark(f"error: {len(failures)} of {count} {parts} failed, and the results leave them out:")
        remark(_listed(failures))
        raise typer.Exit(1)


def require_a_result(failures: Sequence[str], count: int) -> None:
    if len(failures) == count:
        raise InputError(_listed(failures))


def _listed(failures: Sequence[str]) -> str:
    more = len(failures) - _MOST_FAILURES_SHOWN
    return "\n".join([*failures[:_MOST_FAILURES_SHOWN], *([f"and {more} more"] if more > 0 else [])])


@contextmanager
def batch_work(title: str, out: Path | None, jobs: int | None, scheduler: str | None) -> Iterator[Work]:
    """Where there is no terminal for a bar, progress is a line now and then."""
    from sim_plant.batch.cluster import require_dask
    from sim_plant.batch.journal import RunJournal
    from sim_plant.batch.runner import Runner
    from sim_plant.batch.tasks import seldom

    if scheduler is not None:
        if jobs:
            raise InputError("give either --jobs, for this machine, or --scheduler, for a cluster")
        require_dask(scheduler)
    log = seldom(lambda share: remark(f"{title}: {share:.0%}"), _LOG_EVERY_S)
    has_bar = console(stderr=True).is_terminal

    def note(text: str) -> None:
        remark(f"note: {text}")

    with long_work(title, out) as show:

        def on_progress(share: float) -> None:
            show(share)
            if not has_bar:
                log(share)

        yield Work(Runner(jobs, scheduler, RunJournal(note), note), on_progress)
