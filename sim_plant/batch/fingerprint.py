"""Tells whether two tasks, and the code that runs them, are the same."""

import hashlib
import io
import pickle
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sim_plant.batch.tasks import Task

_PACKAGES = ("controller", "drivers", "sim_plant")


@cache
def source_digest() -> str:
    """Of the code that computes results. A version number would miss an edited checkout."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(path for name in _PACKAGES for path in (root / name).rglob("*")):
        if path.suffix in (".py", ".yaml"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def _libraries() -> tuple[str, ...]:
    return tuple(map(version, ("numpy", "casadi")))


class _ByValue(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """A set's order changes from one process to the next."""
        return repr(sorted(map(repr, value))) if isinstance(value, set | frozenset) else None


def fingerprint(task: Task[Any]) -> str:
    pickler = _ByValue(written := io.BytesIO(), protocol=4)
    pickler.fast = True  # equal values then give equal bytes, whether or not they are one object
    pickler.dump((source_digest(), _libraries(), task.run))
    return hashlib.sha256(written.getbuffer()).hexdigest()
