"""The one place where a user's file becomes text."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.errors import InputError
from drivers.safe_json import check_size

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def naming(name: object) -> Iterator[None]:
    """Puts a file's name before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        joint = "," if str(error).startswith(("line ", "row ", "item ")) else ":"
        raise InputError(f"{name}{joint} {error}") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("is not a file's name") from None
    check_size(data, max_bytes)
    return data


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, with `\\n` ending each line, and whether its code page is a guess.

    The guess is Windows-1252. Digits and separators are the same in every code page; other signs are not.
    """
    known = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = known or encoding or _utf_16_without_mark(data[:400])
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{known!r} is not an encoding; give one such as utf-8 or cp1252") from None
    except ValueError:
        if known:
            raise InputError(f"is not valid {known} text; save it as UTF-8") from None
        text, guessed = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _utf_16_without_mark(start: bytes) -> str | None:
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > 0.8 * len(high) and not low.count(0):
            return name
    return None


def read_text(path: Path, max_bytes: int) -> str:
    """A file in UTF-8, UTF-16 or UTF-32, for when every character matters."""
    with naming(path):
        text, guessed = decode_text(read_bytes(path, max_bytes))
        if guessed:
            line = next(number for number, row in enumerate(text.split("\n"), 1) if not row.isascii())
            raise InputError(f"line {line}: is not UTF-8 text; save the file as UTF-8")
    return text
