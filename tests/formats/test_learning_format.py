"""A learning file of each released format opens whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

from controller.learning.adoption import applicable
from controller.learning.history import Sample
from drivers.state.learning_log import LearningLog, LearningReader
from heatflex.sites import load_site


def test_a_learning_file_of_format_1_keeps_every_value(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "site.learning.sqlite3")) as database:
        database.executescript((Path(__file__).parent / "learning-1.sql").read_text())
        database.row_factory = sqlite3.Row
        rows = [dict(row) for row in database.execute("SELECT * FROM samples")]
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
