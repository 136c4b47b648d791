"""Makes the sentence. Its reasons take solves, which run on a thread of their own, and only on request."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from controller.explain.claim import Counterfactuals, Solved
from controller.explain.sentence import why
from controller.flexibility.response import Response
from controller.plant.model import PlantModel
from controller.report import State
from controller.solvers.planner import Planner
from heatflex.spare_planner import spare_turn

log = logging.getLogger(__name__)

_LONGEST_PAUSE_S = 60.0


class Reasoner:
    """Each sentence gets a new planner, as a solve moves the next, and a kept one holds much memory."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._response: Response | None = None
        self._solved: Solved = {}

    def sentence(self, state: State) -> str:
        if (response := state.response) is None:
            return why(self._model, state)
        if response is not self._response:
            self._response, self._solved = response, {}
        planner = Planner(response.problem.model, time.perf_counter, refine=False)
        return why(self._model, state, Counterfactuals(response, planner, self._solved))


class _Job(NamedTuple):
    state: State
    sentence: Future[str | None]
    awaited_until_s: float


class Narrator:
    """Safe from any thread. While it works on one state it takes no other, so requests cannot pile up."""

    def __init__(self, model: PlantModel, patience_s: float = 2.0) -> None:
        self._model, self._reasoner, self._patience_s = model, Reasoner(model), patience_s
        self._thread, self._lock = ThreadPoolExecutor(1, "narrator"), threading.Lock()
        self._job: _Job | None = None
        self._is_closed = self._has_failed = False
        self._may_solve = threading.Event()
        self.resume()

    def sentence(self, state: State) -> str:
        """Without a reason from the plan, while finding one takes too long."""
        for _ in range(2):  # another state's job may be in the way
            job = self._job_for(state)
            if not job or not wait([job.sentence], max(job.awaited_until_s - time.monotonic(), 0.0)).done:
                break
            if job.state is state and (sentence := job.sentence.result()):
                return sentence
        return why(self._model, state)

    @property
    def is_busy(self) -> bool:
        return self._job is not None and not self._job.sentence.done()

    def pause(self) -> None:
        """While offers are priced, which need the processor and the memory."""
        self._may_solve.clear()

    def resume(self) -> None:
        self._may_solve.set()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
        self.resume()
        self._thread.shutdown(wait=False)

    def _job_for(self, state: State) -> _Job | None:
        with self._lock:
            if self._is_closed:
                return None
            if not self._job or (self._job.state is not state and self._job.sentence.done()):
                sentence = self._thread.submit(self._reasoned, state)
                self._job = _Job(state, sentence, time.monotonic() + self._patience_s)
            return self._job

    def _reasoned(self, state: State) -> str | None:
        self._may_solve.wait(_LONGEST_PAUSE_S)
        try:
            with spare_turn():
                return None if self._is_closed else self._reasoner.sentence(state)
        except Exception:
            if not self._has_failed:
                log.exception("the sentence's reason could not be found; control goes on")
            self._has_failed = True
            return None
