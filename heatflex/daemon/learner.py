"""Keeps the samples and refits at night, on a thread of its own. Control only adds up and reads a value."""

import logging
import threading
from collections import deque
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path

from controller.core import Knowledge
from controller.learning.adoption import Adoption, applicable, basis_of, misfit, values_of
from controller.learning.gatherer import Gatherer
from controller.learning.history import Sample
from controller.plant.model import PlantModel
from controller.report import State
from controller.settings.site import Site
from drivers.state.learning_log import LearningLog
from heatflex.daemon.refit import Refit, RefitError

log = logging.getLogger(__name__)

_SAMPLES_A_WRITE = 4
_MOST_UNWRITTEN = 2000  # three weeks
_UNSTORED = "kept the values, as its file cannot be written"
_LOOK_S = 10.0  # between two looks at the file, in which the owner may have gone back


class Learner:
    """`values` are those that control is to use in place of the site file's."""

    def __init__(self, site: Site, file: Path, refit: Refit | None = None) -> None:
        self._site, self._file, self._log = site, file, LearningLog(file)
        self._gatherer, self._refit = Gatherer(PlantModel(site)), refit or Refit()
        self._unwritten: deque[Sample] = deque(maxlen=_MOST_UNWRITTEN)
        self._nights: deque[float] = deque(maxlen=1)  # the time of one that is due
        self._day: date | None = None
        self._woken, self._stopping = threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="learner", daemon=True)
        self._failure: str | None = None
        self.values: Mapping[str, float] = {}

    @property
    def problem(self) -> str | None:
        return self._log.problem or self._failure

    def open(self) -> None:
        """Call it while holding the state folder's lock."""
        try:
            self._look()
        except Exception as error:
            self._fail(error)
        self._thread.start()

    def close(self) -> None:
        self._stopping = True
        self._refit.cancel()
        self._woken.set()
        if self._thread.ident is not None:
            self._thread.join(5.0)

    def see(self, state: State, known: Knowledge) -> None:
        """Each cycle. It never raises."""
        try:
            self._unwritten.extend(samples := self._gatherer.add(state, known))
            settings, before = self._site.learning, self._day
            self._day = (state.time.astimezone(self._site.zone) - timedelta(hours=settings.hour)).date()
            if settings.nightly and before and self._day > before:
                self._nights.append(state.time.timestamp())
            if self._nights or (samples and len(self._unwritten) >= _SAMPLES_A_WRITE):
                self._woken.set()
        except Exception as error:
            self._fail(error)

    def _run(self) -> None:
        stopped = False
        while not stopped:
            is_woken = self._woken.wait(_LOOK_S)
            self._woken.clear()
            stopped = self._stopping
            try:
                if is_woken or stopped:
                    self._write()
                if self._nights and not stopped:
                    self._night(self._nights.pop())
                self._look()
            except Exception as error:
                self._fail(error)
        self._log.close()

    def _write(self) -> None:
        samples = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
        if samples and not self._log.add(samples):
            self._unwritten.extendleft(reversed(samples))

    def _look(self) -> list[Adoption]:
        """The fits that stand. If the file cannot be read, the values stay as they are."""
        if not self._site.learning.nightly or (adoptions := self._log.adoptions()) is None:
            return []
        for adoption in adoptions:
            if not adoption.ended and (why := misfit(self._site, adoption)) and self._drop(adoption, why):
                log.warning("fit %d is dropped: %s", adoption.number, why)
        self.values = values_of(stack := applicable(self._site, adoptions))
        return stack

    def _drop(self, adoption: Adoption, why: str) -> bool:
        return self._log.end(adoption.number, f"dropped: {why}")

    def _night(self, now_s: float) -> None:
        self._write()
        stack = self._look()
        try:
            verdict = self._refit.run(self._site, self._file, now_s)
        except (RefitError, OSError) as error:
            if not self._stopping:
                outcome = str(error) if isinstance(error, RefitError) else f"could not start: {error}"
                self._failure = f"the nightly fit {outcome}"
                log.warning("%s; control goes on", self._failure)
                self._log.note_night(now_s, outcome)
            return
        self._failure, outcome = verdict.problem, f"kept the values: {verdict.reason}"
        if self._look() != stack:
            outcome = "left the values to the owner, who went back meanwhile"
        elif verdict.action == "adopt":
            is_stored = self._log.adopt(now_s, verdict, basis_of(self._site))
            outcome = f"adopted new values, {verdict.reason}" if is_stored else _UNSTORED
        elif verdict.action == "go_back":
            outcome = f"went back: {verdict.reason}"
            outcome = outcome if self._log.end(stack[-1].number, outcome, stack[-1].time_s) else _UNSTORED
        log.log(logging.WARNING if verdict.problem else logging.INFO, "the nightly fit %s", outcome)
        self._log.note_night(now_s, outcome)

    def _fail(self, error: Exception) -> None:
        if not self._failure:
            log.exception("learning failed; control goes on")
        self._failure = f"failed with {type(error).__name__}; see the log"
