import zipfile
from datetime import UTC, date, datetime, time

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.files.contents import MAX_FILE_BYTES
from drivers.files.series_file import read_series
from tests.support.feeds import at, slots, written

ROME = ReadOptions(default_timezone="Europe/Rome")
EXPECTED = [(0, 60, 1.2045), (60, 120, -0.004)]
CLEAN = "time,price (€/MWh)\n2026-01-15 00:00,1204.5\n2026-01-15 01:00,-4\n"
LAYOUTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "tabs in capitals": CLEAN.replace(",", "\t").upper(),
    "separator hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and footer": "Spot prices, day ahead\n\n" + CLEAN + ",\nAverage,600.25\nSource: made up\n",
    "joined files": CLEAN + CLEAN,
    "german": "Datum;Uhrzeit;Preis [€/MWh]\n15.01.2026;00:00;1.204,5\n15.01.2026;01:00;\u22124\n",
    "thousands": 'time,price_eur_per_mwh\n1/15/2026 12:00 AM,"1,204.50"\n1/15/2026 1:00 AM,-4\n',
    "month names": "price EUR/MWh;time\n1204.5;15 Jan 2026 00:00\n-4;January 15, 2026 1:00 am\n",
    "unit row": "time,price\n,ct/kWh\n20260115 00:00,120.45\n20260115 01:00,-0.4\n",
    "unit in title": "All in EUR/MWh\ntime,price\n2026/01/15 00:00,1204.5\n2026/01/15 01:00,-4\n",
    "unit column": f"time,value,unit\n{at(0)},1204.5,EUR/MWh\n{at(60)},-4,EUR/MWh\n",
    "zone in heading": "time (UTC),price\n2026-01-14 23:00,1.2045\n2026-01-15 00:00,-0.004\n",
    "zone column": "Datum;von;Zeitzone;Preis\n14.01.2026;23:00;UTC;1,2045\n15.01.2026;00:00;UTC;-0,004\n",
    "no header, unix, newest first": "1768435200,-0.004\n1768431600,1.2045\n",
    "hours from 0": "date,hour,price\n2026-01-15,0,1.2045\n2026-01-15,1,-0.004\n",
    "spans": "MTU (CET/CEST),Price [EUR/MWh]\n15.01.2026 00:00 - 15.01.2026 01:00,1204.5\n"
    "15.01.2026 01:00 - 15.01.2026 02:00,-4\n",
    "two times": f"published,start,price\n{at(-600)},{at(0)},1.2045\n{at(-540)},{at(60)},-0.004\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ordinary_layouts_give_the_clean_files_result(tmp_path, layout):
    assert slots(read_series(written(tmp_path, LAYOUTS[layout]), "prices", ROME).series) == EXPECTED


@pytest.mark.parametrize(
    ("text", "flag", "option", "first"),
    [
        ("time,price\n2026-01-15 00:00,0.1\n", "--timezone", {"timezone": "europe/rome"}, (0, 0.1)),
        ("time,price\n02/01/2026 00:00Z,0.1\n", "--date-order", {"date_order": "mdy"}, (17 * 1440 + 60, 0.1)),
        (f"time;price EUR/MWh\n{at(0)};1.204\n", "--decimal", {"decimal": "comma"}, (0, 1.204)),
        (f"time,price north,price south\n{at(0)},0.1,0.2\n", "--column", {"column": "South"}, (0, 0.2)),
        (f"time,price\n{at(0)},87\n", "--unit", {"unit": "EUR/MWh"}, (0, 0.087)),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, text, flag, option, first):
    path = written(tmp_path, text)
    with pytest.raises(InputError, match=flag):
        read_series(path, "prices")
    assert slots(read_series(path, "prices", ReadOptions(**option)).series)[0][::2] == first


def test_days_that_follow_each_other_settle_the_date_order_with_a_note(tmp_path):
    file = read_series(written(tmp_path, "time,price\n1/2/26 23:00,0.1\n1/3/26 0:00,0.2\n"), "prices", ROME)
    assert next(file.series.slots())[0] == datetime(2026, 1, 2, 22, tzinfo=UTC)
    assert "mdy" in file.notes[0]
    assert "Europe/Rome" in file.notes[1]


@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_autumn_hour_is_told_apart_by_the_rows_order(tmp_path, order):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    lines = [f"2026-10-25 {clock},{i}" for i, clock in enumerate(clocks)][::order]
    series = read_series(written(tmp_path, "\n".join(["time,outdoor_c", *lines])), "weather", ROME).series
    assert slots(series, datetime(2026, 10, 24, 23, 30, tzinfo=UTC)) == [
        (30 * i, 30 * i + 30, i) for i in range(6)
    ]


def test_a_row_that_ends_after_the_spring_change_lasts_one_hour(tmp_path):
    text = "start;end;price\n29.03.2026 01:00;29.03.2026 03:00;0.1\n29.03.2026 03:00;29.03.2026 04:00;0.2\n"
    series = read_series(written(tmp_path, text), "prices", ROME).series
    assert slots(series, datetime(2026, 3, 29, tzinfo=UTC)) == [(0, 60, 0.1), (60, 120, 0.2)]


@pytest.mark.parametrize(
    ("preamble", "start"),
    [("", 60), ("latitude,utc_offset_seconds,timezone\n48.1,3600,Europe/Berlin\n\n", 0)],
)
def test_open_meteo_times_are_utc_or_its_stated_offset_and_never_the_sites(tmp_path, preamble, start):
    text = preamble + "time,soil_temperature (°C),temperature_2m (°C)\n2026-01-15T00:00,9,1.5\n"
    file = read_series(written(tmp_path, text), "weather", ReadOptions(default_timezone="Asia/Tokyo"))
    assert slots(file.series) == [(start, start + 60, 1.5)]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "is empty"),
        ("time,price\n", "no rows"),
        (f"time,price\n{at(0)},0,25\n", "line 2: has 3 cells"),
        (f"time,price\n{at(0)},0.1\n{at(60)},cheap\n", "line 3: 'cheap' is not a number"),
        (f"time,price\nsoon,0.1\n{at(60)},0.2\n", "line 2: 'soon' is not a date"),
        (f"time,price\n{at(0)},0.1\nlater,0.2\n", "line 3: 'later' is not a date"),
        (f"time,price\n{at(0)},0.1\n{at(0)},0.2\n", "line 3: gives a second value"),
        (f"time;price\n{at(0)};0.1\n{at(60)};0,2\n", "line 3.*decimal mark"),
        (f'time,price,note\n{at(0)},0.1,"a\n{at(60)},0.2,b\n', "line 2: opens a quotation"),
        ("time,price\n2026-03-29 02:30,0.1\n", "line 2.*does not exist in Europe/Rome"),
        ("time,price\n" + "".join(f"2026-01-15 0{h}:00-0{h + 1}:00,0.1\n" for h in range(6)), "span"),
        (f"period end,price\n{at(0)},0.1\n", "when each row ends"),
        ("date,hour,price\n2026-01-15,1,0.1\n2026-01-15,2,0.1\n", "leave open when each starts"),
        (f"time,outdoor_c\n{at(0)},0.5\n", "no column that is plainly the prices"),
        (f"time,price,rank\n{at(0)},,1\n", "--column"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("1,2\n" * 900_000, "limit of 400000 rows"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_table_is_refused_with_the_file_and_the_cause(tmp_path, text, fault):
    with pytest.raises(InputError, match=rf"file\.csv.*{fault}"):
        read_series(written(tmp_path, text), "prices", ROME)


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Day", "Time", "EUR/MWh"],
            [date(2026, 1, 15), time(0), 1204.5],
            [date(2026, 1, 15), time(1), "-4"],
        ],
        [[], [None, "time", "EUR/MWh"], [None, 46037, 1204.5], [None, 46037.0416667, -4]],
        [["Data", "Ora", "NORD", "PUN"], [20260115, 1, 7, 1204.5], [20260115, 2, 7, -4]],
    ],
    ids=["date and time", "serial numbers", "gme"],
)
def test_a_workbook_is_read_from_its_first_sheet_with_a_table(tmp_path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Prices")
    for row in rows:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert slots(read_series(tmp_path / "book.xlsx", "prices", ROME).series) == EXPECTED


def test_an_oversize_file_is_refused(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        read_series(tmp_path / "big.csv", "prices")


def test_a_small_workbook_that_unpacks_to_a_huge_one_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", bytes(65 * 2**20))
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_series(tmp_path / "book.xlsx", "prices")


@settings(max_examples=300)
@given(st.sampled_from([text for text in LAYOUTS.values() if isinstance(text, str)]), st.data())
def test_a_damaged_table_gives_a_sound_series_or_an_input_error(tmp_path_factory, text, data):
    start = data.draw(st.integers(0, len(text)))
    rest = text[start + data.draw(st.integers(0, 12)) :]
    damaged = text[:start] + data.draw(st.text('0129,;.:-/"\n ae²', max_size=4)) + rest
    try:
        series = read_series(written(tmp_path_factory.getbasetemp(), damaged), "prices", ROME).series
    except InputError:
        return
    assert (series.start_s < series.end_s).all()
    assert (series.end_s[:-1] == series.start_s[1:]).all()
