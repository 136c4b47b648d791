"""A task, and what comes of it."""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

from controller.errors import InputError

T = TypeVar("T")
Progress = Callable[[float], None]  # hears the share that is done
TaskProgress = Callable[[int, float], None]  # hears a task's number, and its share that is done

POLL_S = 0.2


def unheard(share: float) -> None:
    """Progress that nobody follows."""


@dataclass(frozen=True)
class Task(Generic[T]):
    run: Callable[[Progress], T]  # must pickle: a module's function, or a `partial` of one
    weight: float = 1.0  # its rough length against the others


@dataclass(frozen=True)
class Failure:
    message: str
    trace: str | None = None  # none where the message says it all, as for bad input

    def about(self, name: str) -> str:
        """The message, with the name of what failed unless it has that."""
        return self.message if name in self.message.partition(": ")[0] else f"{name}: {self.message}"

    def error(self) -> Exception:
        return RuntimeError(f"{self.message}\n{self.trace}") if self.trace else InputError(self.message)


WORKER_LOST = Failure("a worker died each time that it took this part, perhaps for lack of memory")


class Workers(Protocol):
    def has_room(self) -> bool: ...

    def submit(self, number: int, task: Task[Any]) -> None: ...

    def finished(self) -> list[tuple[int, Any]]:
        """Tasks' numbers with their results or failures. It waits for no more than a moment."""

    def close(self) -> None: ...


def attempt(task: Task[T], on_progress: Progress) -> T | Failure:
    try:
        return task.run(on_progress)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:  # one task's bug must not cost the others' results
        return Failure(f"failed with {type(error).__name__}: {error}", traceback.format_exc())


def seldom(on_progress: Progress, seconds: float) -> Progress:
    """Passes on at most one report in that time, and none at the start."""
    last = time.monotonic()

    def hear(share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= seconds:
            last = time.monotonic()
            on_progress(share)

    return hear
