"""Files of each released format open whole."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
import yaml
from pydantic import TypeAdapter

from controller.inputs.observations import Knowledge
from controller.memory import Memory
from drivers.state.store import StateStore
from heatflex.sites import load_site

HERE = Path(__file__).parent


def assert_holds(found, stored, path=""):
    """Every stored value is there. Newer fields may stand beside them."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(stored, list):
        for item, value in zip(found, stored, strict=True):
            assert_holds(item, value, path)
    elif path.endswith(("_file", "_dir")):
        assert found == str(HERE / stored)
    else:
        assert (found["profile"] if path.endswith(".device") else found) == stored, path


def test_a_site_file_of_format_1_keeps_every_value():
    site = load_site(HERE / "site-1.yaml")
    assert_holds(site.model_dump(mode="json"), yaml.safe_load((HERE / "site-1.yaml").read_text()))
    assert site.tariff.gas_price == pytest.approx(0.1)


def test_a_state_file_of_format_1_keeps_every_value(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "site.sqlite3")) as database:
        database.executescript((HERE / "state-1.sql").read_text())
        stored = {
            name: json.loads(text) for name, text in database.execute("SELECT name, json FROM documents")
        }
    with closing(StateStore(path)) as store:
        (known, memory), steps = store.load(), store.steps()
        assert store.problem is None
    found = TypeAdapter(Knowledge).dump_python(known, mode="json") | TypeAdapter(Memory).dump_python(
        memory, mode="json"
    )
    assert_holds(found, stored)
    assert [commitment.kind for commitment in memory.commitments] == ["request", "offer"]
    assert [(step.start, step.hours) for step in steps] == [(datetime(2026, 1, 15, 7, tzinfo=UTC), 1)]
