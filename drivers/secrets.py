"""Passwords and tokens come from a file or the environment, and are never shown."""

import os
from pathlib import Path

from controller.errors import InputError


def read_secret(key: str, file: str | None, variable: str) -> str | None:
    """`key` is the setting's stem, such as `mqtt.password`. A file outranks the variable."""
    if file is None:
        secret = os.environ.get(variable, "")
    else:
        try:
            with Path(file).expanduser().open("rb") as source:
                secret = source.read(65536).decode("utf-8-sig", errors="replace").rstrip("\r\n")
        except OSError as error:
            # The path is not repeated: it may be the secret itself, put under the wrong key.
            raise InputError(f"{key}_file cannot be read: {error.strerror}") from None
        if not secret:
            raise InputError(f"{key}_file is empty")
    if not secret.isprintable() or "\ufffd" in secret:
        raise InputError(f"{key} must be one line of printable UTF-8 text")
    return secret or None
