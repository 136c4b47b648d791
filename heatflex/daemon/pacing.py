"""When the next cycle runs: at each step's start, when a message arrives, and every two seconds."""

import logging
import threading
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from drivers.clock import uptime_s

_TICK_S = 2.0
_SIMULATED_TICK_S = 60.0


def tick_s(speed: float) -> float:
    """The longest real time between two cycles."""
    return max(min(_TICK_S, _SIMULATED_TICK_S / speed), 0.01)


class Pacer:
    """APScheduler marks the steps by the wall clock. The tick is monotonic, so no clock jump can stall it."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._woken, self.stopping = threading.Event(), threading.Event()
        self._armed: tuple[float, float] | None = None
        self._cycle_began_s = uptime_s()
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self.stopping.set()
        self._woken.set()

    def align(self, now: datetime, speed: float, jumped: bool) -> None:
        """One job a step: after a jump of years, a repeating job would list every run that it had missed."""
        step, into_s = divmod(now.timestamp(), self._step_s)
        if (step, speed) == self._armed and not jumped:
            return
        self._armed = step, speed
        due = datetime.now(UTC) + timedelta(seconds=(self._step_s - into_s) / speed + 0.002)
        self._scheduler.remove_all_jobs()
        self._scheduler.add_job(self.wake, "date", run_date=due)
        if not self._scheduler.running:
            self._scheduler.start()

    def wait(self, longest_s: float) -> None:
        """Rests at least as long as the cycle took, so that a flood cannot keep the machine busy."""
        rest_s = min(max(uptime_s() - self._cycle_began_s, longest_s / 20), longest_s / 2)
        if not self.stopping.wait(rest_s):
            self._woken.wait(longest_s - rest_s)
        self._woken.clear()
        self._cycle_began_s = uptime_s()

    def close(self) -> None:
        if self._scheduler.running:
            self._scheduler.remove_all_jobs()  # or one that falls due now would meet a closed executor
            self._scheduler.shutdown(wait=False)
