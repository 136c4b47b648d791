"""Reads the pool's settings as a site file is read. Without a file, the defaults hold."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.pool.settings import PoolSettings
from controller.settings.validation import KeyPath, validate
from drivers.files.plain_yaml import parse_yaml
from drivers.files.site_file import _anchor_paths, _override, _site_text


def read_pool_settings(path: Path | None, overrides: Sequence[str] = ()) -> PoolSettings:
    data: Any = {"version": 1}
    lines: dict[KeyPath, int] = {}
    if path:
        document = parse_yaml(_site_text(path, str(path)), str(path))
        data, lines = document.data, dict(document.lines)
        if not isinstance(data, dict) or "heat_pump" in data:
            raise InputError(f"{path}: is not a pool's file, which has version: 1, pool: and mqtt:")
        _anchor_paths(data, path.resolve().parent)
    for key in (_override(data, text) for text in overrides):
        lines = {written: line for written, line in lines.items() if written[: len(key)] != key}

    def place_of(key: KeyPath) -> str:
        if key in lines:
            return f"{path}, line {lines[key]}"
        return " with ".join(filter(None, (str(path or ""), "--set" if overrides else "")))

    return validate(PoolSettings, data, place_of)
