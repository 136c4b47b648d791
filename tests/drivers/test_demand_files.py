from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.files.request_file import read_requests
from drivers.files.settings_file import read_settings
from sim_plant.sizing.settings import SizingSettings
from sim_plant.sizing.sources import DemandFile

HEADER = "time,space_heating_kw,hot_water_kw"


def table(header=HEADER, cells="2,1", minutes=30, stamp="2018-01-15 {:02}:{:02},"):
    return [header, *(stamp.format(*divmod(at, 60)) + cells for at in range(0, 1440, minutes))]


def dwelling(lines, encoding="utf-8", **options):
    reading = ReadOptions(default_timezone="Europe/London", **options)
    content = "\n".join(lines).encode(encoding)
    return DemandFile("home.csv", content, reading, ZoneInfo("Europe/London")).dwelling()


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (table(), {}),
        (table(minutes=1), {}),
        (table("Time,Hot water (W),Space heating demand [W]", "1000,2000", 5), {}),
        (table("time,heating_kwh,dhw_wh", "1,500"), {}),
        (table("time,space_heating,hot_water", "0.5,0.25", 15), {"unit": "kWh"}),
        (table("Zeit;heating kW;DHW kW", "2,0;1,0", 60, "15.01.2018 {:02}:{:02};"), {"encoding": "utf-16"}),
        ([HEADER, *reversed(table()[1:])], {}),
    ],
    ids=["kW", "minutes", "watts", "energy", "told", "german", "reversed"],
)
def test_each_spelling_gives_the_same_5_minute_demands(lines, options):
    home = dwelling(lines, **options)
    assert (home.space_heating_kw.tolist(), home.hot_water_kw.tolist()) == ([2] * 288, [1] * 288)
    assert not home.electricity_kw.any()


def test_in_a_gap_the_heating_goes_on_but_no_water_is_drawn():
    lines = table()
    del lines[21:23]
    home = dwelling(lines)
    assert (home.space_heating_kw.sum() / 12, home.hot_water_kw.sum() / 12) == (48, 23)
    assert "no hot water is drawn in a gap" in home.notes


def test_a_part_of_a_day_is_left_out():
    home = dwelling([*table(), "2018-01-16 00:00,9,9"])
    assert len(home.timeline.days) == 1
    assert home.notes[-1].endswith("are used: 2018-01-15 to 2018-01-15")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (table("time,space_heating_kw,hot_watter_kw"), "has no column hot_water_kw"),
        (table("time,space_heating_kw,hot water (L/h)"), "has no column hot_water_kw"),
        (table("time,space_heating,hot_water"), "has no unit; end its name with kW"),
        (table("time,heating_kw,space_heating_kw"), "has the column space_heating twice"),
        (table(cells="2000,1"), "line 2: 2000 in the column 'space_heating_kw' is not a demand"),
        (table(cells="2,-1"), "line 2: -1 in the column 'hot_water_kw'"),
        (table(cells="2,"), "'hot_water_kw' holds no values"),
        (table(minutes=180), "line 2: lasts 3 hours"),
        (table()[:30], "give at least one whole day"),
        (table()[:10] + table()[30:], "'space_heating_kw' has no values from 2018-01-15 04:30"),
        (["time,heating_kwh", *(f"2018-01-15 {h:02}:00,{100 + h}" for h in range(24))], "like a meter"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_doubtful_demand_file_is_refused_by_name(lines, message):
    with pytest.raises(InputError, match=r"^home\.csv") as caught:
        dwelling(lines)
    assert message in str(caught.value)


def test_requests_are_sorted_and_joined(tmp_path):
    spans = ((15, 16), (10, 14), (11, 12), (13, 14))
    lines = [f"2018-06-01 {start}:00,2018-06-01 {end}:00\n" for start, end in spans]
    (path := tmp_path / "requests.csv").write_text("start,end\n" + "".join(lines))
    calendar, _ = read_requests(path, ReadOptions(default_timezone="Europe/London"))
    hours = [(start.hour, end.hour) for start, end, _ in calendar.slots()]
    assert hours == [(9, 13), (14, 15)]
    assert next(calendar.slots())[0] == datetime(2018, 6, 1, 9, tzinfo=UTC)


@pytest.mark.parametrize(
    ("end", "message"), [("", "has no end"), ("2018-06-01T09:00Z", "does not end after")]
)
def test_a_request_needs_an_end(tmp_path, end, message):
    (path := tmp_path / "r.csv").write_text(
        f"start,end\n2018-05-01T10:00Z,2018-05-01T11:00Z\n2018-06-01T10:00Z,{end}\n"
    )
    with pytest.raises(InputError, match=f"r.csv, line 3: {message}"):
        read_requests(path)


def test_requests_may_be_a_spreadsheets_day_numbers(tmp_path):
    (path := tmp_path / "r.csv").write_text("start,end\n43115.5,43115.75\n")
    calendar, _ = read_requests(path, ReadOptions(timezone="UTC"))
    assert list(calendar.slots()) == [(*(datetime(2018, 1, 15, hour, tzinfo=UTC) for hour in (12, 18)), 1)]


def test_an_empty_settings_file_does_not_pass_for_the_defaults(tmp_path):
    (path := tmp_path / "costs.yaml").touch()
    with pytest.raises(InputError, match="is not a file of settings"):
        read_settings(SizingSettings, path)


def test_settings_come_from_the_defaults_then_the_file_then_the_command_line(tmp_path):
    (path := tmp_path / "costs.yaml").write_text("store:\n  cost_per_kwh: 30\n  max_kwh: 9\n")
    store = read_settings(SizingSettings, path, ["store.max_kwh=5"]).store
    assert (store.charge_efficiency, store.cost_per_kwh, store.max_kwh) == (0.9, 30, 5)
    path.write_text("store:\n  max_kwh: 9\n  cost_per_kw: 30\n")
    with pytest.raises(InputError, match=r"costs\.yaml, line 3: store\.cost_per_kw .* mean cost_per_kwh"):
        read_settings(SizingSettings, path, ["store.max_kwh=5"])
