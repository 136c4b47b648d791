"""The wall clock, and a simulated one that runs at any speed."""

import time
from datetime import UTC, datetime, timedelta
from typing import Protocol

_JUMP = timedelta(seconds=5)  # more than NTP would slew between two cycles
_SIMULATED_JUMP_S = 5.0  # of real time


def uptime_s() -> float:
    """Seconds that never jump and, where the system can tell, go on through a suspend."""
    boot_clock = getattr(time, "CLOCK_BOOTTIME", None)
    return time.monotonic() if boot_clock is None else time.clock_gettime(boot_clock)


class Clock(Protocol):
    speed: float  # its seconds in a real second

    def read(self) -> tuple[datetime, timedelta] | None:
        """The time, and how far the clock has jumped since the last call. None while it is not set."""


class SystemClock:
    speed = 1.0

    def __init__(self) -> None:
        self._booted: datetime | None = None

    def wall_time(self) -> datetime:
        return datetime.now(UTC)

    def read(self) -> tuple[datetime, timedelta]:
        now = self.wall_time()
        before, self._booted = self._booted, now - timedelta(seconds=uptime_s())
        jump = self._booted - (before or self._booted)
        return now, jump if abs(jump) > _JUMP else timedelta(0)


class SimulatedClock:
    """It runs on from the last `set`, and takes only a large correction as a jump."""

    def __init__(self) -> None:
        self.speed = 1.0
        self._anchor: tuple[datetime, float] | None = None
        self._last: tuple[datetime, float] | None = None

    def set(self, now: datetime, speed: float) -> None:
        self._anchor, self.speed = (now, uptime_s()), speed

    def read(self) -> tuple[datetime, timedelta] | None:
        if (anchor := self._anchor) is None:
            return None
        at_s, jump = uptime_s(), timedelta(0)
        now = anchor[0] + timedelta(seconds=(at_s - anchor[1]) * self.speed)
        if self._last:
            drift_s = (now - self._last[0]).total_seconds() / self.speed - (at_s - self._last[1])
            if abs(drift_s) > _SIMULATED_JUMP_S:
                jump = timedelta(seconds=drift_s * self.speed)
            else:
                now = max(now, self._last[0])
        self._last = now, at_s
        return now, jump
