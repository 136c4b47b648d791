"""Finished tasks on disk, so that an interrupted run does not repeat them."""

import hashlib
import os
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from controller.core import DAY_S

KEPT_DAYS = 14

_CHECK_BYTES = 32


def usual_folder() -> Path:
    """The user's own, and not beside the results: those are passed around, and a pickle can run code."""
    cache = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (cache if cache.is_absolute() else Path("~/.cache").expanduser()) / "heatflex" / "unfinished"


class RunJournal:
    """A result is filed under its task's fingerprint. Without a usable folder, the run goes on unrecorded."""

    def __init__(self, remark: Callable[[str], None], folder: Path | None = None) -> None:
        self._remark, self._used, self._resuming = remark, list[str](), False
        self._folder: Path | None = None
        try:
            folder = folder or usual_folder()
            folder.mkdir(0o700, parents=True, exist_ok=True)
            for path in folder.iterdir():
                with suppress(FileNotFoundError):  # another run may be tidying up
                    if path.stat().st_mtime < time.time() - KEPT_DAYS * DAY_S:
                        path.unlink()
            self._folder = folder
        except (OSError, RuntimeError) as error:
            self._give_up(error)

    def load(self, key: str) -> Any:
        """Raises `KeyError` unless the result is there and whole."""
        try:
            data = (self._folder / key).read_bytes() if self._folder else b""
        except OSError:
            data = b""
        check, pickled = data[:_CHECK_BYTES], data[_CHECK_BYTES:]
        if check != hashlib.sha256(pickled).digest():
            raise KeyError(key)
        if not self._resuming:
            self._resuming = True
            self._remark("resuming: the parts that an earlier run finished are not repeated")
        self._used.append(key)
        return pickle.loads(pickled)

    def save(self, key: str, result: Any) -> None:
        if self._folder:
            self._used.append(key)
            pickled = pickle.dumps(result)
            try:
                (self._folder / key).write_bytes(hashlib.sha256(pickled).digest() + pickled)
            except OSError as error:
                self.clear()  # on a full disk, the results need the room
                self._give_up(error)

    def clear(self) -> None:
        """For when the run's results are delivered."""
        while self._used and self._folder:
            with suppress(OSError):
                (self._folder / self._used.pop()).unlink()

    def _give_up(self, error: Exception) -> None:
        self._folder = None
        self._remark(f"this run could not be resumed if interrupted ({error}); set XDG_CACHE_HOME")
