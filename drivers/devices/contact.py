"""Polls a profile's device, and judges whether it is there."""

import math

from drivers.devices.last_values import LastValues
from drivers.devices.transports import Transport

_QUICK_POLL_S = 1.0  # while a read-back is awaited
LONGEST_WAIT_S = 1800.0  # between two tries


def retry_wait_s(confirm_s: float, retries: int) -> float:
    return float(min(confirm_s * 2 ** min(retries, 20), LONGEST_WAIT_S))


class Contact:
    """`fix` is what to check if the device is silent."""

    def __init__(self, last_values: LastValues, transport: Transport, fix: str) -> None:
        self.last_values, self.transport, self._fix = last_values, transport, fix
        self._began_s = self._idle_s = last_values.clock()
        self._polled_s = -math.inf
        self._asked_after: int | None = None  # how many writes the last poll followed

    @property
    def down(self) -> str | None:
        """A device that speaks only when asked is taken to be there until it has had time to answer."""
        last_values, points = self.last_values, self.last_values.points.values()
        engaged_s = last_values.clock() - self._idle_s
        is_unasked = self._asked_after is None or engaged_s < last_values.profile.confirm_seconds
        if not points or (is_unasked and all(point.query for point in points)):
            return last_values.marked or self.transport.problem
        return last_values.down

    @property
    def problem(self) -> str | None:
        last_values = self.last_values
        if down := self.down:
            age_s = last_values.clock() - self._began_s
            is_early = not last_values.marked and age_s < last_values.profile.confirm_seconds
            return None if is_early else f"{down}; {self._fix}"
        return last_values.unmet()

    def poll(self, is_engaged: bool, is_awaited: bool, writes: int) -> None:
        """At once if the count of `writes` has changed. Unless it `is_engaged`, nothing is published."""
        at_s, usual_s = self.last_values.clock(), self.last_values.profile.poll_seconds
        is_new = is_engaged and self._asked_after != writes
        if is_new or at_s - self._polled_s >= (min(_QUICK_POLL_S, usual_s) if is_awaited else usual_s):
            self.transport.poll(is_engaged)
            self._polled_s, self._asked_after = self.last_values.clock(), writes
        if not is_engaged:
            self._asked_after, self._idle_s = None, at_s
