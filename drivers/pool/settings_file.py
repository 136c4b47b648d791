"""Reads the pool's settings. Without a file, the defaults hold."""

from collections.abc import Sequence
from pathlib import Path

from controller.errors import InputError
from controller.pool.settings import PoolSettings
from controller.settings.validation import validate
from drivers.files.settings_file import read_written

_KIND = "a pool's file, which has version: 1, pool: and mqtt:"


def read_pool_settings(path: Path | None, overrides: Sequence[str] = ()) -> PoolSettings:
    written = read_written(path, overrides, _KIND)
    if path and "heat_pump" in written.data:
        raise InputError(f"{path}: is not {_KIND}")
    return validate(PoolSettings, written.data if path else {"version": 1} | written.data, written.place_of)
