"""Runs a night's fit in a process of its own, which can hang, crash or grow without harm to control."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter

from controller.learning.adoption import Verdict
from controller.settings.site import Site

DEADLINE_S = 1200
_VERDICT = TypeAdapter(Verdict)


class RefitError(Exception):
    pass


class Refit:
    def __init__(
        self, command: tuple[str, ...] = ("-P", "-m", __name__), deadline_s: float = DEADLINE_S
    ) -> None:
        self._command, self._deadline_s = [sys.executable, *command], deadline_s
        self._child: subprocess.Popen[bytes] | None = None
        self._lock, self._cancelled = threading.Lock(), False

    def run(self, site: Site, file: Path, now_s: float) -> Verdict:
        environment = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        pipe = subprocess.PIPE
        with self._lock:
            if self._cancelled:
                raise RefitError("was cancelled")
            self._child = child = subprocess.Popen(
                self._command, stdin=pipe, stdout=pipe, stderr=pipe, env=os.environ | environment
            )
        try:
            output, complaint = child.communicate(pickle.dumps((site, file, now_s)), self._deadline_s)
        except subprocess.TimeoutExpired:
            child.kill()
            child.communicate()
            raise RefitError(f"was stopped after {self._deadline_s:g} s") from None
        if not child.returncode:
            with suppress(IndexError, ValueError):
                return _VERDICT.validate_json(output.splitlines()[-1])
        last_words = complaint.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise RefitError(f"failed: {last_words or f'its process ended with {child.returncode}'}")

    def cancel(self) -> None:
        """For good. Safe from any thread."""
        with self._lock:
            self._cancelled = True
            if self._child:
                self._child.kill()


def _give_way() -> None:
    """To the daemon, for the processor and for memory; and it ends by itself if the daemon is gone."""
    if sys.platform != "win32":
        signal.alarm(2 * DEADLINE_S)
        with suppress(OSError):
            os.nice(10)
            Path("/proc/self/oom_score_adj").write_text("1000")


def _main() -> None:
    _give_way()
    from controller.learning.history import History
    from controller.learning.night import judge, window_start_s
    from drivers.state.learning_log import LearningReader

    site, file, now_s = pickle.load(sys.stdin.buffer)
    reader = LearningReader(file)
    adoptions = reader.adoptions()
    history = History.of(reader.samples(window_start_s(site, adoptions, now_s), now_s))
    print("\n" + _VERDICT.dump_json(judge(site, adoptions, history, now_s)).decode())


if __name__ == "__main__":
    _main()
