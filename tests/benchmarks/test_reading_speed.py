"""Ten times the rows take about ten times as long to read."""

import json
import time
from datetime import timedelta

import openpyxl
import pytest

from drivers.feeds.options import ReadOptions
from drivers.files.series_file import read_series
from tests.support.feeds import MIDNIGHT, own_rows

pytestmark = pytest.mark.benchmark


def rows(count):
    return [
        ((MIDNIGHT + timedelta(minutes=15 * i)).replace(tzinfo=None), 50.25 + i % 97) for i in range(count)
    ]


def iso_csv(path, count):
    path.write_text("time,price\n" + "".join(f"{when.isoformat()}Z,{price}\n" for when, price in rows(count)))


def spelled_csv(path, count):
    lines = (f"{when:%b %d, %Y %I:%M %p};{price}\n".replace(".", ",") for when, price in rows(count))
    path.write_text("time;price\n" + "".join(lines))


def json_rows(path, count):
    path.write_text(json.dumps(own_rows([price for _, price in rows(count)], 15)))


def workbook(path, count):
    book = openpyxl.Workbook()
    for row in [("time", "price"), *rows(count)]:
        book.active.append(row)
    book.save(path)


def seconds_to_read(path, count):
    started = time.process_time()
    file = read_series(path, "prices", ReadOptions(timezone="UTC", unit="EUR/MWh"))
    assert len(file.series) == count
    return time.process_time() - started


@pytest.mark.parametrize("write", [iso_csv, spelled_csv, json_rows, workbook])
def test_reading_time_is_linear_in_rows(tmp_path, write):
    seconds = []
    for count in (10_000, 100_000):
        write(tmp_path / "file", count)
        seconds.append(min(seconds_to_read(tmp_path / "file", count) for _ in range(2)))
    ratio = seconds[1] / seconds[0]
    print(f"\n{write.__name__}: {seconds[0]:.2f} s, ten times the rows {seconds[1]:.2f} s, ratio {ratio:.1f}")
    assert ratio < 20
