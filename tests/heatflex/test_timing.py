"""Deadlines on solves, and the waking at a step's start."""

import threading
from contextlib import closing
from datetime import timedelta

import pytest

from controller.errors import PlanningError
from heatflex.daemon import deadline
from heatflex.daemon.deadline import Lane, Planners
from heatflex.daemon.pacing import Pacer
from tests.support.cases import MIDNIGHT


def test_a_worker_that_hangs_for_good_is_replaced_with_its_planner_but_only_twice(monkeypatch):
    now_s, released = [0.0], threading.Event()
    monkeypatch.setattr(deadline, "uptime_s", lambda: now_s[0])
    lane, lender, planners = Lane("solver"), Planners(object), set()
    for _ in range(3):
        planners.add(lane.run(lender, lambda planner: planner, 30))
        with pytest.raises(PlanningError, match="missed its deadline of"):
            lane.run(lender, lambda _: released.wait(60), 0.01)
        with pytest.raises(PlanningError, match="still busy"):
            lane.run(lender, id, 30)
        now_s[0] += 601
    with pytest.raises(PlanningError, match="still busy"):
        lane.run(lender, id, 30)
    assert len(planners) == 3

    released.set()
    lane.finish(30)
    assert lane.run(lender, lambda planner: planner, 30) in planners


def test_lanes_share_one_planner_until_a_job_overruns():
    solver, offers, lender, released = Lane("solver"), Lane("offers"), Planners(object), threading.Event()
    first = solver.run(lender, lambda planner: planner, 30)
    assert offers.run(lender, lambda planner: planner, 30) is first
    began = threading.Event()
    with pytest.raises(PlanningError, match="missed its deadline of"):
        offers.run(lender, lambda _: (began.set(), released.wait(60)), 0.01)
    assert began.wait(30)
    assert solver.run(lender, lambda planner: planner, 30) is not first
    released.set()


def test_the_start_of_each_step_wakes_the_daemon():
    with closing(Pacer(3600)) as pacer:
        woken = threading.Semaphore(0)
        pacer.wake = woken.release
        for hours in (1, 2, -500_000):
            pacer.align(MIDNIGHT + timedelta(hours=hours, seconds=-0.05), 1.0, jumped=hours < 0)
            assert woken.acquire(timeout=30)
