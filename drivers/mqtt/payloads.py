"""Numbers, switches and times out of MQTT payloads. Anything else raises `InputError`."""

import math
import re
from datetime import UTC, datetime, tzinfo
from typing import Any

from controller.core import instant
from controller.errors import InputError
from drivers.safe_json import MAX_PAYLOAD_BYTES, check_size, decode_json

_NUMBER = re.compile(r"[-+]?([0-9]{1,20}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")
_MEASURE = re.compile(rf"(?P<number>{_NUMBER.pattern})[\s*]{{0,3}}(?P<unit>[%℃℉]|[°º]? ?[A-Za-z]{{1,4}})")
_SWITCHES = {"on": True, "true": True, "off": False, "false": False}
_EARLIEST, _LATEST = datetime(1971, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def shown(value: Any) -> str:
    """A stranger's value, short and on one line."""
    if isinstance(value, dict | list):
        return "a JSON object" if isinstance(value, dict) else "a list"
    return (
        "null"
        if value is None
        else repr(value[:40] if isinstance(value, str) else value)
        if value != ""
        else "nothing"
    )


def document(payload: bytes) -> Any:
    """The JSON that a payload holds, or else its bare text."""
    check_size(payload, MAX_PAYLOAD_BYTES)
    bare = payload.removeprefix(b"\xef\xbb\xbf").strip(b" \t\r\n\0")
    return (
        decode_json(bare)
        if bare[:1] in (b"{", b"[", b'"') or bare == b"null"
        else bare.decode(errors="replace")
    )


def field(value: Any, path: str) -> Any:
    """Dots lead into objects and lists, as in `sensors.0.temperature`."""
    if isinstance(value, dict) and path in value:
        return value[path]
    for key in path.split("."):
        if isinstance(value, list) and key.isdecimal() and int(key) < len(value):
            value = value[int(key)]
        elif isinstance(value, dict) and key in value:
            value = value[key]
        else:
            raise InputError(f"has no field {path}")
    return value


def number(value: Any) -> float:
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise InputError(f"{shown(value)} is not a number")
    return float(value)


def measure(value: Any) -> tuple[float, str]:
    """A number, and the unit that follows it in a text such as `420 W` or `00.420*kW`."""
    if isinstance(value, str) and (found := _MEASURE.fullmatch(value.strip())):
        return number(found["number"]), found["unit"]
    return number(value), ""


def switch(value: Any) -> bool | None:
    """True or False for a word that means on or off, and None for anything else."""
    return (
        value if isinstance(value, bool) else _SWITCHES.get(value.lower()) if isinstance(value, str) else None
    )


def moment(value: Any, zone: tzinfo | None = None, fold: int = 0) -> datetime:
    """ISO 8601, or Unix seconds or milliseconds. A time without an offset needs a `zone`."""
    try:
        if isinstance(value, str) and not _NUMBER.fullmatch(value):
            parsed = datetime.fromisoformat(value.strip())
        else:
            stamp = number(value)
            parsed = instant(stamp / 1000 if stamp > 1e11 else stamp)
        if parsed.tzinfo or zone:
            parsed = parsed.replace(tzinfo=parsed.tzinfo or zone, fold=fold).astimezone(UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(f"{shown(value)} is not a time such as 2026-01-15T17:00:00+01:00") from None
    if not parsed.tzinfo:
        raise InputError(f"{shown(value)} has no UTC offset; add one, such as +01:00 or Z")
    if not _EARLIEST <= parsed <= _LATEST:
        raise InputError(f"{shown(value)} is not a plausible time")
    return parsed


def identifier(value: Any) -> str:
    text = str(value) if isinstance(value, str | int) and not isinstance(value, bool) else ""
    if not 0 < len(text) <= 128 or not text.isprintable():
        raise InputError(f"id must be 1 to 128 printable characters (got {shown(value)})")
    return text
