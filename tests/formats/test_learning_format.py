"""A learning file of each released format opens whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from controller.learning.adoption import applicable
from controller.learning.history import Sample
from drivers.state.damage import salvage
from drivers.state.learning_log import MIGRATIONS, LearningLog, LearningReader
from heatflex.sites import load_site


def stored(folder, version):
    with closing(sqlite3.connect(path := folder / "site.learning.sqlite3")) as database:
        database.executescript((Path(__file__).parent / f"learning-{version}.sql").read_text())
        database.row_factory = sqlite3.Row
        return path, [dict(row) for row in database.execute("SELECT * FROM samples")]


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_learning_file_keeps_every_value(tmp_path, version):
    path, rows = stored(tmp_path, version)
    with closing(LearningLog(path)) as log:
        first, second = log.adoptions()
        assert log.add([Sample(0)])
        assert log.problem is None
    for row, sample in zip(rows, LearningReader(path).samples(1, 2e9), strict=True):
        assert row.items() <= {"number": row["number"], **vars(sample)}.items()
    assert applicable(load_site("trieste"), [first, second]) == [first]
    assert (first.values, list(first.errors["building"])) == ({"building.design_load_kw": 5.2}, [3.1, 0.6])
    assert (second.ended, second.data_from_s) == ("undone by the owner", 1768892400)
    assert LearningReader(path).last_night()[1].startswith("adopted")


def test_format_1_is_read_as_it_is_and_takes_flow_temperatures_once_the_daemon_opens_it(tmp_path):
    path, _ = stored(tmp_path, 1)
    content, reader = path.read_bytes(), LearningReader(path)
    assert [(each.outdoor_c, each.flow_c) for each in reader.samples(0, 2e9)] == [(4.5, None), (4.75, None)]
    assert path.read_bytes() == content
    with closing(LearningLog(path)) as log:
        assert log.add([Sample(1768462200, flow_c=33.25)])
    assert [each.flow_c for each in reader.samples(0, 2e9)] == [None, None, 33.25]


def test_a_damaged_file_of_format_1_gives_up_its_samples(tmp_path):
    path, rows = stored(tmp_path, 1)
    with closing(LearningLog(fresh := tmp_path / "fresh.sqlite3")) as log:
        assert log.add([Sample(0)])
    with closing(sqlite3.connect(fresh)) as database:
        database.execute("DELETE FROM samples")
        salvage(path, ["samples"], database)
        assert database.execute("SELECT count(*) FROM samples").fetchone() == (len(rows),)
