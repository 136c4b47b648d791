"""Sped-up time that waits for the daemon.

Solves are not sped up, and at 1200 times real speed a setpoint would lapse during one that takes a second.
"""

from datetime import datetime, timedelta

from controller.core import HOUR_S
from drivers.clock import SimulatedClock, uptime_s
from sim_plant.peer import PlantPeer

_LEAD_S = 300.0  # that the plant may be ahead of the daemon's last cycle
_CREEPING = 10.0  # its speed beyond that, so that readings keep coming
_SLICE = timedelta(minutes=1)


class PatientPeer(PlantPeer):
    """For a plant without gateways."""

    last_cycle: datetime | None = None

    def run(self, end: datetime) -> None:
        self._link.open()
        period_s, at_s = min(max(_SLICE.total_seconds() / self._speed, 0.02), 2.0), uptime_s()
        try:
            while self.now < end and not self._stopping.wait(period_s):
                before, since, real_s = self.total, self.now, uptime_s() - at_s
                at_s += real_s
                lead_s = max(_LEAD_S, 5 * period_s * self._speed)
                free_s = (self.last_cycle - since).total_seconds() + lead_s if self.last_cycle else 0.0
                step_s = min(real_s * self._speed, max(free_s, real_s * _CREEPING))
                until = min(since + timedelta(seconds=step_s), end)
                while self.now < until:
                    self._advance(min(self.now + _SLICE, until))
                self._publish(before, (self.now - since).total_seconds() / HOUR_S)
        finally:
            self._link.close()


class PlantClock(SimulatedClock):
    """The plant's time as it last published it, which does not run on while the plant waits."""

    def read(self) -> tuple[datetime, timedelta] | None:
        return (anchor[0], timedelta(0)) if (anchor := self._anchor) else None
