"""Reads settings other than a site's, written as a site file is, and lays `--set` overrides over them."""

from collections.abc import Sequence
from pathlib import Path

from controller.errors import InputError
from controller.settings.validation import KeyPath, T, validate
from drivers.files.plain_yaml import Document, parse_yaml
from drivers.files.site_file import _override, _site_text


def read_settings(root: type[T], path: Path | None, overrides: Sequence[str] = ()) -> T:
    """Whatever the file leaves out keeps its default."""
    document = parse_yaml(_site_text(path, str(path)), str(path)) if path else Document({}, {})
    if not isinstance(data := document.data, dict):
        first, second, *_ = root.model_fields
        raise InputError(f"{path}: is not a file of settings, with sections such as {first}: and {second}:")
    overridden = [_override(data, text) for text in overrides]

    def place_of(key: KeyPath) -> str:
        if not path or any(done[: len(key)] == key[: len(done)] for done in overridden):
            return "--set"
        written = (key[:length] for length in range(len(key), 0, -1) if key[:length] in document.lines)
        return next((f"{path}, line {document.lines[part]}" for part in written), str(path))

    return validate(root, data, place_of)
