"""A disk that takes no more bytes, for one process."""

import resource
from contextlib import contextmanager


@contextmanager
def full_disk(pid=0):
    """No file can be written beyond its first byte. Python ignores the signal that this raises."""
    before = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, before[1]))
    try:
        yield
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, before)
