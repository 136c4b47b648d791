"""JSON from outside, decoded within limits."""

import json
import math
import re
from typing import Any, NoReturn

from controller.errors import InputError

MAX_PAYLOAD_BYTES = 2**20
MAX_DEPTH = 32

_MOST_DIGITS = 20  # any 64-bit integer
_TOO_DEEP = f"is nested deeper than {MAX_DEPTH} levels"
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def decode_json(payload: bytes | str, max_bytes: int = MAX_PAYLOAD_BYTES) -> Any:
    """The document, with finite numbers and no key set twice. Raises `InputError` and nothing else."""
    check_size(payload, max_bytes)
    try:
        data = payload.encode() if isinstance(payload, str) else payload
        check_size(data, max_bytes)
        text = data.decode("utf-8-sig")
        document = json.loads(
            text, parse_int=_whole, parse_float=_finite, parse_constant=_refuse, object_pairs_hook=_object
        )
        _check_depth(document)
        if _ESCAPED_SURROGATE.search(text):  # half a pair decodes, but cannot be stored or printed
            json.dumps(document, ensure_ascii=False).encode()
    except UnicodeError:
        raise InputError("is not valid UTF-8 text") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    return document


def check_size(payload: bytes | str, max_bytes: int) -> None:
    if len(payload) > max_bytes:
        limit = f"{max_bytes / 2**20:g} MiB" if max_bytes >= 2**20 else f"{max_bytes / 2**10:g} KiB"
        raise InputError(f"is larger than the limit of {limit}")


def _whole(text: str) -> int:
    if len(text.lstrip("-")) > _MOST_DIGITS:
        raise InputError(f"holds a whole number of more than {_MOST_DIGITS} digits")
    return int(text)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise InputError(f"holds a number that is too large: {text[:30]}")
    return number


def _refuse(word: str) -> NoReturn:
    raise InputError(f"is not valid JSON: it holds {word}; write null where there is no value")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"sets the key {key[:40]!r} twice; keep one of the two")
        result[key] = value
    return result


def _check_depth(document: Any) -> None:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_DEPTH):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, dict | list)
        ]
    if level:
        raise InputError(_TOO_DEEP)
