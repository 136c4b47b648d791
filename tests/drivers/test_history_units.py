"""A logger's columns in a unit that they do not state."""

from datetime import timedelta

import pytest

from controller.errors import InputError
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT


def read(folder, header, row, site="home", wanted=()):
    lines = (f"{(MIDNIGHT + timedelta(hours=hour)).isoformat()},{row}" for hour in range(24))
    (path := folder / "log.csv").write_text("\n".join([f"time,{header}", *lines]))
    return read_history(path, load_site(site), NO_OPTIONS, None, [], wanted)


@pytest.mark.parametrize(
    ("header", "row", "site", "says"),
    [
        ("tank_c", "102", "trieste", "--column tank_f=tank_c"),
        ("cylinder_c", "122", "home", "--column cylinder_f=cylinder_c"),
        ("flow_c", "95", "home", "--column flow_f=flow_c"),
        ("room_c", "68", "home", "--column room_f=room_c"),
        ("outdoor_c,room_c", "41,20", "home", "--column outdoor_f=outdoor_c"),
        ("outdoor_c,heat_pump_kw", "27,4.5", "home", "--column outdoor_f=outdoor_c"),
        ("electric_kw", "-1.2", "home", "wrong sign"),
    ],
)
def test_a_column_in_another_unit_is_refused_with_the_likely_one(tmp_path, header, row, site, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, header, row, site)


@pytest.mark.parametrize(("header", "wanted"), [("tank_c", [("tank_c", "tank_c")]), ("tank_c (°C)", [])])
def test_a_hot_tank_is_read_once_its_unit_is_stated(tmp_path, header, wanted):
    with pytest.raises(InputError, match="or else --column tank_c=tank_c"):
        read(tmp_path, "tank_c", "82", "trieste")
    assert read(tmp_path, header, "82", "trieste", wanted)["tank_c"][0] == 82


def test_a_summer_with_a_solar_heated_cylinder_is_read(tmp_path):
    history = read(tmp_path, "outdoor_c,heat_pump_kw,cylinder_c", "27,0.4,75")
    assert (history["outdoor_c"][0], history["cylinder_c"][0]) == (27, 75)
