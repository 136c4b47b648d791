"""Gives each solve a deadline, even one that hangs where IPOPT's own time limit does not reach."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from controller.core import Event
from controller.errors import PlanningError
from controller.flexibility.book import Draft, OfferBook
from controller.flexibility.response import Response
from controller.plant.model import PlantModel
from controller.problem import Plan, Problem
from controller.solvers.planner import Planner
from drivers.clock import uptime_s

log = logging.getLogger(__name__)

T = TypeVar("T")
_Jobs = queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]

_GIVE_UP_S = 600.0
_TABLE_SHARE = 0.8  # of the deadline: the rest is for the offer that is being priced
_MOST_GIVEN_UP = 2  # for each lane, as a hung thread keeps its memory


class _LateError(PlanningError):
    """A job has missed its deadline, and runs on."""


class Planners:
    """Lends each job a planner that no other is using. While none overruns, one serves them all."""

    def __init__(self, make: Callable[[], Planner]) -> None:
        self._make = make
        self._idle: queue.LifoQueue[Planner] = queue.LifoQueue()

    def run(self, job: Callable[[Planner], T]) -> T:
        try:
            planner = self._idle.get_nowait()
        except queue.Empty:
            planner = self._make()
        try:
            return job(planner)
        finally:
            self._idle.put(planner)


class Lane:
    """One worker thread.

    While a job overruns, the lane refuses others, so hung threads cannot pile up. One that seems hung for
    good is left behind, with its planner, but only so often.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._current: Future[Any] | None = None
        self._began_s, self._given_up = 0.0, 0
        self._start()

    def _start(self) -> None:
        self._jobs: _Jobs = queue.SimpleQueue()
        threading.Thread(target=_work, args=(self._jobs,), name=self._name, daemon=True).start()

    def run(self, planners: Planners, job: Callable[[Planner], T], deadline_s: float) -> T:
        if self._current and not self._current.done():
            if uptime_s() - self._began_s < _GIVE_UP_S or self._given_up >= _MOST_GIVEN_UP:
                raise PlanningError(f"the {self._name} is still busy with a job that missed its deadline")
            log.warning("the %s hangs; starting another", self._name)
            self._given_up += 1
            self._start()
        future: Future[T] = Future()
        self._current, self._began_s = future, uptime_s()
        self._jobs.put((partial(planners.run, job), future))
        if not wait([future], deadline_s).done:
            raise _LateError(f"the {self._name} missed its deadline of {deadline_s:g} s")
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


def _work(jobs: _Jobs) -> None:
    while True:
        job, future = jobs.get()
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)
        del job, future


class TimedPlanning:
    def __init__(self, model: PlantModel) -> None:
        self._deadline_s = model.site.controller.solve_deadline_seconds
        self._lanes = {name: Lane(name) for name in ("solver", "scheduler", "offer table")}
        self.renew(model)

    def renew(self, model: PlantModel) -> None:
        """The threads stay, and a job that hangs keeps the planner that it began with."""
        self._full, self._quick = (
            Planners(partial(Planner, model, time.perf_counter, refine)) for refine in (True, False)
        )

    def solve(self, problem: Problem) -> Plan:
        """If the full solve fails or overruns, the schedule alone gets half the time again."""
        try:
            return self._lanes["solver"].run(
                self._full, lambda planner: planner.solve(problem), self._deadline_s
            )
        except PlanningError as error:
            try:
                plan = self._lanes["scheduler"].run(
                    self._quick, lambda planner: planner.solve(problem), self._deadline_s / 2
                )
            except PlanningError:
                raise error from None
            log.warning("%s; using the schedule without refinement", error)
            return replace(plan, refinement="failed")

    def make_book(self, response: Response, events: list[Event]) -> OfferBook:
        """If the table overruns, the offers that it has found stand."""
        draft, seconds = Draft(response, events), _TABLE_SHARE * self._deadline_s
        try:
            self._lanes["offer table"].run(
                self._full, lambda planner: draft.fill(planner, seconds), self._deadline_s
            )
        except _LateError:
            if not draft.book().offers:
                raise
        return draft.book()

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.finish(1.0)
