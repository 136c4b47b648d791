"""Passwords and tokens come from a file or the environment, and are never shown."""

import os
from pathlib import Path

from controller.errors import InputError

_MOST_BYTES = 16384


def read_secret(key: str, file: str | None, variable: str) -> str | None:
    """`key` is the setting's stem, such as `mqtt.password`. A file outranks the variable."""
    if file is None:
        secret = os.environ.get(variable, "")
    else:
        try:
            with Path(file).expanduser().open("rb") as source:
                secret = source.read(_MOST_BYTES + 1).decode("utf-8-sig", errors="replace").rstrip("\r\n")
        except (OSError, RuntimeError, ValueError) as error:
            # The path is not repeated: it may be the secret itself, put under the wrong key.
            cause = getattr(error, "strerror", None) or "it is not a path"
            raise InputError(f"{key}_file cannot be read: {cause}") from None
        if not secret:
            raise InputError(f"{key}_file is empty")
    if not secret.isprintable() or "\ufffd" in secret:
        raise InputError(f"{key} must be one line of printable UTF-8 text")
    if len(secret.encode()) > _MOST_BYTES:
        raise InputError(f"{key} is longer than {_MOST_BYTES} bytes")
    return secret or None
