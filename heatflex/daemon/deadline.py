"""Gives each solve a deadline, even one that hangs where IPOPT's own time limit does not reach."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any, TypeVar

from controller.errors import PlanningError
from controller.flexibility.book import OfferBook, make_book
from controller.flexibility.events import Event
from controller.flexibility.response import Response
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.planning.planner import Planner
from controller.planning.problem import Problem

log = logging.getLogger(__name__)

T = TypeVar("T")


class Lane:
    """One worker thread. While a job overruns, the lane refuses others, so hung threads cannot pile up."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        self._current: Future[Any] | None = None
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def run(self, job: Callable[[], T], deadline_s: float) -> T:
        if self._current and not self._current.done():
            raise PlanningError(f"the {self._name} is still busy with a job that missed its deadline")
        future: Future[T] = Future()
        self._current = future
        self._jobs.put((job, future))
        if not wait([future], deadline_s).done:
            raise PlanningError(f"the {self._name} missed its deadline of {deadline_s:g} s")
        self._current = None
        try:
            return future.result()
        except PlanningError:
            raise
        except Exception as error:
            log.exception("the %s failed", self._name)
            raise PlanningError(f"the {self._name} failed with {type(error).__name__}") from error

    def finish(self, seconds: float) -> None:
        """A solver that is still running when Python exits can crash it."""
        wait(filter(None, [self._current]), seconds)

    def _work(self) -> None:
        while True:
            job, future = self._jobs.get()
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)
            del job, future


class TimedPlanning:
    def __init__(self, model: PlantModel) -> None:
        self._deadline_s = model.site.controller.solve_deadline_seconds
        self._planner = Planner(model, time.perf_counter)
        self._scheduler = Planner(model, time.perf_counter, refine=False)
        self._pricer = Planner(model, time.perf_counter)
        self._lanes = {name: Lane(name) for name in ("solver", "scheduler", "offer table")}

    def solve(self, problem: Problem) -> Plan:
        """If the full solve fails or overruns, the schedule alone gets half the time again."""
        try:
            return self._lanes["solver"].run(lambda: self._planner.solve(problem), self._deadline_s)
        except PlanningError as error:
            try:
                plan = self._lanes["scheduler"].run(
                    lambda: self._scheduler.solve(problem), self._deadline_s / 2
                )
            except PlanningError:
                raise error from None
            log.warning("%s; using the schedule without refinement", error)
            return replace(plan, refinement="failed")

    def make_book(self, response: Response, events: list[Event]) -> OfferBook:
        return self._lanes["offer table"].run(
            lambda: make_book(self._pricer, response, events), self._deadline_s
        )

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.finish(1.0)
