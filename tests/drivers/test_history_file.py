"""Tables of measurements, as loggers write them."""

from datetime import timedelta

import numpy as np
import pytest

from controller.errors import InputError
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT

SITE = load_site("home")


@pytest.fixture
def read(tmp_path):
    def of(header, rows, minutes=15, readings_at=None, notes=None, delimiter=","):
        times = ((MIDNIGHT + timedelta(minutes=minutes * i)).isoformat() for i in range(len(rows)))
        lines = [f"{time}{delimiter}{row}" for time, row in zip(times, rows, strict=True) if row is not None]
        (path := tmp_path / "log.csv").write_text("\n".join([f"time{delimiter}{header}", *lines]))
        return read_history(path, SITE, NO_OPTIONS, readings_at, [] if notes is None else notes)

    return of


def known(values):
    return [None if np.isnan(value) else round(value, 6) for value in values.tolist()]


@pytest.mark.parametrize(
    ("readings_at", "ends_c"),
    [(None, [21, 23, None]), ("end", [20, 21, 23]), ("mean", [20.5, 22, None])],
    ids=["start", "end", "mean"],
)
def test_temperatures_are_moved_to_each_rows_end(read, readings_at, ends_c):
    assert known(read("room_c", [20, 21, 23], readings_at=readings_at)["room_c"]) == ends_c


def test_units_in_headings_are_converted(read):
    header = "Outdoor (°F);Heat pump [kWh];ELECTRIC_W (W);Irradiance (W/m²);cylinder_wh"
    history = read(header, ["41;1,5;900;120;375"] * 2, minutes=30, delimiter=";")
    names = ("outdoor_c", "heat_pump_kw", "electric_kw", "irradiance_w_m2", "cylinder_share")
    assert ([history[name][0] for name in names], history.step_s) == ([5, 3, 0.9, 120, 0.25], 1800)


def test_finer_rows_become_quarter_hours_and_gaps_and_faults_stay_marked(read):
    rows = ["3,0", "0,0", "0,0", None, None, None, "2,0", "2,1", "2,0", "4,", ",", "4,"]
    history = read("heat_pump_kw,fault", rows, minutes=5)
    assert known(history["heat_pump_kw"]) == [1, None, 2, None]
    assert history.faulty.tolist() == [False, False, True, False]


def test_a_counter_gives_powers_and_its_reset_a_gap(read):
    counts = [*(1000 + 0.5 * row for row in range(30)), 0, 0.25]
    assert known(read("heat_pump_kwh", counts)["heat_pump_kw"]) == [2] * 29 + [None, 1, None]


def test_a_sensors_error_code_is_left_out_with_a_note(read):
    history = read("tank_c", [50, -127, 51, 52], readings_at="end", notes=(notes := []))
    assert history["tank_c"].min() == 50
    assert "line 3" in notes[0]


@pytest.mark.parametrize(
    ("header", "row", "minutes", "told"),
    [
        ("heat_pump_kw", "900", 15, "end its heading with its unit"),
        ("room_c", "68", 15, "line 2: 'room_c' is outside -10 to 45"),
        ("room_c,heat_pmp_kw", "20,3", 15, "if 'heat_pmp_kw' is meant, rename it"),
        ("room_c,Room (°F)", "20,68", 15, "has the column room_c twice"),
        ("outdoor_c,price", "5,0.2", 15, "has no measurements of the plant"),
        ("room_c", "warm", 15, "line 2: 'warm' is not a number"),
        ("room_c", "20", 180, "give a row at least hourly"),
    ],
    ids=["watts", "fahrenheit", "misspelt", "twice", "nothing", "text", "coarse"],
)
def test_a_table_that_would_mislead_is_refused(read, header, row, minutes, told):
    with pytest.raises(InputError, match=r"log\.csv") as refusal:
        read(header, [row] * 8, minutes)
    assert told in str(refusal.value)
