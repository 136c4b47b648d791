from datetime import UTC, datetime, timedelta

import pytest

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.files.series_file import read_season, read_series
from tests.support.feeds import MIDNIGHT, at, epw_text, slots, written


def hourly(folder, values, heading="price", name="file.csv"):
    """`values` by the hours after midnight."""
    lines = [f"time,{heading}", *(f"{at(60 * hour)},{value}" for hour, value in values.items())]
    return written(folder, "\n".join(lines), name)


@pytest.fixture(scope="module")
def typical_year(tmp_path_factory):
    """Each temperature spells its day and hour: 28.24 is the last hour of a 28th."""
    text = epw_text(lambda month, day, hour: 99.9 if (month, day, hour) == (1, 1, 3) else day + hour / 100)
    return written(tmp_path_factory.mktemp("epw"), text, "year.epw")


def test_short_gaps_take_the_value_before_and_are_reported(tmp_path):
    file = read_series(hourly(tmp_path, {0: 1, 1: 2, 2: "", 4: 5, 5: "NaN"}, "outdoor_c"), "weather")
    assert slots(file.series) == [(0, 60, 1), (60, 120, 2), (120, 180, 2), (180, 240, 2), (240, 300, 5)]
    assert "left out: 1" in file.notes[0]
    assert "from 2026-01-15 01:00 to 2026-01-15 03:00 UTC" in file.notes[1]


def test_a_long_gap_is_refused_with_its_dates(tmp_path):
    with pytest.raises(InputError, match="from 2026-01-15 01:00 to 2026-01-15 08:00 UTC"):
        read_series(hourly(tmp_path, {0: 0.1, 1: 0.2, 9: 0.3}), "prices")


def test_stray_rows_half_a_day_apart_do_not_hide_a_long_gap(tmp_path):
    with pytest.raises(InputError, match="has no values from 2026-01-15 06:00"):
        read_series(hourly(tmp_path, dict.fromkeys([*range(7), 18, 30, 42], 0.1)), "prices")


def test_a_long_gap_outside_the_window_stays_unfilled(tmp_path):
    options = ReadOptions(window=(MIDNIGHT, MIDNIGHT + timedelta(hours=2)))
    series = read_series(hourly(tmp_path, {0: 0.1, 1: 0.2, 9: 0.3}), "prices", options).series
    assert slots(series) == [(0, 60, 0.1), (60, 120, 0.2), (540, 600, 0.3)]


def test_a_change_from_hours_to_quarter_hours_is_no_gap(tmp_path):
    hours = [0, 1, 2, 3, 3.25, 3.5, 3.75]
    file = read_series(hourly(tmp_path, dict.fromkeys(hours, 90), "EUR/MWh"), "prices")
    assert [end - start for start, end, _ in slots(file.series)] == [60, 60, 60, 15, 15, 15, 15]
    assert file.notes == ()


def test_an_epw_hour_ends_at_its_number_and_its_missing_code_is_a_gap(typical_year):
    file = read_series(typical_year, "weather")
    assert file.typical_year
    assert len(file.series) == 8760
    first = slots(file.series, datetime(2008, 12, 31, 23, tzinfo=UTC))[:4]
    assert first == [(0, 60, 1.01), (60, 120, 1.02), (120, 180, 1.02), (180, 240, 1.04)]


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2023-12-31T23:00+01:00", [31.24, 1.01]),
        ("2024-02-28T23:00+01:00", [28.24, 28.01]),
        ("2024-02-29T23:00+01:00", [28.24, 1.01]),
        ("2024-07-10T00:00+02:00", [9.24, 10.01]),
    ],
    ids=["new year", "into a leap day", "out of a leap day", "summer time"],
)
def test_a_typical_year_is_laid_on_the_prices_dates(tmp_path, typical_year, start, expected):
    first = datetime.fromisoformat(start)
    prices = written(tmp_path, f"time,price\n{first},0.1\n{first + timedelta(hours=1)},0.2\n")
    weather, _ = read_season(typical_year, prices)
    assert slots(weather.series, first) == [(0, 60, expected[0]), (60, 120, expected[1])]


def test_a_gap_in_weather_that_has_no_prices_does_not_refuse_the_season(tmp_path):
    weather = hourly(tmp_path, {0: 1, 1: 2, 50: 3}, "outdoor_c", "weather.csv")
    assert read_season(weather, hourly(tmp_path, {0: 0.1, 1: 0.2}))[0].series.values.tolist() == [1, 2, 3]


def test_files_of_different_days_are_refused_with_both_periods(tmp_path):
    weather = hourly(tmp_path, {48: 1, 49: 2}, "outdoor_c", "weather.csv")
    with pytest.raises(InputError, match=r"weather\.csv runs from 2026-01-16.*file\.csv from 2026-01-14"):
        read_season(weather, hourly(tmp_path, {0: 0.1, 1: 0.2}))


@pytest.mark.parametrize(
    ("name", "kind", "mean"), [("prices", "prices", 0.05616), ("weather", "weather", 9.88)]
)
def test_the_trieste_season_has_its_published_means(test_data, name, kind, mean):
    file = read_series(test_data / "trieste" / f"{name}.csv", kind)
    season = file.series.between(0, datetime.fromisoformat("2017-04-16T00:00+02:00").timestamp())
    assert season.values.mean() == pytest.approx(mean, rel=5e-4)
    assert file.notes == ()
