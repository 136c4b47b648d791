"""Reads a YAML file of settings, and lays `--set` overrides over it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.settings.validation import KeyPath, T, validate
from drivers.files.plain_yaml import parse_yaml
from drivers.files.text import decode_text, naming, read_bytes

MAX_SITE_BYTES = 2**18

# ASCII, with every quotation closed, up to the start of a comment.
_COMMENTED = re.compile(r"""(?:[^"'\x80-\U0010ffff]|"[ !#-~]*"|'[ -&(-~]*')*?(?<!\S)#""")


@dataclass(frozen=True)
class Written:
    """Settings as they were written, not yet checked."""

    data: dict[str, Any]
    place_of: Callable[[KeyPath], str]  # where a key stands, for messages


def read_written(path: Path | None, overrides: Sequence[str], kind: str, name: str | None = None) -> Written:
    """Each override is `section.key=value`. `kind` says what the file should be, and `name` stands for it."""
    name = name or str(path)
    data: Any = {}
    lines: dict[KeyPath, int] = {}
    if path:
        document = parse_yaml(_text(path, name), name)
        data, lines = document.data, dict(document.lines)
        if not isinstance(data, dict):
            raise InputError(f"{name}: is not {kind}")
        _anchor_paths(data, path.resolve().parent)
    overridden = [_override(data, text) for text in overrides]

    def place_of(key: KeyPath) -> str:
        if not path:
            return "--set"
        if any(key and (key[: len(done)] == done or done[: len(key)] == key) for done in overridden):
            return f"{name} with --set"
        while key and key not in lines:
            key = key[:-1]
        return f"{name}, line {lines[key]}" if key else name

    return Written(data, place_of)


def read_settings(root: type[T], path: Path | None, overrides: Sequence[str] = ()) -> T:
    """Whatever the file leaves out keeps its default."""
    first, second, *_ = root.model_fields
    kind = f"a file of settings, with sections such as {first}: and {second}:"
    written = read_written(path, overrides, kind)
    return validate(root, written.data, written.place_of)


def _text(path: Path, name: str) -> str:
    """A legacy code page does no harm in comments. In a value, its letters would be a guess."""
    with naming(name):
        text, guessed = decode_text(read_bytes(path, MAX_SITE_BYTES))
        if guessed:
            for number, line in enumerate(text.replace("\u00a0", " ").split("\n"), 1):
                if not line.isascii() and not _COMMENTED.match(line):
                    raise InputError(f"line {number}: is not UTF-8 text; save the file as UTF-8")
    return text


def _anchor_paths(section: dict[str, Any], folder: Path) -> None:
    """A relative path starts at the file's folder, wherever the daemon is started."""
    for key, value in section.items():
        if isinstance(value, dict):
            _anchor_paths(value, folder)
        elif key.endswith(("_file", "_dir")) and value and isinstance(value, str) and value[0] != "~":
            section[key] = str(folder / value)


def _override(data: dict[str, Any], text: str) -> KeyPath:
    key, equals, value = text.partition("=")
    path = tuple(key.strip().split("."))
    if not equals or not all(path):
        raise InputError(f"--set {key}: write it as section.key=value, such as tank.volume_l=750")
    for part in path[:-1]:
        if not isinstance(data.get(part), dict):
            data[part] = {}
        data = data[part]
    data[path[-1]] = parse_yaml(value, f"--set {key}").data
    return path
