"""A message as it arrived."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Message:
    payload: bytes
    retained: bool
    at: datetime
