from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from controller.errors import InputError
from controller.settings.daily_hours import share_within
from heatflex.sites import PRESETS, load_site


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_loads(preset):
    assert load_site(preset).site.id == preset


@pytest.mark.parametrize(
    ("override", "says"),
    [
        ("tank.volum_l=300", "tank.volum_l is not a setting; did you mean volume_l?"),
        ("tank.max_c=40", "supply_c (45) must be below max_c (40)"),
        ("tank.volume_l=-5", "tank.volume_l must be greater than or equal to 10"),
        ("tank.volume_l=true", "tank.volume_l must be a number"),
        ("tank.volume_l=nan", "tank.volume_l must be a finite number"),
        ("heat_pump.min_heat_kw=5", "min_heat_kw (5) must not exceed max_heat_kw (4)"),
        ("controller.step_minutes=2", "controller.step_minutes must be greater than or equal to 5"),
        ("controller.horizon_hours=72", "controller.horizon_hours must be less than or equal to 48"),
        ("controller.terminal_value=lots", "controller.terminal_value must be auto, or a price"),
        ("site.timezone=Rome", "site.timezone must be an IANA time zone"),
        ("site.id=a/#", "site.id must be 1 to 64 letters"),
        ("building.heating_hours=07:00", "building.heating_hours must be windows of the day"),
        ("building.heating_hours=06:00-09:00,08:00-10:00", "windows that overlap"),
        ("tariff.gas_per_kwh=null", "a site with a boiler needs tariff.gas_per_kwh"),
        ("inputs.tank_c.topic=a/+/b", "inputs.tank_c.topic must name one topic"),
        ("version=2", "upgrade heatflex"),
        ("tank", "write it as section.key=value"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(override, says):
    with pytest.raises(InputError) as error:
        load_site("trieste", [override])
    assert says in str(error.value)


@pytest.mark.parametrize(
    "override",
    ["mqtt.password=hunter2", "influx.url=http://me:hunter2@127.0.0.1", "mqtt.host=me:hunter2@box"],
)
def test_a_secret_in_the_wrong_place_is_refused_and_not_repeated(override):
    with pytest.raises(InputError) as error:
        load_site("trieste", [override])
    assert "hunter2" not in str(error.value)


def test_an_error_in_a_file_names_its_line(tmp_path):
    (path := tmp_path / "site.yaml").write_text(
        PRESETS["trieste"].read_text().replace("cutoff_c", "cut_off_c")
    )
    with pytest.raises(InputError, match=r"site.yaml, line 12: heat_pump.cut_off_c is not a setting"):
        load_site(path)


def test_a_site_that_names_no_mode_commands_nothing(tmp_path):
    (path := tmp_path / "site.yaml").write_text(PRESETS["trieste"].read_text().replace("mode: active", ""))
    assert load_site(path).mode == "shadow"


@pytest.mark.parametrize(("day", "first_utc_hour"), [(28, 6), (29, 5)])
def test_heating_hours_follow_the_local_clock_over_its_change(day, first_utc_hour):
    edges_s = datetime(2026, 3, day, tzinfo=UTC).timestamp() + 3600.0 * np.arange(25)
    share = share_within("07:00-21:00", edges_s, ZoneInfo("Europe/Rome"))
    assert np.flatnonzero(share).tolist() == list(range(first_utc_hour, first_utc_hour + 14))


def test_a_window_can_cross_midnight_and_split_a_step():
    edges_s = datetime(2026, 1, 1, 22, tzinfo=UTC).timestamp() + 3600.0 * np.arange(5)
    assert share_within("22:30-01:15", edges_s, ZoneInfo("UTC")).tolist() == [0.5, 1, 1, 0.25]


def test_a_grid_meter_implies_a_household():
    assert load_site("trieste", ["inputs.grid_kw.topic=meter"]).household.load_kw == 0.35
    assert load_site("trieste", ["inputs.grid_kw.topic=meter", "household=null"]).household is None
