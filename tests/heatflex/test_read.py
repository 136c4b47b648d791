from datetime import datetime, timedelta
from itertools import pairwise
from statistics import fmean

import pytest

from tests.support.commands import heatflex, heatflex_json
from tests.support.feeds import written

TWO_AREAS = "time;north;south\n15.01.2026 00:00;80,5;120,5\n15.01.2026 01:00;70;99,5\n"
OPTIONS = ("--column", "south", "--timezone", "Europe/Rome", "--unit", "EUR/MWh")


def test_json_holds_utc_slots_per_kwh(tmp_path):
    assert heatflex_json("read", "prices", written(tmp_path, TWO_AREAS), *OPTIONS)["series"] == [
        {"start": "2026-01-14T23:00:00+00:00", "end": "2026-01-15T00:00:00+00:00", "value": 0.1205},
        {"start": "2026-01-15T00:00:00+00:00", "end": "2026-01-15T01:00:00+00:00", "value": 0.0995},
    ]


def test_a_person_sees_the_column_the_period_and_the_mean(tmp_path):
    shown = heatflex("read", "prices", written(tmp_path, TWO_AREAS), *OPTIONS).stdout
    for text in ("south", "EUR/MWh", "2026-01-14 23:00 to 2026-01-15 01:00 UTC", "2 of 60", "0.11 per kWh"):
        assert text in shown


def test_notes_go_to_standard_error(tmp_path):
    result = heatflex(
        "read", "weather", written(tmp_path, "time,temperature\n2026-01-15T00:00Z,4\n"), "--json"
    )
    assert "note: no unit is stated" in result.stderr
    assert "note" not in result.stdout


@pytest.mark.parametrize(
    ("name", "options", "fault"),
    [
        ("file.csv", (), "'north', 'south' with --column"),
        ("file.csv", (*OPTIONS, "--timezone", "Mars"), "--timezone: 'Mars'"),
        ("absent.csv", (), "absent.csv: cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(tmp_path, name, options, fault):
    written(tmp_path, TWO_AREAS)
    result = heatflex("read", "prices", tmp_path / name, *options)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert fault in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "name", "count", "minutes", "mean"),
    [
        ("prices", "gme-2017-hourly.xlsx", 8760, 60, 0.05395),
        ("prices", "gme-2026-01-quarter-hourly.xlsx", 2976, 15, None),
        ("prices", "smard-2023-2025.csv", 19056, 60, 0.08947),
        ("weather", "open-meteo-berlin-2024-2025.csv", 366 * 24, 60, None),
        ("weather", "trieste-tmyx.epw", 8760, 60, 15.54),
    ],
)
def test_published_exports_are_read_unchanged(test_data, kind, name, count, minutes, mean):
    series = heatflex_json("read", kind, test_data / "exports" / name)["series"]
    starts = [datetime.fromisoformat(slot["start"]) for slot in series]
    assert len(series) == count
    assert {later - earlier for earlier, later in pairwise(starts)} == {timedelta(minutes=minutes)}
    if mean:
        assert float(f"{fmean(slot['value'] for slot in series):.4g}") == mean


@pytest.mark.slow
def test_smard_keeps_its_extremes(test_data):
    path = test_data / "exports" / "smard-2023-2025.csv"
    series = heatflex_json("read", "prices", path, "--column", "Germany/Luxembourg")["series"]
    values = [slot["value"] for slot in series]
    assert (min(values), max(values)) == (-0.5, 0.93628)


@pytest.mark.slow
def test_a_berlin_winter_has_its_published_mean(test_data):
    series = heatflex_json("read", "weather", test_data / "exports" / "open-meteo-berlin-2015-2025.csv")[
        "series"
    ]
    assert (
        round(fmean(slot["value"] for slot in series if "2023-10-15" <= slot["start"] < "2024-04-16"), 2)
        == 6.09
    )
