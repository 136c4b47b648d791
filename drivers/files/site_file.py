"""Reads a site file and lays `--set` overrides over it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.settings.site import Site
from controller.settings.validation import KeyPath, validate_site
from drivers.files.plain_yaml import parse_yaml
from drivers.files.text import decode_text, naming, read_bytes

MAX_SITE_BYTES = 2**18

# ASCII, with every quotation closed, up to the start of a comment.
_COMMENTED = re.compile(r"""(?:[^"'\x80-\U0010ffff]|"[ !#-~]*"|'[ -&(-~]*')*?(?<!\S)#""")


def read_site(path: Path, overrides: Sequence[str] = (), name: str | None = None) -> Site:
    """Each override is `section.key=value`. `name` stands for the file in messages."""
    name = name or str(path)
    document = parse_yaml(_site_text(path, name), name)
    if not isinstance(document.data, dict):
        raise InputError(f"{name}: is not a site file, which has sections such as site: and heat_pump:")
    _anchor_paths(document.data, path.resolve().parent)
    overridden = [_override(document.data, text) for text in overrides]

    def place_of(key: KeyPath) -> str:
        if any(key and (key[: len(done)] == done or done[: len(key)] == key) for done in overridden):
            return f"{name} with --set"
        while key and key not in document.lines:
            key = key[:-1]
        return f"{name}, line {document.lines[key]}" if key else name

    site = validate_site(document.data, place_of)
    if site.heat_pump.device or (site.boiler and site.boiler.device):
        from drivers.devices.catalogue import with_capabilities

        return with_capabilities(site, place_of)
    return site


def _site_text(path: Path, name: str) -> str:
    """A legacy code page does no harm in comments. In a value, its letters would be a guess."""
    with naming(name):
        text, guessed = decode_text(read_bytes(path, MAX_SITE_BYTES))
        if guessed:
            for number, line in enumerate(text.replace("\u00a0", " ").split("\n"), 1):
                if not line.isascii() and not _COMMENTED.match(line):
                    raise InputError(f"line {number}: is not UTF-8 text; save the file as UTF-8")
    return text


def _anchor_paths(section: dict[str, Any], folder: Path) -> None:
    """A relative path in a site file starts at the file's folder, wherever the daemon is started."""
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
