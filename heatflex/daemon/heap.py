"""Keeps the C library from holding on to the solvers' tables."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MIB = 2**20


def share_one_heap() -> None:
    """Call it before any thread starts.

    Left alone, glibc gives each thread a heap that stays as large as its largest solve. The threads take
    turns under the interpreter's lock, so they lose nothing by sharing one.
    """
    if platform.libc_ver()[0] == "glibc":
        for option, value in (
            (_M_ARENA_MAX, 1),
            (_M_MMAP_THRESHOLD, 2 * _MIB),
            (_M_TRIM_THRESHOLD, 4 * _MIB),
        ):
            ctypes.CDLL(None).mallopt(option, value)
