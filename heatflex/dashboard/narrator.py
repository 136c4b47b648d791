"""Makes the sentence. Its reasons take solves, which run on a thread of their own, and only on request."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from controller.explain.claim import Counterfactuals
from controller.explain.sentence import why
from controller.plant.model import PlantModel
from controller.report import State
from controller.solvers.planner import Planner

log = logging.getLogger(__name__)


class Reasoner:
    """It has a planner of its own, as a solve leaves traces that would move control's next plan."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._planner: tuple[object, Planner] | None = None
        self._counterfactuals: Counterfactuals | None = None

    def sentence(self, state: State) -> str:
        response, known = state.response, self._counterfactuals
        if response and not (known and known.response is response):
            self._counterfactuals = Counterfactuals(response, self._planner_for(response.problem.model))
        return why(self._model, state, self._counterfactuals)

    def _planner_for(self, model: PlantModel) -> Planner:
        """A problem brings along what is learned of the pump's controls; the rest is built in."""
        built_in = model.site.model_dump(exclude={"heat_pump": {"device"}})
        if not self._planner or self._planner[0] != built_in:
            self._planner = built_in, Planner(model, time.perf_counter, refine=False)
        return self._planner[1]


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

    def sentence(self, state: State) -> str:
        """Without a reason from the plan, while finding one takes too long."""
        for _ in range(2):  # another state's job may be in the way
            job = self._job_for(state)
            if not job or not wait([job.sentence], max(job.awaited_until_s - time.monotonic(), 0.0)).done:
                break
            if job.state is state and (sentence := job.sentence.result()):
                return sentence
        return why(self._model, state)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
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
        try:
            return self._reasoner.sentence(state)
        except Exception:
            if not self._has_failed:
                log.exception("the sentence's reason could not be found; control goes on")
            self._has_failed = True
            return None
