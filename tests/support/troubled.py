"""`heatflex`, with faults that a test switches on through files in the folder named by the first argument."""

import os
import signal
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from controller.solvers.planner import Planner
from drivers.clock import SystemClock
from heatflex.cli.main import main


class Troubles:
    def __init__(self, folder):
        self._folder = Path(folder)
        self.program = [sys.executable, "-P", __file__, self._folder]

    def set(self, name, value):
        (draft := self._folder / f"{name}.draft").write_text(str(value))
        draft.replace(self._folder / f"{name}.trouble")

    def get(self, name):
        path = self._folder / f"{name}.trouble"
        return path.read_text() if path.exists() else ""


def install(troubles):
    from drivers.history.exporter import Exporter
    from heatflex.daemon.deadline import TimedPlanning

    solve, make_book, record = Planner.solve, TimedPlanning.make_book, Exporter.record

    def die_at(place):
        if troubles.get("die") == place:
            time.sleep(0.5)  # so that what has been published also leaves
            os.kill(os.getpid(), signal.SIGKILL)

    def troubled_solve(planner, problem):
        while troubles.get("solver") == "hang":
            time.sleep(0.05)
        if troubles.get("solver") == "fail":
            raise ZeroDivisionError
        return solve(planner, problem)

    def troubled_book(*arguments):
        die_at("offers")
        return make_book(*arguments)

    def troubled_record(exporter, report):
        if report.record:
            die_at("export")
        record(exporter, report)

    Planner.solve, TimedPlanning.make_book, Exporter.record = troubled_solve, troubled_book, troubled_record
    SystemClock.wall_time = lambda _: datetime.now(UTC) + timedelta(seconds=float(troubles.get("clock") or 0))


if __name__ == "__main__":
    install(Troubles(sys.argv.pop(1)))
    main()
