import multiprocessing
import os
import subprocess
import sys
from functools import partial

import pytest

from controller.errors import InputError
from sim_plant.batch.journal import RunJournal
from sim_plant.batch.runner import Runner
from sim_plant.batch.tasks import WORKER_LOST, Failure, Task
from tests.support.studies import die, die_once, linger, noted, refuse, square, stumble

SQUARES = [Task(partial(square, number), weight) for number, weight in ((2, 1.0), (3, 2.0), (4, 1.0))]


def outcomes(runner, tasks):
    found = {}
    runner.run_each(tasks, len(tasks), found.__setitem__)
    return [found[number] for number in range(len(tasks))]


def test_workers_give_results_in_the_order_of_the_tasks():
    heard = []
    squares, pids = zip(*Runner(2).run_all(SQUARES, heard.append), strict=True)
    assert squares == (4, 9, 16)
    assert os.getpid() not in pids
    assert heard[-1] == 1


def test_one_job_runs_in_this_process_and_weighs_its_progress():
    heard = []
    assert Runner(1).run_all(SQUARES, heard.append) == [(4, os.getpid()), (9, os.getpid()), (16, os.getpid())]
    assert heard == [0.25, 0.5, 0.625, 0.75, 0.875, 1]  # the longest first


def test_an_error_in_one_task_ends_the_others_if_all_are_needed():
    before = set(multiprocessing.active_children())
    with pytest.raises(InputError, match="this task has bad input"):
        Runner(2).run_all([Task(linger), Task(refuse), Task(linger)])
    assert set(multiprocessing.active_children()) <= before


def test_bad_input_and_a_bug_cost_only_their_own_tasks():
    refused, stumbled, unmade, (nine, _) = outcomes(
        Runner(1), [Task(refuse), Task(stumble), Failure("unreadable"), SQUARES[1]]
    )
    assert (refused, unmade, nine) == (Failure("this task has bad input"), Failure("unreadable"), 9)
    assert stumbled.message == "failed with ZeroDivisionError: division by zero"
    assert "in stumble" in stumbled.trace


@pytest.mark.slow
def test_a_dead_workers_task_is_tried_once_more_and_the_others_go_on(tmp_path):
    tasks = [Task(die), Task(partial(die_once, tmp_path / "flag")), SQUARES[1]]
    lost, survived, (nine, _) = outcomes(Runner(2), tasks)
    assert (lost, survived, nine) == (WORKER_LOST, "survived", 9)


def test_tasks_are_drawn_only_as_workers_come_free():
    drawn, ahead = [], []
    tasks = (drawn.append(number) or SQUARES[0] for number in range(50))
    Runner(1).run_each(tasks, 50, lambda number, _: ahead.append(len(drawn) - number))
    assert len(ahead) == 50
    assert max(ahead) <= 2


def test_an_interrupted_run_resumes_and_repeats_only_what_is_damaged_or_changed(tmp_path):
    log, folder, remarks = tmp_path / "log", tmp_path / "journal", []

    def run(values, on_progress=lambda _: None):
        log.write_text("")
        runner = Runner(1, journal=RunJournal(remarks.append, folder))
        assert runner.run_all([Task(partial(noted, log, value)) for value in values], on_progress) == values
        return runner, log.read_text().split()

    def interrupt(share):
        if share >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run([1, 2, 3, 4], interrupt)
    assert (run([1, 2, 3, 4])[1], len(remarks)) == (["3", "4"], 1)
    cut = next(folder.iterdir())
    cut.write_bytes(cut.read_bytes()[:-1])
    assert len(run([1, 2, 3, 4])[1]) == 1
    runner, repeated = run([1, 2, 3, 4, 5])
    assert repeated == ["5"]
    runner.journal.clear()
    assert list(folder.iterdir()) == []


def test_the_notes_of_a_run_given_up_long_ago_are_removed(tmp_path):
    (old := tmp_path / "old").touch()
    (new := tmp_path / "new").touch()
    os.utime(old, (0, 0))
    RunJournal(print, tmp_path)
    assert list(tmp_path.iterdir()) == [new]


def test_a_run_goes_on_without_a_place_for_its_notes(tmp_path):
    (tmp_path / "file").touch()
    journal = RunJournal((remarks := []).append, tmp_path / "file" / "journal")
    assert [square for square, _ in Runner(1, journal=journal).run_all(SQUARES)] == [4, 9, 16]
    assert len(remarks) == 1
    assert "could not be resumed" in remarks[0]


@pytest.mark.slow
def test_a_task_with_a_site_has_the_same_fingerprint_in_every_process():
    script = (
        "from functools import partial; from heatflex.sites import load_site\n"
        "from sim_plant.batch import fingerprint as f; f.source_digest = str\n"
        "print(f.fingerprint(f.Task(partial(print, load_site('munich')))))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
