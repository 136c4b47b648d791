"""A file that cannot be trusted is kept as it is, and control goes on."""

import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from controller.accounting.ledger import StepRecord
from drivers.state.store import StateStore
from tests.support.cases import MIDNIGHT
from tests.support.household import Household

STEPS = 300


def record(hours):
    return StepRecord(MIDNIGHT + timedelta(hours=hours), "plan", 1.0, cost=0.25)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    home, path = Household(), tmp_path_factory.mktemp("sound") / "site.sqlite3"
    report = home.step()
    with closing(StateStore(path)) as store:
        for hours in range(STEPS):
            store.save(*home.state, replace(report, record=record(hours)))
    return path, home.state, report


@pytest.fixture
def path(sound, tmp_path):
    return shutil.copyfile(sound[0], tmp_path / "site.sqlite3")


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def kept(path):
    return [file for file in sorted(path.parent.glob("*.damaged-*")) if file.name[-1].isdigit()]


SPOILERS = {
    "garbage": lambda path: path.write_bytes(random.Random(1).randbytes(20_000)),
    "half": lambda path: path.write_bytes(path.read_bytes()[: path.stat().st_size // 2]),
    "header only": lambda path: path.write_bytes(path.read_bytes()[:100]),
    "one byte": lambda path: path.write_bytes(b"S"),
    "document": lambda path: execute(path, "UPDATE documents SET json = '{\"a' WHERE name = 'plan'"),
    "not text": lambda path: execute(
        path, "UPDATE documents SET json = CAST(x'ff' AS TEXT) WHERE name = 'plan'"
    ),
    "no table": lambda path: execute(path, "DROP TABLE documents"),
    "another program's": lambda path: execute(path, "PRAGMA application_id = 7"),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_damaged_file_is_kept_byte_for_byte_and_reported_until_it_is_removed(sound, path, spoil):
    spoil(path)
    damaged = path.read_bytes()
    with closing(StateStore(path)) as store:
        store.load()
        store.save(*sound[1])
        (aside,) = kept(path)
        assert aside.name in store.problem

    with closing(StateStore(path)) as restarted:
        assert restarted.load()[1].plan.cost == sound[1][1].plan.cost
        assert aside.name in restarted.problem
        assert aside.read_bytes() == damaged
        aside.unlink()
        assert restarted.problem is None


def test_one_spoilt_document_costs_neither_the_others_nor_the_steps(sound, path):
    SPOILERS["document"](path)
    with closing(StateStore(path)) as store:
        known, memory = store.load()
        assert (known.prices, memory.plan) == (sound[1][0].prices, None)
        assert store.steps() == [record(hours) for hours in range(STEPS)]


def test_a_second_damaged_file_does_not_replace_the_first(path):
    for content in (b"first" * 200, b"second" * 200):
        path.write_bytes(content)
        with closing(StateStore(path)) as store:
            store.load()
    assert [file.read_bytes()[:5] for file in kept(path)] == [b"first", b"secon"]


def test_damage_found_while_running_is_kept_and_the_same_save_fills_a_new_file(sound, path):
    _, (known, memory), report = sound
    with closing(StateStore(path)) as store:
        store.load()
        store.save(known, memory, replace(report, record=record(STEPS)))
        execute(path, "DROP TABLE results; PRAGMA wal_checkpoint(TRUNCATE)")
        damaged = path.read_bytes()
        store.save(known, memory, replace(report, record=record(STEPS + 1)))
        assert "was damaged" in store.problem
    with closing(StateStore(path)) as restarted:
        assert restarted.load()[0].prices == known.prices
        assert len(restarted.steps()) == STEPS + 2
    assert [file.read_bytes() for file in kept(path)] == [damaged]


def test_a_file_overwritten_while_running_is_kept_without_its_log_folded_in(sound, path):
    _, state, report = sound
    with closing(StateStore(path)) as store:
        store.load()
        store.save(*state, replace(report, record=record(STEPS)))
        execute(path, "INSERT INTO results VALUES (1, 1, '{}')")  # which empties the store's cache
        path.write_bytes(damaged := random.Random(2).randbytes(path.stat().st_size))
        store.save(*state, replace(report, record=record(STEPS + 1)))
        assert record(STEPS + 1) in store.steps()
    assert [file.read_bytes() for file in kept(path)] == [damaged]


def test_no_scribble_on_the_file_stops_the_store(sound, tmp_path):
    original, state, report = sound
    for seed in range(80):
        dice, content = random.Random(seed), bytearray(original.read_bytes())
        at = dice.randrange(len(content) - 16 if seed % 2 else 4080)
        content[at : at + 16] = dice.randbytes(16)
        (path := tmp_path / f"{seed}.sqlite3").write_bytes(content)
        with closing(StateStore(path)) as store:
            store.load()
            store.save(*state, replace(report, record=record(STEPS)), force=True)
            assert store.writes == 1 or "newer" in store.problem, (seed, store.problem)


def test_a_newer_format_is_left_untouched_with_its_log(sound, path, tmp_path):
    (folder := tmp_path / "crashed").mkdir()
    with closing(sqlite3.connect(path)) as newer:
        newer.executescript("CREATE TABLE later (a); PRAGMA user_version = 999")
        files = [shutil.copyfile(f"{path}{end}", folder / f"{path.name}{end}") for end in ("", "-wal")]
    before = [file.read_bytes() for file in files]
    with closing(StateStore(files[0])) as store:
        assert store.load()[1].plan is None
        store.save(*sound[1], force=True)
        assert "format 999, from a newer heatflex" in store.problem
    assert [file.read_bytes() for file in files] == before
    assert not kept(files[0])


def test_a_document_that_this_version_does_not_know_is_no_damage(path):
    execute(path, "INSERT INTO documents VALUES ('battery', '{}')")
    with closing(StateStore(path)) as store:
        assert store.load()[1].plan
        assert store.problem is None
