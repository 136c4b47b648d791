import multiprocessing
import os
from functools import partial

import pytest

from controller.errors import InputError
from sim_plant.studies.pool import Task, run_all
from tests.support.studies import linger, refuse, square

SQUARES = [Task(partial(square, number), weight) for number, weight in ((2, 1.0), (3, 2.0), (4, 1.0))]


def test_workers_give_results_in_the_order_of_the_tasks():
    heard = []
    squares, pids = zip(*run_all(SQUARES, 2, heard.append), strict=True)
    assert squares == (4, 9, 16)
    assert os.getpid() not in pids
    assert heard[-1] == 1


def test_one_job_runs_in_this_process_and_weighs_its_progress():
    heard = []
    assert run_all(SQUARES, 1, heard.append) == [(4, os.getpid()), (9, os.getpid()), (16, os.getpid())]
    assert heard == [0.125, 0.25, 0.5, 0.75, 0.875, 1]


def test_an_error_in_one_task_ends_the_others():
    before = set(multiprocessing.active_children())
    with pytest.raises(InputError, match="this task has bad input"):
        run_all([Task(linger), Task(refuse), Task(linger)], 2)
    assert set(multiprocessing.active_children()) <= before
