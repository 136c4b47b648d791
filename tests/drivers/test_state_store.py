"""What the store keeps, and how large it grows."""

import json
import math
import sqlite3
from contextlib import closing
from dataclasses import fields, is_dataclass, replace
from datetime import timedelta

import numpy as np
import pytest

from controller.accounting.ledger import StepRecord
from controller.core import Event, Wishes
from drivers.state import store as store_module
from drivers.state.database import Database
from drivers.state.store import StateStore
from tests.support.cases import MIDNIGHT
from tests.support.disks import full_disk
from tests.support.household import Household

HOUR = timedelta(hours=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.sqlite3"


@pytest.fixture
def store(path):
    with closing(StateStore(path)) as opened:
        yield opened


def plain(value):
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return (value.dtype.kind, value.tolist()) if isinstance(value, np.ndarray) else value


def reloaded(path):
    with closing(StateStore(path)) as other:
        return plain(other.load())


def test_everything_comes_back_exactly_as_it_was_saved(path, store):
    home = Household(offers=True)
    home.observations.request(Event("grid", MIDNIGHT + 9 * HOUR, MIDNIGHT + 10 * HOUR, 0.5), MIDNIGHT)
    home.observations.wish(Wishes("active", MIDNIGHT - HOUR, MIDNIGHT + HOUR))
    home.observations.accept_offer(home.step().book.offers[-1].id)
    reports = [home.step() for _ in range(2)]
    for report in reports:
        store.save(*home.state, report, force=True)

    known, memory = home.state
    assert {commitment.kind for commitment in memory.commitments} == {"request", "offer"}
    assert all((len(known.prices), len(known.weather), memory.plan, memory.open_record))
    assert reloaded(path) == plain(home.state)
    assert store.steps() == [reports[1].record]
    with closing(sqlite3.connect(path)) as connection:
        stored = [json.loads(text) for (text,) in connection.execute("SELECT json FROM results")]
    assert stored == [*reports[0].results, *reports[1].results] != []


def test_an_unchanged_state_is_not_written_again(store):
    home = Household()
    home.step()
    for _ in range(5):
        store.save(*home.state, force=True)
    assert store.writes == 1


def test_a_flood_of_changes_is_rationed_but_a_pump_switch_is_written_at_once(path, store):
    known, memory = Household().state
    for minute in range(1000):
        store.save(replace(known, wishes=Wishes(boost_until=MIDNIGHT + minute * HOUR / 60)), memory)
    assert store.writes < 40

    switched = replace(memory, pump=memory.pump.switched(MIDNIGHT, True))
    store.save(known, switched)
    assert reloaded(path) == plain((known, switched))


def test_a_step_visited_twice_after_the_clock_was_set_back_keeps_both_energies(store):
    home = Household()
    report = home.step()
    for cost, tank_c in ((0.25, 50.0), (0.5, 55.0)):
        store.save(
            *home.state,
            replace(report, record=StepRecord(MIDNIGHT, "plan", 1, tank_c, cost=cost, saving=cost)),
        )
    assert store.steps() == [StepRecord(MIDNIGHT, "plan", 2, 55.0, cost=0.75, saving=0.75)]


def test_a_step_that_is_not_a_number_does_not_block_later_ones(store):
    home = Household()
    report = home.step()
    for hours, cost in enumerate((math.nan, 0.5)):
        store.save(
            *home.state, replace(report, record=StepRecord(MIDNIGHT + hours * HOUR, "plan", cost=cost))
        )
    assert [step.cost for step in store.steps()] == [0.5]


def test_the_oldest_rows_make_room_so_the_file_stops_growing(path, store, monkeypatch):
    monkeypatch.setattr(store_module, "MOST_STEPS", 100)
    monkeypatch.setattr(store_module, "MOST_RESULTS", 20)
    home, pages = Household(), []
    report = replace(home.step(), results=({"id": "x" * 400, "status": "delivered"},))
    for hours in range(600):
        store.save(*home.state, replace(report, record=StepRecord(MIDNIGHT + hours * HOUR, "plan")))
        if hours in (299, 599):
            with closing(sqlite3.connect(path)) as connection:
                pages += connection.execute("PRAGMA page_count").fetchone()
    assert [step.start for step in store.steps()] == [MIDNIGHT + n * HOUR for n in range(500, 600)]
    assert pages[1] <= pages[0] + 2
    assert sum(file.stat().st_size for file in path.parent.iterdir()) < 1.5 * 2**20


def test_what_a_full_disk_refused_is_written_once_there_is_room(path, store):
    home = Household()
    store.save(*home.state, home.step())
    reports = [home.step() for _ in range(6)]
    with full_disk():
        for report in reports:
            store.save(*home.state, report, force=True)
        problem = store.problem
    assert "site.sqlite3 cannot be used" in problem

    store.speed = 1e9  # so that the next try is due
    store.save(*home.state)
    assert store.problem is None
    assert store.steps() == [report.record for report in reports if report.record]
    assert reloaded(path) == plain(home.state)
    assert not list(path.parent.glob("*damaged*"))


def test_a_start_on_a_full_disk_still_finds_the_state(path, store):
    home = Household()
    home.step()
    store.save(*home.state)
    store.close()
    with full_disk():
        found = reloaded(path)
    assert found == plain(home.state)


def test_a_file_removed_while_in_use_is_written_anew(path, store):
    home = Household()
    store.save(*home.state, home.step())
    for file in path.parent.iterdir():
        file.unlink()
    home.step()
    store.save(*home.state, force=True)
    assert reloaded(path) == plain(home.state)


def test_migrations_run_once_in_order_and_keep_the_rows(path):
    steps = [
        "CREATE TABLE t (a); INSERT INTO t VALUES (3)",
        "UPDATE t SET a = a + 1",
        "UPDATE t SET a = a * 10",
    ]
    for known, expected in ((1, 3), (3, 40), (3, 40)):
        with closing(Database(path, steps[:known])) as database:
            query = "SELECT a, user_version FROM t, pragma_user_version"
            assert database.transact(lambda c, query=query: c.execute(query).fetchall()) == [
                (expected, known)
            ]


def test_a_migration_that_finds_the_disk_full_is_run_again_later(path):
    steps = ["CREATE TABLE t (a); INSERT INTO t VALUES (3)", "UPDATE t SET a = a + 1"]

    def read(known):
        with closing(Database(path, steps[:known])) as database:
            return database.transact(lambda connection: connection.execute("SELECT a FROM t").fetchone())

    assert read(1) == (3,)
    with full_disk():
        refused = read(2)
    assert (refused, read(2)) == (None, (4,))
