"""A server's reply: its body, unpacked within a limit, and what it says about waiting."""

import time
import zlib
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz

from controller.errors import InputError
from drivers.safe_json import check_size

_LONGEST_WAIT_S = 6 * 3600.0  # so that one wrong header cannot silence a feed for good
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


@dataclass(frozen=True, repr=False)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    def wait_s(self, header: str) -> float:
        """What Retry-After or Expires asks for. A date is held against the server's clock, not ours."""
        text = self.headers.get(header, "").strip()
        if text.isascii() and text.isdecimal():
            seconds = float(text)
        else:
            seconds = _seconds(text) - (_seconds(self.headers.get("date", "")) or time.time())
        return min(max(seconds, 0.0), _LONGEST_WAIT_S)


def _seconds(date: str) -> float:
    try:
        parts = parsedate_tz(date)
        return float(mktime_tz(parts)) if parts else 0.0
    except (ValueError, OverflowError, IndexError):
        return 0.0


async def read_body(chunks: AsyncIterator[bytes], encoding: str, max_bytes: int) -> bytes:
    """httpx would unpack each chunk whole, however large that makes it."""
    body = b""
    async for chunk in chunks:
        body += chunk
        check_size(body, max_bytes)
    if not body or encoding in ("", "identity"):
        return body
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        unpacked = unpacker.decompress(body, max_bytes + 1)
    except zlib.error:
        raise InputError("is damaged, or compressed with something other than gzip") from None
    check_size(unpacked, max_bytes)
    if not unpacker.eof:
        raise InputError("is cut short")
    return unpacked
