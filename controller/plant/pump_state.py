"""Whether the pump runs and since when: the counters behind its run-time limits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from controller.plant.model import PlantModel

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class PumpState:
    running: bool = False
    since: datetime | None = None
    recent_starts: tuple[datetime, ...] = ()
    starts: int = 0
    finished_run_hours: float = 0.0

    def switched(self, now: datetime, running: bool) -> PumpState:
        if running == self.running:
            return self
        if not running:
            hours = (now - self.since) / _HOUR if self.since else 0.0
            return replace(self, running=False, since=now, finished_run_hours=self.finished_run_hours + hours)
        recent = (*(start for start in self.recent_starts if now - start < _HOUR), now)
        return replace(self, running=True, since=now, recent_starts=recent, starts=self.starts + 1)

    def held_s(self, model: PlantModel, now: datetime) -> float:
        """How much longer the pump must stay as it is."""
        if model.autonomous_pump and model.building and not model.tank:  # its runs are only guessed
            return 0.0
        elapsed_s = (now - self.since).total_seconds() if self.since else float("inf")
        if self.running:
            return max(model.min_on_s - elapsed_s, 0.0)
        most = model.pump.max_starts_per_hour
        crowded = self.recent_starts[-most] + _HOUR if len(self.recent_starts) >= most else now
        return max(model.min_off_s - elapsed_s, (crowded - now).total_seconds(), 0.0)

    def shifted(self, jump: timedelta) -> PumpState:
        """The clock jumped: run times keep their true length."""
        starts = tuple(start + jump for start in self.recent_starts)
        return replace(self, since=self.since + jump if self.since else None, recent_starts=starts)

    def not_after(self, now: datetime) -> PumpState:
        """A stored switch that lies ahead of the clock counts as having just happened."""
        return self.shifted(now - self.since) if self.since and self.since > now else self
