"""A Dask cluster of separate processes, on loopback and without a dashboard."""

import json
import os
import sys
import time
from pathlib import Path

from tests.support.processes import Process

ROOT = Path(__file__).parents[2]

_SCHEDULER = """
import asyncio, sys
from distributed import Scheduler
async def serve():
    options = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(scheduler_file=sys.argv[1], **options) as scheduler:
        await scheduler.finished()
asyncio.run(serve())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker
async def serve():
    options = {"host": "127.0.0.1", "nthreads": 1, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], name=sys.argv[2], local_directory=sys.argv[3], **options) as worker:
        await worker.finished()
asyncio.run(serve())
"""


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


class DaskCluster:
    def __init__(self, folder):
        self._folder, self.workers = folder, []
        self.scheduler = self._start("scheduler", _SCHEDULER, folder / "scheduler.json")

    @property
    def address(self):
        def written():
            try:
                return json.loads((self._folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                return None

        return wait_for(written)

    def add_worker(self):
        name = f"worker-{len(self.workers)}"
        self.workers.append(self._start(name, _WORKER, self.address, name, self._folder))
        wait_for(lambda: "Registered to" in self.workers[-1].output)
        return self.workers[-1]

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            print(process.output)  # shown if the test has failed

    def _start(self, name, script, *arguments):
        command = [sys.executable, "-c", script, *arguments]
        return Process(self._folder / f"{name}.log", command, env={**os.environ, "PYTHONPATH": str(ROOT)})
