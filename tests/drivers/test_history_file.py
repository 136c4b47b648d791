"""Tables of measurements, as loggers write them."""

from datetime import timedelta

import numpy as np
import pytest

from controller.errors import InputError
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.measurements import SITE, known


@pytest.fixture
def read(tmp_path):
    def of(header, rows, minutes=15, readings_at=None, notes=None, delimiter=",", wanted=()):
        times = ((MIDNIGHT + timedelta(minutes=minutes * i)).isoformat() for i in range(len(rows)))
        lines = [f"{time}{delimiter}{row}" for time, row in zip(times, rows, strict=True) if row is not None]
        (path := tmp_path / "log.csv").write_text("\n".join([f"time{delimiter}{header}", *lines]))
        return read_history(path, SITE, NO_OPTIONS, readings_at, [] if notes is None else notes, wanted)

    return of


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


def test_other_columns_that_look_alike_are_left_alone(read):
    history = read("room_c,flow,backup,name,state", ["20,900,1,pump,heating"] * 2, notes=(notes := []))
    assert (history["room_c"][0], known(history["flow_c"])) == (20, [None, None])
    assert "not read: 'flow', 'backup', 'name', 'state'" in notes[0]


def test_a_flow_of_zero_is_kept_in_any_unit_and_the_backup_heater_is_read(read):
    history = read("flow_f,backup_w", ["95,3000", "0,0"])
    assert (known(history["flow_c"]), known(history["backup_kw"])) == ([35, 0], [3, 0])


def test_a_meter_slightly_below_zero_shows_nothing_but_a_defrosts_heat_stays_negative(read):
    history = read("electric_w,heat_pump_w", ["-4,0"] * 6 + ["900,-2000"])
    assert known(history["electric_kw"]) == [0] * 6 + [0.9]
    assert history["heat_pump_kw"][-1] == -2
    with pytest.raises(InputError, match="is outside 0 to"):
        read("electric_w", ["-900"] * 6)


@pytest.mark.parametrize(
    ("name", "heading", "cell", "expected"),
    [
        ("electric_w", "Plug", 500, ("electric_kw", 0.5)),
        ("electric_kwh", "Plug", 0.5, ("electric_kw", 2)),
        ("electric", "Plug [W]", 500, ("electric_kw", 0.5)),
        ("electric_kw", "plug_w", 500, ("electric_kw", 0.5)),
        ("electric_w", "Plug (kW)", 500, ("electric_kw", 0.5)),
        ("heat_pump_kw", "attic:heatpump_elec", 500, ("heat_pump_kw", 0.5)),
        ("room_c", "Lounge (°F)", 68, ("room_c", 20)),
        ("room_c", "Room F", 68, ("room_c", 20)),
        ("room_c", "Flat F", 20, ("room_c", 20)),
    ],
)
def test_a_mapped_column_has_the_unit_of_its_name_or_its_heading(read, name, heading, cell, expected):
    assert read(heading, [cell] * 3, wanted=[(name, heading)])[expected[0]][0] == expected[1]


def test_a_mapped_column_replaces_one_of_that_name(read):
    assert read("room_c,Hall temperature", ["20,17"] * 2, wanted=[("room_c", "hall")])["room_c"][0] == 17


def test_several_rooms_give_their_mean_which_does_not_jump_when_one_is_out(read):
    rows = ["22,18", "22,18", *["23,"] * 6, "21,17"]
    history = read("A,B", rows, readings_at="end", wanted=[("room_c", "A"), ("room_c", "B")])
    assert known(history["room_c"]) == [20, 20, *[21] * 6, 19]


@pytest.mark.parametrize(
    ("header", "row", "wanted", "told"),
    [
        (
            "Living room,Plug",
            "20,1",
            [],
            "'Living room', 'Plug'; say which holds what, as in --column 'room_c=Liv",
        ),
        ("Plug", "1", [("electrik_kw", "Plug")], "did you mean electric_kw?"),
        ("Plug", "1", [("electric", "Plug")], "--column electric_w=Plug"),
        ("Plug", "1", [("electric_kw", "Meter")], "has no 'Meter' among its columns: 'Plug'"),
        ("Plug 1,Plug 2", "1,1", [("electric_kw", "Plug")], "fits several columns"),
        ("A,B", "1,1", [("electric_kw", "A"), ("electric_w", "B")], "gives electric_kw twice"),
        ("A", "1", [("electric_kw", "A"), ("heat_pump_kw", "A")], "names 'A' twice"),
        ("Plug", "1.5", [("electric_w", "Plug")], "reaches 0.0015 kW"),
        ("room_temp,indoor_temp", "20,21", [], "choose, as in --column room_c=room_temp"),
        ("room_f,outside_temp", "68,35", [], "--column outdoor_f=outside_temp"),
    ],
)
def test_a_mapping_that_is_missing_or_in_doubt_is_refused_with_what_to_type(read, header, row, wanted, told):
    with pytest.raises(InputError) as refusal:
        read(header, [row] * 8, wanted=wanted)
    assert told in str(refusal.value)


@pytest.mark.parametrize("building", ["annex71", "darkgrey", "dutch1", "dutch2", "ehbe"])
def test_a_measured_building_keeps_its_means(test_data, building):
    path = test_data / "measured" / f"{building}.csv"
    history = read_history(path, load_site("home", ["heat_pump.max_heat_kw=30"]), NO_OPTIONS, None, [])
    published = np.genfromtxt(path, delimiter=",", names=True)
    for name in set(published.dtype.names) & set(history.columns):
        assert np.nanmean(history[name]) == pytest.approx(np.nanmean(published[name]), rel=0.01)
